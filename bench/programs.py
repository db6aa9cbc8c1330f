"""Running emu and its peers, and what each run cost."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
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


def fastest(*command: object, turns: int = 3) -> Measured:
    """The quickest of several runs of a command."""
    return min((measure(*command) for _ in range(turns)), key=lambda run: run.seconds)


def emu_run(scenario: Path, engine: str, slots: int, *flags: object) -> Measured:
    """`emu run --json`."""
    return measure(EMU, "run", scenario, "--json", "--engine", engine, "--slots", slots, *flags)


Timer = Callable[[], float]


def slot_timer(scenario: Path, engine: str, slots: int, *flags: object) -> Timer:
    """Times a slot, less the reading, planning and reporting that a run of one slot also has."""
    overhead = min(emu_run(scenario, engine, 1, *flags).seconds for _ in range(2))
    return lambda: (emu_run(scenario, engine, slots + 1, *flags).seconds - overhead) / slots


def best_in_turns(timers: dict[str, Timer], turns: int) -> dict[str, float]:
    """Each timer's least time. They take turns, so that a slow host slows them all."""
    times = [{name: timer() for name, timer in timers.items()} for _ in range(turns)]
    return {name: min(turn[name] for turn in times) for name in timers}


def print_table(title: str, rows: list[list[str]]) -> None:
    """Prints a Markdown table whose first row holds the headings."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rule = ["-" * width for width in widths]
    print(f"\n{title}\n")
    for row in [rows[0], rule, *rows[1:]]:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print(f"| {' | '.join(cells)} |", flush=True)
