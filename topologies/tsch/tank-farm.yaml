# A made-up tank farm on a stock TSCH radio. The gateway, the two poles and the valve have mains power.
# docs/guide/plant.md takes it from "is it feasible?" to "what does it cost in battery?".
radio: {profile: tsch, acks: lossy, queue: 16, mains: [gateway, pole-east, pole-west, valve]}
scale: 16
slots: 1h
links:
  - {from: gateway, to: pole-east, reliability: 0.95, bidirectional: true}
  - {from: gateway, to: pole-west, reliability: 0.9, bidirectional: true}
  - {from: pole-east, to: valve, reliability: 0.9, bidirectional: true}
  - {from: pole-west, to: valve, reliability: 0.75, bidirectional: true}
  - {from: pole-east, to: pump, reliability: 0.85, bidirectional: true}
  - {from: gateway, to: pump, reliability: 0.55, bidirectional: true}
  - {from: pole-east, to: tank1, reliability: 0.9, bidirectional: true}
  - {from: pole-east, to: tank2, reliability: 0.8, bidirectional: true}
  - {from: pole-west, to: tank2, reliability: 0.7, bidirectional: true}
  - {from: pole-west, to: tank3, reliability: 0.85, bidirectional: true}
  - {from: tank1, to: tank4, reliability: 0.85, bidirectional: true}
  - {from: tank2, to: tank4, reliability: 0.8, bidirectional: true}
  - {from: tank2, to: tank5, reliability: 0.75, bidirectional: true}
  - {from: tank3, to: tank5, reliability: 0.9, bidirectional: true}
  - {from: pole-west, to: leak, reliability: 0.8, bidirectional: true}
  - {from: tank3, to: leak, reliability: 0.9, bidirectional: true}
flows:
  - {name: pressure, source: pump, destination: gateway, packets: 1, period: 1s, deadline: 200ms, required: 99%}
  - {name: valve, source: gateway, destination: valve, packets: 1, period: 1s, offset: 500ms, deadline: 200ms, required: 99%}
  - {name: leak-alarm, source: leak, destination: gateway, rate: 15/min, deadline: 250ms, weight: 10, required: 99%}
  - {name: level1, source: tank1, destination: gateway, packets: 1, period: 4s, offset: 300ms, deadline: 2s, required: 99%}
  - {name: level2, source: tank2, destination: gateway, packets: 1, period: 4s, offset: 1100ms, deadline: 2s, required: 99%}
  - {name: level3, source: tank3, destination: gateway, packets: 1, period: 4s, offset: 1900ms, deadline: 2s, required: 99%}
  - {name: level4, source: tank4, destination: gateway, packets: 1, period: 4s, offset: 2700ms, deadline: 2s, required: 99%}
  - {name: level5, source: tank5, destination: gateway, packets: 1, period: 4s, offset: 3500ms, deadline: 2s, required: 99%}
