"""Steps a second of emu's learning environments, beside Gymnasium's CartPole-v1.

It needs the package, built for release: `pip install .`, and then `python bench/environments.py`.
"""

import os
import time
from typing import Any

import emu
import gymnasium

from programs import ROOT, Timer, best_in_turns, print_table

FIG5 = ROOT / "topologies/fig5.yaml"
STEPS = 30_000
# The smaller fits in the cores' caches, and the larger spreads the cost of a step's threads.
VECTOR_SIZES = (64, 256)
# Random actions are drawn beforehand, so that only the environment is timed.
ACTIONS = 100


def single(env: gymnasium.Env[Any, Any]) -> Timer:
    """Times a step through the wrappers that `gymnasium.make` adds, with its share of resets."""
    env.action_space.seed(1)
    actions = [env.action_space.sample() for _ in range(ACTIONS)] * (STEPS // ACTIONS)

    def timer() -> float:
        started = time.perf_counter()
        env.reset(seed=1)
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return (time.perf_counter() - started) / len(actions)

    return timer


def vector(size: int, threads: int) -> Timer:
    """Times a step of one of many episodes, once their queues have filled."""
    envs = gymnasium.make_vec("emu/Network-v0", size, scenario=FIG5, threads=threads)
    envs.action_space.seed(1)
    actions = [envs.action_space.sample() for _ in range(ACTIONS)]
    envs.reset(seed=1)

    def timer() -> float:
        started = time.perf_counter()
        for action in actions:
            envs.step(action)
        return (time.perf_counter() - started) / len(actions) / size

    timer()
    return timer


def engine_alone() -> float:
    """Times a slot under a built-in bidding policy, with no Python in it."""
    started = time.perf_counter()
    emu.run(FIG5, policy="least-laxity", slots=5 * STEPS, html=False, progress=False)
    return (time.perf_counter() - started) / (5 * STEPS)


def main() -> None:
    timers = {
        "CartPole-v1": single(gymnasium.make("CartPole-v1")),
        "fig5": single(gymnasium.make("emu/Network-v0", scenario=FIG5)),
        **{
            f"{size} of fig5, threads={threads}": vector(size, threads)
            for size in VECTOR_SIZES
            for threads in sorted({1, os.cpu_count() or 1})
        },
        "a slot of fig5 under least-laxity": engine_alone,
    }
    best = best_in_turns(timers, turns=7)
    cartpole, fig5 = best["CartPole-v1"], best["fig5"]
    rows = [
        [name, *(f"{figure:.2f}" for figure in (1e6 * cost, cost / cartpole, fig5 / cost))]
        for name, cost in best.items()
    ]
    headings = ["environment", "µs a step", "cost over CartPole's", "steps a second over fig5's"]
    print_table("Learning environments, under random actions", [headings, *rows])


if __name__ == "__main__":
    main()
