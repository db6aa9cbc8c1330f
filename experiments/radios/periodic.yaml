# Six sources on a 3 x 4 grid send to one gateway, every 50 slots. Together they offer 0.36 packets a slot.
scale: 4
links:
  - {from: a0, to: a1, reliability: 0.7, bidirectional: true}
  - {from: a0, to: gw, reliability: 0.8, bidirectional: true}
  - {from: a1, to: a2, reliability: 0.7, bidirectional: true}
  - {from: a1, to: b1, reliability: 0.9, bidirectional: true}
  - {from: a2, to: a3, reliability: 0.8, bidirectional: true}
  - {from: a2, to: b2, reliability: 0.8, bidirectional: true}
  - {from: a3, to: b3, reliability: 0.7, bidirectional: true}
  - {from: gw, to: b1, reliability: 0.7, bidirectional: true}
  - {from: gw, to: c0, reliability: 0.7, bidirectional: true}
  - {from: b1, to: b2, reliability: 0.7, bidirectional: true}
  - {from: b1, to: c1, reliability: 0.8, bidirectional: true}
  - {from: b2, to: b3, reliability: 0.9, bidirectional: true}
  - {from: b2, to: c2, reliability: 0.8, bidirectional: true}
  - {from: b3, to: c3, reliability: 0.7, bidirectional: true}
  - {from: c0, to: c1, reliability: 0.7, bidirectional: true}
  - {from: c1, to: c2, reliability: 0.9, bidirectional: true}
  - {from: c2, to: c3, reliability: 0.9, bidirectional: true}
flows:
  - {source: a1, destination: gw, packets: 3, period: 50, offset: 0, deadline: 25, required: 0.95}
  - {source: c1, destination: gw, packets: 3, period: 50, offset: 8, deadline: 25, required: 0.95}
  - {source: a2, destination: gw, packets: 3, period: 50, offset: 16, deadline: 25, required: 0.95}
  - {source: c2, destination: gw, packets: 3, period: 50, offset: 24, deadline: 25, required: 0.95}
  - {source: b3, destination: gw, packets: 3, period: 50, offset: 32, deadline: 25, required: 0.95}
  - {source: a3, destination: gw, packets: 3, period: 50, offset: 40, deadline: 25, required: 0.95}
