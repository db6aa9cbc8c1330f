"""emu's two engines beside its peers, on the same decision tables.

The peers are NeXosim, SimPy and a bare loop. The first two come in two forms: a tone either cancels
a conflicting link's timer, or lets it fire and find the subchannel busy.
"""

import json
import math
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import simpy_model
from model import for_peers
from programs import PEERS, Timer, best_in_turns, emu_run, measure, print_table, slot_timer

# Planning is not what is timed here, and the peers get whatever tables come of it.
PLANNING = ("--set", "planning_rounds=600")
PEERS_TIMED = ["NeXosim", "SimPy"]
# A peer's unmeasured slots, and the batches from which its standard error is estimated.
WARMUP = 20
BATCHES = 20
FEWEST_SLOTS = 20 * BATCHES
# Backoff counters drawn in one timed run, chosen so that each takes about a second.
COUNTERS = {"bare": 3e7, "direct": 3e7, "actors": 8e6, "nexosim": 5e5, "simpy": 1.5e5}
# Student's t with 19 degrees of freedom passes this once in 4,000 tries.
MOST_ERRORS = 4.5


@dataclass
class Case:
    """One network at one scale."""

    name: list[str]
    links: int
    seconds: dict[str, float]  # per slot, by program
    threads: int
    throughput: float
    errors: list[float]


def disagreement(delivered: list[float], scale: int, ours: dict[str, float]) -> float:
    """A peer's throughput less emu's, in standard errors."""
    length = (len(delivered) - WARMUP) // BATCHES
    starts = range(WARMUP, WARMUP + length * BATCHES, length)
    means = [sum(delivered[start : start + length]) / length / scale for start in starts]
    # A 95% half-width from about a dozen batches is 2.2 standard errors.
    error = math.hypot(
        statistics.stdev(means) / math.sqrt(BATCHES), ours["weighted_throughput_ci95"] / 2.2
    )
    return (statistics.mean(means) - ours["weighted_throughput"]) / error


def one_case(scenario: Path, model: dict[str, Any], folder: Path, effort: float) -> Case:
    """Times every program on one network at one scale."""
    links, scale, turns = len(model["links"]), model["scale"], 3 if effort >= 1 else 1
    path = folder / "model.json"
    path.write_text(json.dumps(model))
    slots = {name: int(effort * count / links / scale) for name, count in COUNTERS.items()}
    flags = ("--scale", scale, *PLANNING)

    def peer(name: str, count: int, threads: int) -> Timer:
        return lambda: float(measure(PEERS, name, path, count, threads).json()["seconds"] / count)

    def simpy(cancels: bool) -> Timer:
        count = slots["simpy"]
        return lambda: float(simpy_model.run(model, count, cancels)["seconds"] / count)

    threads = min((1, 2), key=lambda threads: peer("nexosim", 5, threads)())
    timers = {
        "bare": peer("bare", slots["bare"], 1),
        "NeXosim firing": peer("nexosim", slots["nexosim"], threads),
        "NeXosim cancelling": peer("nexosim-keyed", slots["nexosim"], threads),
        "SimPy firing": simpy(cancels=False),
        "SimPy cancelling": simpy(cancels=True),
    }
    for engine in ("direct", "actors"):
        timers[engine] = slot_timer(scenario, engine, slots[engine], *flags)
    seconds = best_in_turns(timers, turns)
    for program in PEERS_TIMED:
        seconds[program] = min(seconds[f"{program} {form}"] for form in ("firing", "cancelling"))

    long = WARMUP + max(FEWEST_SLOTS, 4 * slots["simpy"])
    ours = emu_run(scenario, "direct", 10 * long, *flags).json()
    theirs = (
        measure(PEERS, "nexosim-keyed", path, long, threads).json(),
        simpy_model.run(model, long, cancels=True),
    )
    errors = [disagreement(run["delivered"], scale, ours) for run in theirs]
    name = [f"{scenario.stem}, {links} links", str(scale)]
    return Case(name, links, seconds, threads, ours["weighted_throughput"], errors)


def compare(scenarios: list[Path], scales: list[int], folder: Path, effort: float) -> None:
    """Prints the ratios, and fails if a peer delivers something else than emu does."""

    def model(scenario: Path, scale: int) -> dict[str, Any]:
        return {"scale": scale, **for_peers(scenario, "--scale", str(scale), *PLANNING)}

    cases = [
        one_case(scenario, model(scenario, scale), folder, effort)
        for scenario in scenarios
        for scale in scales
    ]
    for engine, others in (("actors", PEERS_TIMED), ("direct", [*PEERS_TIMED, "bare"])):
        rows = [["network", "scale", *others, "ns per link and slot"]]
        for case in cases:
            ours = case.seconds[engine]
            ratios = [case.seconds[other] / ours for other in others]
            cells = [f"{ratio:.{0 if ratio >= 10 else 2}f}" for ratio in ratios]
            rows.append([*case.name, *cells, f"{ours / case.links * 1e9:.0f}"])
        print_table(f"How many times as fast `--engine {engine}` is as the faster form of:", rows)

    rows = [["network", "scale", *PEERS_TIMED]]
    for case in cases:
        times = case.seconds
        gains = (times[f"{name} firing"] / times[f"{name} cancelling"] for name in PEERS_TIMED)
        rows.append([*case.name, *(f"{gain:.2f}" for gain in gains)])
    print_table("How many times as fast a peer is if a tone cancels a timer:", rows)

    rows = [["network", "scale", "emu", "NeXosim", "SimPy", "NeXosim's best threads"]]
    for case in cases:
        errors = [f"{error:+.1f}" for error in case.errors]
        rows.append([*case.name, f"{case.throughput:.4f}", *errors, str(case.threads)])
    print_table("emu's throughput, and the peers' less emu's in standard errors:", rows)
    worst = max(abs(error) for case in cases for error in case.errors)
    if worst > MOST_ERRORS:
        raise SystemExit(f"a peer's throughput is {worst:.1f} standard errors from emu's")
