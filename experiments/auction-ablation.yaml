# Each mechanism on (its default) and off, in every combination.
title: What each part of the auction is worth
policy: auction
radio: ofdm
vary:
  scenario: [../topologies/grid-heavy.yaml, ../topologies/mesh-heavy.yaml, bursty-grid.yaml]
  auction.progress: [0.19, 0]
  auction.quiet_weight: [0.007, 1]
  auction.eagerness: [0.35, 0]
  bidding.silence: [4, 64]
  bidding.habit: [0.005, 0]
seeds: 5
slots: 5000
