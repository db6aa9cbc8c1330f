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
