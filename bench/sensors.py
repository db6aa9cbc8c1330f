"""Many sensors that send to one gateway."""

import random
import re
from pathlib import Path

import baseline
from programs import EMU, Measured, fastest, measure, print_table

MINUTE = 6000  # slots of 10 ms
HOUR = 60 * MINUTE
AUCTION = ("--policy", "auction")
DIRECT = ("--engine", "direct")


def generate(path: Path, nodes: int, *flags: object) -> Path:
    """A random geometric network whose flows go to node 1."""
    shape = ("geometric", "--nodes", nodes, "--sink", 1)
    path.write_text(measure(EMU, "generate", *shape, *flags).output)
    return path


def write_sensors(folder: Path, count: int) -> Path:
    """Each sensor sends a packet a minute, at a moment of its own, with a deadline of a second."""
    traffic = ("--scale", 1, "--rate", 1, "--period", MINUTE, "--deadline", 100)
    path = generate(folder / f"{count}-sensors.yaml", count + 1, *traffic)
    rng = random.Random(1)
    text = re.sub(
        f"period: {MINUTE}",
        lambda period: f"{period[0]}, offset: {rng.randrange(MINUTE)}",
        path.read_text(),
    )
    path.write_text(text.replace("slots: 10000", f"slots: {6 * MINUTE}"))
    return path


def on_time(run: Measured) -> str:
    """The share of all packets that were delivered."""
    flows = run.json()["flows"]
    delivered, arrived = (sum(flow[key] for flow in flows) for key in ("delivered", "arrived"))
    return f"{delivered / arrived:.1%}"


def for_an_hour(sensors: Path, folder: Path) -> None:
    """An hour under the auction, on each engine."""
    rows = [["network", "direct", "actors", "actors over direct", "on time"]]
    for path in (sensors, write_sensors(folder, 1000)):
        command = [EMU, "run", path, *AUCTION, "--slots", HOUR, "--json"]
        runs = [fastest(*command, *DIRECT, turns=2), fastest(*command, turns=2)]
        costs = (f"{run.seconds:.2f} s, {run.megabytes:.0f} MB" for run in runs)
        ratio = f"{runs[1].seconds / runs[0].seconds:.1f}"
        rows.append([path.stem, *costs, ratio, on_time(runs[0])])
    print_table("An hour of the auction:", rows)


def on_tsch(sensors: Path, folder: Path) -> None:
    """An hour on a stock radio, beside an hour of the baseline's auction on the same engine."""
    policies = ("orchestra", "priced-aloha")
    rows = [["network", "engine", "seconds of auction", *policies]]
    for path in (sensors, write_sensors(folder, 1000)):
        turns = 5 if path == sensors else 1
        for engine in ("direct", "actors"):
            command = ["run", path, "--slots", HOUR, "--engine", engine, "--json"]
            auction = fastest(baseline.build(), *command, *AUCTION, turns=turns).seconds
            flags = (("--set", "radio=tsch", "--policy", policy) for policy in policies)
            runs = (fastest(EMU, *command, *more, turns=turns) for more in flags)
            ratios = (f"{run.seconds / auction:.3f} ({on_time(run)} on time)" for run in runs)
            rows.append([path.stem, engine, f"{auction:.2f}", *ratios])
    print_table(f"An hour on TSCH, over an hour of the auction at {baseline.COMMIT}:", rows)


def with_flows(folder: Path) -> None:
    """Twenty times the flows to one sink, with the same total load."""
    paths = [
        generate(folder / f"{flows}-flows.yaml", 201, "--flows", flows, "--rate", 0.5 / flows)
        for flows in (10, 200)
    ]
    rows = [["policy", "time", "memory", "control bytes"]]
    for policy in ("auction", "priced", "online"):
        flags = ("--policy", policy, "--deadline", 24, *DIRECT, "--json")
        few, many = (fastest(EMU, "run", path, *flags, turns=2) for path in paths)
        less, more = (run.json()["control"]["bytes_per_slot"] for run in (few, many))
        ratios = (many.seconds / few.seconds, many.megabytes / few.megabytes)
        control = f"{more / less:.2f}" if less else "none in measured slots"
        rows.append([policy, *(f"{ratio:.2f}" for ratio in ratios), control])
    print_table("From 10 flows to 200, as ratios:", rows)
