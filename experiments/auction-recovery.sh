#!/bin/sh
# Takes grid-light's busiest relay down at slot 0. For each 100 slots, prints the auction's
# throughput over five seeds as a fraction of that on a grid that never had the relay.
set -eu
emu=${EMU:-emu}
grid=$(dirname "$0")/../topologies/grid-light.yaml
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

{ cat "$grid"; echo 'faults: {events: [{at: 0, node: 10, state: down}]}'; } >"$work/crash.yaml"
grep -Ev '(from|to): 10,' "$grid" >"$work/never.yaml"
for seed in 1 2 3 4 5; do
    for case in crash never; do
        "$emu" run "$work/$case.yaml" --policy auction --set radio=ofdm --engine direct --slots 1500 --seed "$seed" \
            --series "$work/$case-$seed.csv" >/dev/null
    done
done
awk -F, '$1 == "measured" { sum[FILENAME ~ /crash-.\.csv$/, $2] += $4 }
    END { for (slot = 0; slot < 1500; slot += 100) printf "%d %.3f\n", slot, sum[1, slot] / sum[0, slot] }' "$work"/*.csv
