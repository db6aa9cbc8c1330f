"""How time and memory grow with links, slots and jobs."""

import re
import shutil
import subprocess
from pathlib import Path

from model import write_grid
from programs import EMU, ROOT, best_in_turns, emu_run, measure, print_table, slot_timer

ENGINES = ("direct", "actors")
BRIEF_PLANNING = ("--set", "planning_rounds=100", "--set", "warmup=20")
GRID_HEAVY = ROOT / "topologies/grid-heavy.yaml"


def with_links(folder: Path) -> None:
    """Ten times the links, with the same flows."""
    grids = {960: write_grid(folder, 16), 9800: write_grid(folder, 50)}
    rows = [["engine", "scale", "time per link and slot", "memory"]]
    for engine in ENGINES:
        for scale in (4, 16):
            flags = ("--scale", scale, "--set", "planning_rounds=20", "--set", "warmup=0")
            # Backoff counters drawn in one timed run, enough to outweigh its start.
            counters = 40_000_000 if engine == "direct" else 8_000_000
            timers = {
                str(links): slot_timer(path, engine, counters // links // scale, *flags)
                for links, path in grids.items()
            }
            seconds = best_in_turns(timers, 5)
            small, large = (seconds[str(links)] / links for links in grids)
            less, more = (emu_run(path, engine, 50, *flags).megabytes for path in grids.values())
            memory = f"{more / less:.1f} ({less:.0f} to {more:.0f} MB)"
            rows.append([engine, str(scale), f"{large / small:.2f}", memory])
    print_table("From 960 to 9,800 links, as ratios:", rows)

    rows = [["interference", "time"]]
    for rule in ("node-exclusive", "two-hop"):
        small, large = (
            min(
                measure(EMU, "check", path, "--set", f"interference={rule}").seconds
                for _ in range(3)
            )
            for path in (write_grid(folder, 50), write_grid(folder, 158))
        )
        rows.append([rule, f"{large / small:.1f}"])
    print_table("Reading a grid and building its conflicts, from 9,800 to 99,224 links:", rows)


def with_slots() -> None:
    """Ten times the slots."""
    rows = [["policy", "engine", "time", "memory", "allocations per extra slot"]]
    for policy, slots in (("priced", 20_000), ("auction", 1_000)):
        for engine in ENGINES:
            flags = ("--policy", policy, *BRIEF_PLANNING)
            count = slots * (4 if engine == "direct" else 1)
            short, long = (emu_run(GRID_HEAVY, engine, n, *flags) for n in (count, 10 * count))
            ratios = (long.seconds / short.seconds, long.megabytes / short.megabytes)
            extra = allocations_per_slot(engine, *flags)
            rows.append([policy, engine, f"{ratios[0]:.1f}", f"{ratios[1]:.2f}", extra])
    print_table("Ten times the slots on grid-heavy, as ratios:", rows)


def allocations_per_slot(engine: str, *flags: object) -> str:
    """Heap allocations in slots 2,000 to 4,000, per slot, as valgrind counts them."""
    if not shutil.which("valgrind"):
        return "needs valgrind"

    def count(slots: int) -> int:
        command = [EMU, "run", GRID_HEAVY, "--engine", engine, "--slots", slots, *flags]
        tool = ["valgrind", "--tool=dhat", "--dhat-out-file=/dev/null"]
        log = subprocess.run([*tool, *map(str, command)], capture_output=True, text=True).stderr
        return int(re.findall(r"Total:.* in ([\d,]+) blocks", log)[0].replace(",", ""))

    return f"{(count(4000) - count(2000)) / 2000:.2f}"


def with_jobs(folder: Path) -> None:
    """A campaign on one core and on two."""
    experiment = folder / "jobs.yaml"
    shutil.copy(GRID_HEAVY, folder)
    experiment.write_text(f"scenario: {GRID_HEAVY.name}\nvary: {{scale: [2, 4]}}\nseeds: 10\n")

    def best(jobs: int) -> float:
        outs = (folder / f"jobs-{jobs}-{repeat}" for repeat in range(3))
        return min(
            measure(EMU, "sweep", experiment, "--out", out, "--jobs", jobs).seconds for out in outs
        )

    print_table("A campaign of 20 runs:", [["two jobs/one job"], [f"{best(1) / best(2):.2f}"]])
