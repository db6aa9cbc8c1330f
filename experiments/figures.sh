#!/bin/sh
# Regenerates the figures of docs/results/paper.md and the README.
#
#   experiments/figures.sh [FIGURES [CAMPAIGNS]]
#
# FIGURES defaults to docs/figures. CAMPAIGNS, if given, keeps the runs and their tables.
# $EMU names the program to use; without it, a release build of this checkout is made.
set -eu
here=$(dirname "$0")
figures=${1:-$here/../docs/figures}
if [ $# -ge 2 ]; then
  campaigns=$2
else
  campaigns=$(mktemp -d)
  trap 'rm -rf "$campaigns"' EXIT
fi

run_emu() {
  if [ -n "${EMU:-}" ]; then
    "$EMU" "$@"
  else
    cargo run --quiet --release --manifest-path "$here/../Cargo.toml" -- "$@"
  fi
}

# figure EXPERIMENT PLOT
figure() {
  run_emu sweep "$here/$1.yaml" --out "$campaigns/$1"
  cp "$campaigns/$1/plots/$2.svg" "$figures/$1.svg"
}

mkdir -p "$figures"
figure fig6 throughput-vs-scale
figure fig7 throughput-vs-scale
figure fig8 throughput-vs-deadline
figure fig9 throughput-vs-deadline
figure gap gap-vs-scale
figure headline net-throughput-vs-scale

run_emu sweep "$here/tsch/load.yaml" --out "$campaigns/tsch-load"
cp "$campaigns/tsch-load/plots/on-time-vs-load.svg" "$figures/tsch-load.svg"

# limited PERCENT CELLS LENGTH: the sensors under this duty cycle. Orchestra has no limit, and gets a frame that takes about as much.
limited() {
  sed "s/mains:/duty_cycle: $1%, &/" "$here/../topologies/tsch/sensor-field.yaml"
  echo "orchestra: {cells: $2, length: $3}"
}
batteries=$campaigns/tsch-batteries
mkdir -p "$batteries"
for row in "1 receiver 31" "2 receiver 17" "4 receiver 7" "6 receiver 5" "10 receiver 3" "25 sender 3"; do
  # shellcheck disable=SC2086
  limited $row >"$batteries/${row%% *}.yaml"
done
cp "$here/tsch/duty-cycle.yaml" "$batteries"
run_emu sweep "$batteries/duty-cycle.yaml" --out "$batteries/campaign"
cp "$batteries/campaign/plots/on-time-by-duty-cycle-vs-scenario.svg" "$figures/tsch-duty-cycle.svg"
