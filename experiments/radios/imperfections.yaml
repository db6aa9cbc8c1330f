# experiments/radios.sh writes these scenarios, and runs this.
title: Policies with one imperfection at a time
vary:
  scenario:
    - steady-ideal.yaml
    - periodic-ideal.yaml
    - bursty-ideal.yaml
    - steady-half-duplex.yaml
    - periodic-half-duplex.yaml
    - bursty-half-duplex.yaml
    - steady-one-transceiver.yaml
    - periodic-one-transceiver.yaml
    - bursty-one-transceiver.yaml
    - steady-hidden-terminals.yaml
    - periodic-hidden-terminals.yaml
    - bursty-hidden-terminals.yaml
    - steady-loss-bursts.yaml
    - periodic-loss-bursts.yaml
    - bursty-loss-bursts.yaml
    - steady-dead-channels.yaml
    - periodic-dead-channels.yaml
    - bursty-dead-channels.yaml
    - steady-relay-dies.yaml
    - periodic-relay-dies.yaml
    - bursty-relay-dies.yaml
  policy: [auction, slotframe, least-laxity, priced]
seeds: 3
slots: 20000
