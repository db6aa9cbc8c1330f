#!/bin/sh
# The fraction of all packets on time under priced-aloha, slotframe and the best orchestra, on each scenario.
#
#   experiments/tsch/baselines.sh FOLDER SCENARIO...
#
# Orchestra's form and length are those that do best on seed 1, of all four forms and all lengths from 3 to 47.
# Each figure is then a mean over seeds 1 to 3. It needs jq.
set -eu
emu=${EMU:-emu}
out=$1
shift
mkdir -p "$out"

# on_time SCENARIO FLAG...
on_time() {
    for seed in 1 2 3; do
        "$emu" run "$@" --seed $seed --engine direct --json 2>/dev/null
    done | jq -s 'map(.on_time) | add / length * 10000 | round / 10000'
}

echo "scenario,priced-aloha,slotframe,orchestra,cells,length"
for scenario; do
    name=$(basename "$scenario" .yaml)
    cp -f "$scenario" "$out/scenario.yaml"
    printf '%s\n' "scenario: scenario.yaml" "policy: orchestra" "seeds: 1" \
        "vary: {orchestra.cells: [minimal, receiver, sender, link], orchestra.length: [${LENGTHS:-$(seq -s , 3 47)}]}" >"$out/orchestra.yaml"
    "$emu" sweep "$out/orchestra.yaml" --out "$out/$name" >/dev/null 2>&1
    # An earlier column may hold commas, so this one is counted from the end.
    best=$(awk -F, 'NR == 1 { for (at = 1; at <= NF; at++) if ($at == "on_time") after = NF - at; next }
        NR == 2 || $(NF - after) > most { most = $(NF - after); best = $1 "," $2 } END { print best }' "$out/$name/results.csv")
    printf '%s,%s,%s,%s,%s\n' "$name" "$(on_time "$scenario" --policy priced-aloha)" "$(on_time "$scenario" --policy slotframe)" \
        "$(on_time "$scenario" --policy orchestra --set "orchestra.cells=${best%,*}" --set "orchestra.length=${best#*,}")" "$best"
done
