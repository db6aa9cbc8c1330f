# Continuous timers, which no radio has, beside both radios.
title: The auction on each radio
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
  radio: [none, ofdm, "802.15.4"]
  scale: [1, 4, 16]
seeds: 5
slots: 5000
