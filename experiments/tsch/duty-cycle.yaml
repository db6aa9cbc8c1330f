# The README's picture of TSCH on batteries. experiments/figures.sh writes its scenarios, one for each limit.
title: Packets on time from 39 sensors on TSCH, as their duty cycle is limited
vary:
  policy: [priced-aloha, slotframe, orchestra]
  scenario: [1.yaml, 2.yaml, 4.yaml, 6.yaml, 10.yaml, 25.yaml]
seeds: 3
slots: 60000
