#!/bin/sh
# The auction on generated networks that are loaded to about their capacity or beyond.
set -eu
emu=${EMU:-emu}
out=${1:-auction-generated}
mkdir -p "$out"
names=

network() {
    name=$1.yaml
    shift
    "$emu" generate "$@" --reliability 0.5..0.95 --seed 100 >"$out/$name"
    names="$names$name, "
}

network line line --nodes 10 --flows 5 --rate 0.3 --deadline 14
network ring ring --nodes 11 --flows 6 --rate 0.3 --deadline 10
network star star --nodes 10 --flows 6 --rate 0.1 --deadline 6
network tree tree --nodes 31 --sink 1 --flows 10 --rate 0.1 --deadline 10
network grid grid --rows 6 --flows 10 --rate 0.3 --deadline 12
network geometric geometric --nodes 30 --flows 10 --rate 0.3 --deadline 10
network two-hop grid --rows 5 --flows 6 --rate 0.15 --deadline 10 --interference two-hop
network no-conflicts grid --rows 4 --flows 8 --rate 0.7 --deadline 8 --interference none

cat >"$out/experiment.yaml" <<END
title: The auction on generated networks
policy: auction
vary: {scenario: [${names%, }], scale: [4, 16]}
seeds: 5
slots: 5000
END
"$emu" sweep "$out/experiment.yaml" --out "$out/campaign"
