"""Measures emu's speed and memory, as ratios within one run."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import commands
import growth
import sensors
import versus_peers
from model import write_grid


def parts(
    networks: list[Path], sensors_file: Path | None, folder: Path
) -> dict[str, Callable[[], None]]:
    """Each part of the benchmark, by name."""

    def few_sensors() -> Path:
        return sensors_file or sensors.write_sensors(folder, 49)

    return {
        "peers": lambda: versus_peers.compare(
            [*networks, write_grid(folder, 16)], [4, 16], folder, 1
        ),
        "hour": lambda: sensors.for_an_hour(few_sensors(), folder),
        "tsch": lambda: sensors.on_tsch(few_sensors(), folder),
        "flows": lambda: sensors.with_flows(folder),
        "auction": lambda: commands.auction_against_priced(networks),
        "large": lambda: commands.large_network(folder),
        "links": lambda: growth.with_links(folder),
        "slots": growth.with_slots,
        "jobs": lambda: growth.with_jobs(folder),
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("scenario", nargs="*", type=Path, help="more networks to measure on")
    parser.add_argument("--sensors", type=Path, help="a sensor network, in place of a random one")
    parser.add_argument("--only", action="append", choices=list(parts([], None, Path())))
    parser.add_argument("--quick", action="store_true", help="only check that the peers agree")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        networks = [growth.GRID_HEAVY, *arguments.scenario]
        if arguments.quick:
            versus_peers.compare(networks, [4], folder, effort=0.5)
            return
        for part, measure in parts(networks, arguments.sensors, folder).items():
            if part in (arguments.only or [part]):
                measure()


if __name__ == "__main__":
    main()
