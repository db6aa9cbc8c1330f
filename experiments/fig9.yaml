# Fig. 9 of arXiv 1709.01672, with the auction added, on a reconstruction of its network.
title: "Fig. 9: throughput against deadline on fig5 (a reconstruction)"
scenario: ../topologies/fig5.yaml
vary:
  policy: [priced, q-csma, auction]
  deadline: [2, 3, 4, 5, 6, 8, 10, 12, 15, 20]
scale: 4
seeds: 5
slots: 4000
