title: Policies on two radios
vary:
  radio: [ofdm, 802.15.4]
  scenario: [steady.yaml, periodic.yaml, bursty.yaml]
  policy: [auction, slotframe, least-laxity, priced]
seeds: 3
slots: 20000
