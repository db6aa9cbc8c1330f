# How fast the paper's policy nears the optimum, on reconstructions of the paper's two networks.
title: "The paper's policy against scale, on fig3 and fig5 (reconstructions)"
policy: priced
vary:
  scenario: [../topologies/fig3.yaml, ../topologies/fig5.yaml]
  scale: [1, 2, 4, 8, 16, 32, 64, 128, 256, 512]
seeds: 5
slots: 4000
