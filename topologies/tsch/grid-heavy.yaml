# A 4x4 grid on a stock TSCH radio, with six flows of 12 packets a second.
radio: tsch
scale: 16
slots: 60000
links:
  - {from: 1, to: 2, reliability: 0.73, bidirectional: true}
  - {from: 1, to: 5, reliability: 0.93, bidirectional: true}
  - {from: 2, to: 3, reliability: 0.56, bidirectional: true}
  - {from: 2, to: 6, reliability: 0.93, bidirectional: true}
  - {from: 3, to: 4, reliability: 0.64, bidirectional: true}
  - {from: 3, to: 7, reliability: 0.69, bidirectional: true}
  - {from: 4, to: 8, reliability: 0.87, bidirectional: true}
  - {from: 5, to: 6, reliability: 0.68, bidirectional: true}
  - {from: 5, to: 9, reliability: 0.75, bidirectional: true}
  - {from: 6, to: 7, reliability: 0.51, bidirectional: true}
  - {from: 6, to: 10, reliability: 0.84, bidirectional: true}
  - {from: 7, to: 8, reliability: 0.74, bidirectional: true}
  - {from: 7, to: 11, reliability: 0.65, bidirectional: true}
  - {from: 8, to: 12, reliability: 0.85, bidirectional: true}
  - {from: 9, to: 10, reliability: 0.64, bidirectional: true}
  - {from: 9, to: 13, reliability: 0.7, bidirectional: true}
  - {from: 10, to: 11, reliability: 0.56, bidirectional: true}
  - {from: 10, to: 14, reliability: 0.68, bidirectional: true}
  - {from: 11, to: 12, reliability: 0.59, bidirectional: true}
  - {from: 11, to: 15, reliability: 0.62, bidirectional: true}
  - {from: 12, to: 16, reliability: 0.84, bidirectional: true}
  - {from: 13, to: 14, reliability: 0.63, bidirectional: true}
  - {from: 14, to: 15, reliability: 0.72, bidirectional: true}
  - {from: 15, to: 16, reliability: 0.94, bidirectional: true}
flows:
  - {source: 11, destination: 5, rate: 0.0075, deadline: 30}
  - {source: 14, destination: 5, rate: 0.0075, deadline: 30}
  - {source: 3, destination: 6, rate: 0.0075, deadline: 30}
  - {source: 9, destination: 7, rate: 0.0075, deadline: 30}
  - {source: 2, destination: 7, rate: 0.0075, deadline: 30}
  - {source: 13, destination: 7, rate: 0.0075, deadline: 30}
