# More ticks order the bids better, and leave less of the slot for data.
title: The auction against the length of its mini-slot
policy: auction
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
  bidding.ticks: [6, 10, 15, 24]
seeds: 5
slots: 5000
