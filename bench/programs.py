"""Running emu and its peers, and what each run cost."""

import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
EMU = ROOT / "target/release/emu"
PEERS = ROOT / "bench/peers/target/release/emu-peers"


@dataclass
class Measured:
    """One finished process."""

    seconds: float
    megabytes: float
    output: str

    def json(self) -> Any:
        return json.loads(self.output)


def measure(*command: object) -> Measured:
    """Runs a command, and gives its wall time and peak memory."""
    with tempfile.TemporaryFile("w+") as output, tempfile.NamedTemporaryFile("w+") as peak:
        # A child of this process would start with this process's peak, so GNU time starts it.
        timed = ["time", "--format=%M", f"--output={peak.name}", *map(str, command)]
        quiet = {name: value for name, value in os.environ.items() if name != "RUST_LOG"}
        started = time.perf_counter()
        done = subprocess.run(timed, stdout=output, stderr=subprocess.PIPE, text=True, env=quiet)
        seconds = time.perf_counter() - started
        if done.returncode != 0:
            raise SystemExit(f"{command} failed:\n{done.stderr}")
        output.seek(0)
        return Measured(seconds, int(peak.read()) / 1024, output.read())


def emu_run(scenario: Path, engine: str, slots: int, *flags: object) -> Measured:
    """`emu run --json`."""
    return measure(EMU, "run", scenario, "--json", "--engine", engine, "--slots", slots, *flags)


def seconds_per_slot(
    scenario: Path, engine: str, slots: int, repeats: int, *flags: object
) -> float:
    """The best time for a slot, less that of reading, planning and reporting."""

    def best(count: int) -> float:
        return min(emu_run(scenario, engine, count, *flags).seconds for _ in range(repeats))

    return (best(slots + 1) - best(1)) / slots


def print_table(title: str, rows: list[list[str]]) -> None:
    """Prints a Markdown table whose first row holds the headings."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rule = ["-" * width for width in widths]
    print(f"\n{title}\n")
    for row in [rows[0], rule, *rows[1:]]:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print(f"| {' | '.join(cells)} |", flush=True)
