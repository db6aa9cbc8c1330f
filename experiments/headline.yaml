# The picture in the README.
title: Throughput net of airtime on an overloaded 4 × 4 grid
scenario: ../topologies/grid-heavy.yaml
radio: ofdm
vary:
  policy: [auction, least-laxity, backpressure, slotframe, priced, q-csma]
  scale: [1, 2, 4, 8, 16, 32]
seeds: 5
slots: 4000
