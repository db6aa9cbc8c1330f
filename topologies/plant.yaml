# A made-up production cell: two control loops, two alarms and bulk monitoring, over three relays.
# docs/guide/guarantees.md takes it from "is it feasible?" to "how much more can it carry?".
radio: {profile: ofdm, half_duplex: true}
scale: 2
slots: 2min
policy: auction
links:
  - {from: plc, to: north, reliability: 0.95, bidirectional: true}
  - {from: plc, to: middle, reliability: 0.95, bidirectional: true}
  - {from: plc, to: south, reliability: 0.9, bidirectional: true}
  - {from: north, to: press, reliability: 0.9, bidirectional: true}
  - {from: middle, to: press, reliability: 0.75, bidirectional: true}
  - {from: middle, to: oven, reliability: 0.85, bidirectional: true}
  - {from: south, to: oven, reliability: 0.8, bidirectional: true}
  - {from: door, to: north, reliability: 0.8}
  - {from: door, to: middle, reliability: 0.6}
  - {from: tank, to: south, reliability: 0.75}
  - {from: camera, to: north, reliability: 0.85}
  - {from: motor, to: south, reliability: 0.9}
flows:
  - {name: press-sensor, source: press, destination: plc, packets: 1, period: 40ms, deadline: 20ms, required: 0.995}
  - {name: press-valve, source: plc, destination: press, packets: 1, period: 40ms, offset: 20ms, deadline: 20ms, required: 0.995}
  - {name: oven-sensor, source: oven, destination: plc, packets: 1, period: 80ms, offset: 10ms, deadline: 40ms, required: 0.995}
  - {name: oven-heater, source: plc, destination: oven, packets: 1, period: 80ms, offset: 50ms, deadline: 40ms, required: 0.995}
  - {name: door-alarm, source: door, destination: plc, rate: 0.005, deadline: 30ms, weight: 10, required: 0.99}
  - {name: tank-alarm, source: tank, destination: plc, rate: 0.005, deadline: 30ms, weight: 10, required: 0.99}
  - {name: camera, source: camera, destination: plc, rate: 0.15, deadline: 200ms, weight: 0.2, required: 0.8}
  - {name: vibration, source: motor, destination: plc, rate: 0.4, arrivals: poisson, active: 100ms, idle: 400ms, deadline: 200ms, weight: 0.2}
