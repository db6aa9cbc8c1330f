#!/bin/sh
# The auction against the other bidding policies on a family of 36 generated networks.
#
#   experiments/family.sh [FOLDER [FAMILY [SETTING...]]]
#
# FAMILY is a number that picks the sizes, links and flows. The auction's defaults were tuned on
# families 1 to 5. The default, 6, and all later ones were kept out of the tuning. A SETTING is a line for the experiment file.
set -eu
emu=${EMU:-emu}
out=${1:-family}
family=${2:-6}
[ $# -gt 2 ] && shift 2 || shift $#
mkdir -p "$out"
names=
count=0

# pick N WORD...: the Nth word, counting round.
pick() {
    position=$(($1 % ($# - 1) + 1))
    shift "$position"
    echo "$1"
}

for shape in line ring star tree grid geometric; do
    for traffic in steady periodic on-off; do
        for load in light heavy; do
            count=$((count + 1))
            turn=$((count + count / 6 + family))
            # The mean rate of a flow, in thousandths.
            mean=$([ $load = light ] && pick $turn 20 40 60 || pick $turn 120 200 300)
            case $shape in
            line) size="--nodes $(pick $((turn / 2)) 6 9 12) --flows 4" ;;
            ring) size="--nodes $(pick $((turn / 2)) 7 10 13) --flows 5" ;;
            star) size="--nodes $(pick $((turn / 2)) 6 9 12) --flows 5" ;;
            tree) size="--nodes $(pick $((turn / 2)) 10 15 24) --sink 1 --flows 6" ;;
            grid) size="--rows $(pick $((turn / 2)) 3 4 5) --flows 6" ;;
            geometric) size="--nodes $(pick $((turn / 2)) 14 20 26) --flows 7" ;;
            esac
            case $traffic in
            steady) pattern="--rate ${mean}e-3" ;;
            periodic) period=$(pick $((turn / 3)) 5 20 50) && pattern="--rate $((mean * period))e-3 --period $period" ;;
            on-off) spell=$(pick $((turn / 3)) 5 20 100) && pattern="--rate $((mean * 5))e-3 --active $spell --idle $((spell * 4))" ;;
            esac
            name=$shape-$traffic-$load.yaml
            # shellcheck disable=SC2086
            "$emu" generate $shape $size $pattern --reliability 0.5..0.98 --seed $((family * 1000 + count)) \
                --deadline "$(pick $((count + count / 4 + family)) 6 10 16 25)" \
                --scale "$(pick $((count + count / 5 + family)) 4 1 16 4 2)" \
                --interference "$(pick $((count + count / 7 + family)) node-exclusive two-hop node-exclusive all two-hop node-exclusive none)" \
                >"$out/$name" 2>/dev/null
            names="$names$name, "
        done
    done
done

{
    echo "title: The auction and its baselines on family $family"
    echo "vary: {scenario: [${names%, }], policy: [auction, least-laxity, backpressure]}"
    printf '%s\n' "seeds: 5" "slots: 5000" "$@"
} >"$out/experiment.yaml"
"$emu" sweep "$out/experiment.yaml" --out "$out/campaign" >/dev/null

# For each network: the auction's throughput over the best baseline's, and over the optimum. With a radio it is net.
awk -F, 'NR == 1 { for (at = 1; at <= NF; at++) column[$at] = at; next }
    { has_radio = $column["net_throughput"] != ""; net = $column[has_radio ? "net_throughput" : "weighted_throughput"] }
    $2 == "auction" { own[$1] = net; share[$1] = $column[has_radio ? "net_fraction_of_optimum" : "fraction_of_optimum"] }
    $2 != "auction" && net > best[$1] { best[$1] = net; by[$1] = $2 }
    END { for (name in own) printf "%.3f of %s, %.3f of the optimum: %s\n", own[name] / best[name], by[name], share[name], name }' \
    "$out/campaign/summary.csv" | sort -n
