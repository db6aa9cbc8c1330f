"""emu's two engines beside NeXosim, SimPy and a bare loop, on the same tables."""

import json
import math
import statistics
from pathlib import Path

import simpy_model
from model import for_peers
from programs import PEERS, emu_run, measure, print_table, seconds_per_slot

# Planning is not what is timed here, and the peers get whatever tables come of it.
PLANNING = ("--set", "planning_rounds=600")
# Slots that a peer's network needs to fill, and the batches for its standard error.
FILLING = 20
BATCHES = 20
# Counters drawn in one timed run, chosen so that each takes a second or two.
COUNTERS = {"bare": 4e7, "direct": 4e7, "actors": 8e6, "nexosim": 2e6, "simpy": 6e5}
# Student's t with 19 degrees of freedom passes this once in 4,000 tries.
MOST_ERRORS = 4.5


def disagreement(delivered: list[float], scale: int, ours: dict[str, float]) -> float:
    """A peer's throughput less emu's, in standard errors."""
    length = (len(delivered) - FILLING) // BATCHES
    starts = range(FILLING, FILLING + length * BATCHES, length)
    means = [sum(delivered[start : start + length]) / length / scale for start in starts]
    error = math.hypot(
        statistics.stdev(means) / math.sqrt(BATCHES), ours["weighted_throughput_ci95"] / 2
    )
    return (statistics.mean(means) - ours["weighted_throughput"]) / error


def compare(scenarios: list[Path], scales: list[int], folder: Path, effort: float) -> None:
    """Prints the ratios, and fails if a peer delivers something else than emu does."""
    repeats = 3 if effort >= 1 else 1
    speeds = [["network", "scale", "actors/NeXosim", "actors/SimPy", "direct/NeXosim"]]
    speeds[0] += ["direct/SimPy", "bare loop/direct"]
    checks = [["network", "scale", "direct, ns per link and slot", "NeXosim's best threads"]]
    checks[0] += ["throughput", "NeXosim off by", "SimPy off by"]
    worst = 0.0
    for scenario in scenarios:
        planned = for_peers(scenario, *PLANNING)
        links = len(planned["links"])
        for scale in scales:
            model = {"scale": scale, **planned}
            path = folder / "model.json"
            path.write_text(json.dumps(model))
            slots = {
                name: max(FILLING + 10 * BATCHES, int(effort * counters / links / scale))
                for name, counters in COUNTERS.items()
            }
            flags = ("--scale", scale, *PLANNING)
            direct, actors = (
                seconds_per_slot(scenario, engine, slots[engine], repeats, *flags)
                for engine in ("direct", "actors")
            )

            def peer(name: str, count: int, threads: int, path: Path = path) -> float:
                runs = (measure(PEERS, name, path, count, threads).json() for _ in range(repeats))
                return float(min(run["seconds"] for run in runs) / count)

            bare = peer("bare", slots["bare"], 1)
            threads = min((1, 2), key=lambda threads: peer("nexosim", 10, threads))
            in_nexosim = measure(PEERS, "nexosim", path, slots["nexosim"], threads).json()
            nexosim = min(
                in_nexosim["seconds"] / slots["nexosim"],
                peer("nexosim", slots["nexosim"] // 3, threads),
            )
            in_simpy = simpy_model.run(model, slots["simpy"])
            simpy = in_simpy["seconds"] / slots["simpy"]

            ours = emu_run(scenario, "direct", max(4000, slots["direct"]), *flags).json()
            errors = [disagreement(run["delivered"], scale, ours) for run in (in_nexosim, in_simpy)]
            worst = max(worst, *map(abs, errors))
            ratios = [nexosim / actors, simpy / actors, nexosim / direct, simpy / direct]
            case = [f"{scenario.stem}, {links} links", str(scale)]
            speeds.append(case + [f"{ratio:.1f}" for ratio in ratios] + [f"{direct / bare:.2f}"])
            checks.append(
                [*case, f"{direct / links * 1e9:.0f}", str(threads)]
                + [f"{ours['weighted_throughput']:.4f}"]
                + [f"{error:+.1f} s.e." for error in errors]
            )
    print_table("Speed, as how many times as fast the first is:", speeds)
    print_table("The same runs' agreement:", checks)
    if worst > MOST_ERRORS:
        raise SystemExit(f"a peer's throughput is {worst:.1f} standard errors from emu's")
