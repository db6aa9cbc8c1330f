"""Many sensors that send to one gateway."""

import random
import re
from pathlib import Path

import first_release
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


def against_first_release(sensors: Path, folder: Path) -> None:
    """Whole commands. The first release takes minutes, so it runs once, between this one's runs."""
    mesh = generate(folder / "mesh.yaml", 200, "--interference", "two-hop")
    commands: dict[str, list[object]] = {
        f"{sensors.stem}, auction": [sensors, *AUCTION],
        f"{sensors.stem}, priced": [sensors],
        "200 nodes, auction, 2,000 slots": [mesh, *AUCTION, "--slots", 2000],
    }
    rows = [["run", "times as fast", "seconds", "on time", "control bytes a slot"]]
    for name, flags in commands.items():
        command = ["run", *flags, *DIRECT, "--json"]
        before = fastest(EMU, *command)
        old = measure(first_release.build(), *command)
        new = min(before, fastest(EMU, *command), key=lambda run: run.seconds)
        control = (f"{run.json()['control']['bytes_per_slot']:,.0f}" for run in (old, new))
        rows.append(
            [
                name,
                f"{old.seconds / new.seconds:.0f}",
                f"{old.seconds:.1f} to {new.seconds:.2f}",
                f"{on_time(old)} to {on_time(new)}",
                " to ".join(control),
            ]
        )
    print_table(f"From commit {first_release.COMMIT} to this one, on the direct engine:", rows)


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
