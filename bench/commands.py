"""What the two main policies cost, slot by slot and as whole commands."""

from pathlib import Path

from growth import ENGINES
from programs import EMU, best_in_turns, emu_run, measure, print_table, slot_timer


def auction_against_priced(networks: list[Path]) -> None:
    """The cost of a slot under each policy."""
    rows = [["network", "scale", *ENGINES]]
    for path in networks:
        for scale in (4, 16):
            ratios = []
            for engine in ENGINES:
                slots = (40_000 if engine == "direct" else 12_000) // scale
                flags = {
                    "auction": ("--policy", "auction", "--set", "warmup=500"),
                    "priced": ("--set", "planning_rounds=600"),
                }
                timers = {
                    policy: slot_timer(path, engine, slots, "--scale", scale, *settings)
                    for policy, settings in flags.items()
                }
                seconds = best_in_turns(timers, 3)
                ratios.append(f"{seconds['auction'] / seconds['priced']:.2f}")
            rows.append([path.stem, str(scale), *ratios])
    print_table("A slot of `auction` over one of `priced`:", rows)


def large_network(folder: Path) -> None:
    """The auction on a very large grid."""
    large = folder / "large.yaml"
    shape = ("--nodes", 10_000, "--flows", 100, "--deadline", 20)
    large.write_text(measure(EMU, "generate", "grid", *shape).output)
    flags = ("--policy", "auction", "--set", "warmup=1000")
    runs = (emu_run(large, engine, 1000, *flags) for engine in ENGINES)
    rows = [list(ENGINES), [f"{run.seconds:.1f} s, {run.megabytes:.0f} MB" for run in runs]]
    print_table("The auction on 10,000 nodes with 100 flows, for 2,000 slots:", rows)
