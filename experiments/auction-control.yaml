title: The auction with lost and late control messages
policy: auction
radio: ofdm
faults: {control_loss: 0.3, control_delay: 2}
vary:
  scenario:
    - ../topologies/fig3.yaml
    - ../topologies/fig5.yaml
    - ../topologies/diamond.yaml
    - ../topologies/grid-light.yaml
    - ../topologies/grid-heavy.yaml
    - ../topologies/mesh-two-hop.yaml
    - ../topologies/mesh-heavy.yaml
  scale: [4, 16]
seeds: 5
slots: 5000
