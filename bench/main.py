"""Measures emu's speed and memory, as ratios within one run."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import growth
import versus_peers
from model import write_grid


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("scenario", nargs="*", type=Path, help="more networks to measure on")
    parser.add_argument("--only", choices=["peers", "links", "slots", "jobs", "commands"])
    parser.add_argument("--quick", action="store_true", help="only check that the peers agree")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        networks = [growth.GRID_HEAVY, *arguments.scenario]
        if arguments.quick:
            versus_peers.compare(networks, [4], folder, effort=0.5)
            return
        parts: dict[str, Callable[[], None]] = {
            "peers": lambda: versus_peers.compare(
                [*networks, write_grid(folder, 16)], [4, 16], folder, 1
            ),
            "links": lambda: growth.with_links(folder),
            "slots": growth.with_slots,
            "jobs": lambda: growth.with_jobs(folder),
            "commands": lambda: growth.whole_commands(arguments.scenario, folder),
        }
        for part, measure in parts.items():
            if arguments.only in (None, part):
                measure()


if __name__ == "__main__":
    main()
