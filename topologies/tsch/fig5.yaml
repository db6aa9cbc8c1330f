# The network of ../fig5.yaml on a stock TSCH radio, with traffic that one transceiver can nearly carry.
radio: tsch
scale: 16
slots: 60000
interference:
  conflicts:
    - [1->2, 1->3]
    - [1->2, 2->3]
    - [1->3, 2->3]
    - [1->3, 3->4]
    - [2->3, 3->4]
links:
  - {from: 1, to: 2, reliability: 0.5}
  - {from: 1, to: 3, reliability: 0.5}
  - {from: 2, to: 3, reliability: 0.5}
  - {from: 3, to: 4, reliability: 0.5}
flows:
  - {source: 1, destination: 4, rate: 0.005, deadline: 30}
  - {source: 2, destination: 4, rate: 0.005, deadline: 30}
