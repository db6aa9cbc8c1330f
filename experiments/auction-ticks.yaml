# Equal ticks collide.
title: The auction against timer resolution
policy: auction
vary:
  scenario:
    - ../topologies/fig3.yaml
    - ../topologies/fig5.yaml
    - ../topologies/diamond.yaml
    - ../topologies/grid-light.yaml
    - ../topologies/grid-heavy.yaml
    - ../topologies/mesh-two-hop.yaml
    - ../topologies/mesh-heavy.yaml
  faults.backoff_slots: [16, 64, 256, 1024]
seeds: 5
slots: 5000
