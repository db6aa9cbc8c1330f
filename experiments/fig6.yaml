# Fig. 6 of arXiv 1709.01672, with the auction added, on a reconstruction of its network.
title: "Fig. 6: throughput against scale on fig3 (a reconstruction)"
scenario: ../topologies/fig3.yaml
vary:
  policy: [priced, q-csma, auction]
  scale: [1, 2, 4, 8, 16, 32]
deadline: 10
seeds: 5
slots: 4000
