# The first table of docs/results/auction.md.
title: The auction and its baselines
radio: ofdm
vary:
  scenario:
    - ../topologies/fig3.yaml
    - ../topologies/fig5.yaml
    - ../topologies/diamond.yaml
    - ../topologies/grid-light.yaml
    - ../topologies/grid-heavy.yaml
    - ../topologies/mesh-two-hop.yaml
    - ../topologies/mesh-heavy.yaml
  policy: [auction, least-laxity, backpressure, slotframe, fixed-schedule, priced, q-csma]
  scale: [4, 16]
seeds: 5
slots: 5000
