# Each link misses each tone with this chance.
title: The auction against missed carriers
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
  faults.missed_carrier: [0.01, 0.05, 0.1]
seeds: 5
slots: 5000
