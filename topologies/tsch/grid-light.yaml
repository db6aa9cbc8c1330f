# A 4x4 grid on a stock TSCH radio, with six flows of 6 packets a second.
radio: tsch
scale: 16
slots: 60000
links:
  - {from: 1, to: 2, reliability: 0.62, bidirectional: true}
  - {from: 1, to: 5, reliability: 0.63, bidirectional: true}
  - {from: 2, to: 3, reliability: 0.87, bidirectional: true}
  - {from: 2, to: 6, reliability: 0.54, bidirectional: true}
  - {from: 3, to: 4, reliability: 0.77, bidirectional: true}
  - {from: 3, to: 7, reliability: 0.83, bidirectional: true}
  - {from: 4, to: 8, reliability: 0.58, bidirectional: true}
  - {from: 5, to: 6, reliability: 0.52, bidirectional: true}
  - {from: 5, to: 9, reliability: 0.62, bidirectional: true}
  - {from: 6, to: 7, reliability: 0.8, bidirectional: true}
  - {from: 6, to: 10, reliability: 0.75, bidirectional: true}
  - {from: 7, to: 8, reliability: 0.57, bidirectional: true}
  - {from: 7, to: 11, reliability: 0.69, bidirectional: true}
  - {from: 8, to: 12, reliability: 0.8, bidirectional: true}
  - {from: 9, to: 10, reliability: 0.69, bidirectional: true}
  - {from: 9, to: 13, reliability: 0.78, bidirectional: true}
  - {from: 10, to: 11, reliability: 0.94, bidirectional: true}
  - {from: 10, to: 14, reliability: 0.81, bidirectional: true}
  - {from: 11, to: 12, reliability: 0.68, bidirectional: true}
  - {from: 11, to: 15, reliability: 0.58, bidirectional: true}
  - {from: 12, to: 16, reliability: 0.66, bidirectional: true}
  - {from: 13, to: 14, reliability: 0.73, bidirectional: true}
  - {from: 14, to: 15, reliability: 0.9, bidirectional: true}
  - {from: 15, to: 16, reliability: 0.85, bidirectional: true}
flows:
  - {source: 15, destination: 6, rate: 0.00375, deadline: 24}
  - {source: 4, destination: 14, rate: 0.00375, deadline: 24}
  - {source: 9, destination: 12, rate: 0.00375, deadline: 24}
  - {source: 8, destination: 2, rate: 0.00375, deadline: 24}
  - {source: 4, destination: 15, rate: 0.00375, deadline: 24}
  - {source: 14, destination: 9, rate: 0.00375, deadline: 24}
