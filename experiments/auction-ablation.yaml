# Each mechanism on (its default) and off, in every combination.
title: What each part of the auction is worth
policy: auction
radio: ofdm
vary:
  scenario: [../topologies/grid-heavy.yaml, ../topologies/mesh-heavy.yaml, bursty-grid.yaml]
  auction.progress: [0.18, 0]
  auction.quiet_weight: [0.002, 1]
  bidding.silence: [3, 64]
seeds: 5
slots: 5000
