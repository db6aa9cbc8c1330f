#!/bin/sh
# Writes a family of 30 scenarios for a stock TSCH radio: six shapes with five kinds of traffic.
#
#   experiments/tsch/family.sh [FOLDER [FAMILY]]
#
# FAMILY is a number that picks the sizes, links and flows. No family was used to tune priced-aloha.
set -eu
emu=${EMU:-emu}
out=${1:-tsch-family}
family=${2:-1}
mkdir -p "$out"
count=0

# pick N WORD...: the Nth word, counting round.
pick() {
    position=$(($1 % ($# - 1) + 1))
    shift "$position"
    echo "$1"
}

for shape in line ring star tree grid geometric; do
    for traffic in random bursty rare periodic synchronized; do
        count=$((count + 1))
        turn=$((count + count / 5 + family))
        case $shape in
        line) nodes=$(pick $((turn / 2)) 5 7 9) ;;
        ring) nodes=$(pick $((turn / 2)) 7 10 13) ;;
        star) nodes=$(pick $((turn / 2)) 8 14 24) ;;
        tree) nodes=$(pick $((turn / 2)) 10 15 31) ;;
        grid) nodes=$(pick $((turn / 2)) 9 16 25) ;;
        geometric) nodes=$(pick $((turn / 2)) 20 30 45) ;;
        esac
        case $traffic in
        random) pattern="--flows 5 --rate $(pick $turn 2 4 7)/s" ;;
        bursty) pattern="--flows 5 --rate $(pick $turn 10 20 30)/s --active $(pick $((turn / 3)) 20 100) --idle 600" ;;
        rare) pattern="--sink 1 --rate $(pick $turn 2 6 20)/min" ;;
        *) pattern="--sink 1 --period $((nodes * $(pick $turn 6 10 20)))" ;;
        esac
        # A periodic source sends one packet, in a slot of its own unless the sources are synchronized.
        # shellcheck disable=SC2086
        "$emu" generate $shape --nodes "$nodes" $pattern --radio tsch --reliability 0.55..0.98 --seed $((family * 1000 + count)) \
            --deadline "$(pick $((count + count / 4 + family)) 25 50 100 35)" \
            --scale "$(pick $((count + count / 6 + family)) 16 16 4 16)" 2>/dev/null |
            awk -v traffic=$traffic '
                /^slots:/ { $0 = "slots: 60000" }
                match($0, /period: [0-9]+/) {
                    period = substr($0, RSTART + 8, RLENGTH - 8)
                    offset = traffic == "periodic" ? ++flows * 7919 % period : 0
                    sub(/rate: [^,}]+/, "packets: 1, offset: " offset)
                    sub(/, arrivals: [a-z]+/, "")
                }
                { print }' >"$out/$shape-$traffic.yaml"
    done
done
