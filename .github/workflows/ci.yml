name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-latest
    # As root on Debian, .ci/run installs its own tools. This is the oldest Rust that emu supports.
    container: rust:1.95-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          # The benchmarks build earlier releases from the history.
          fetch-depth: 0
          persist-credentials: false
      # The checkout belongs to the runner's user, and git refuses another user's repository.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: rustup component add clippy rustfmt
      - run: .ci/run
