#!/bin/sh
# The tables of docs/results/radios.md: each policy on each radio, and then with each imperfection alone.
#
#   experiments/radios.sh [FOLDER]
set -eu
emu=${EMU:-emu}
here=$(dirname "$0")/radios
out=${1:-radios}
mkdir -p "$out"

for traffic in steady periodic bursty; do
    own=$here/$traffic.yaml
    # variant NAME LINE: the network with one more line.
    variant() { { cat "$own"; echo "$2"; } >"$out/$traffic-$1.yaml"; }
    variant ideal "radio: ofdm"
    variant half-duplex "radio: {half_duplex: true}"
    variant one-transceiver "radio: {transceivers: 1}"
    variant hidden-terminals "radio: {sensing: transmitters}"
    variant loss-bursts "radio: ofdm
burst_length: 10"
    variant relay-dies "radio: ofdm
faults: {events: [{at: 0, node: b1, state: down}]}"
    # Each link keeps its mean reliability, on ten channels of which some are dead.
    sed -e 's/reliability: 0.7/reliability: [1, 1, 0, 0, 0, 1, 1, 1, 1, 1]/' \
        -e 's/reliability: 0.8/reliability: [1, 1, 1, 1, 1, 1, 0, 0, 1, 1]/' \
        -e 's/reliability: 0.9/reliability: [0, 1, 1, 1, 1, 1, 1, 1, 1, 1]/' \
        "$out/$traffic-ideal.yaml" >"$out/$traffic-dead-channels.yaml"
done
cp "$here/imperfections.yaml" "$out/"

"$emu" sweep "$here/profiles.yaml" --out "$out/profiles"
"$emu" sweep "$out/imperfections.yaml" --out "$out/imperfections"
