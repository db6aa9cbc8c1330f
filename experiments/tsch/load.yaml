# The README's picture of TSCH under load. Orchestra has the form and length that do best at load 1.
title: Packets on time from 39 sensors on TSCH, which offer 3.9 a second at load 1
scenario: ../../topologies/tsch/sensor-field.yaml
orchestra.cells: sender
orchestra.length: 3
vary:
  policy: [priced-aloha, slotframe, orchestra]
  load: [1, 2, 4, 8, 12, 16, 20]
seeds: 3
slots: 60000
