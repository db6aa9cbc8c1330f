"""What the three environments share."""

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from _emu import native

from ._commands import whole
from ._layout import Layout
from ._policy import Policy, checked, copier
from ._results import Report
from ._scenario import Scenario, Settings, load, title_of

# Larger observations or actions would take gigabytes a step.
MOST_NUMBERS = 200_000_000


class Episodes:
    """Some episodes of a scenario, with the options that `NetworkEnv` describes."""

    def __init__(
        self,
        scenario: Scenario,
        count: int,
        threads: int | None,
        /,
        *,
        scale: int | None = None,
        deadline: int | str | None = None,
        slots: int | str | None = None,
        set: Settings | None = None,
        rows: int | None = None,
        advertiser: Policy | None = None,
        name: str = "agent",
        html: bool = True,
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            # Stable-Baselines3 asks for pictures, and asks again without them after a TypeError.
            raise TypeError("there is no render mode; `report()` has a page with a replay")
        self.scenario = load(scenario, set, scale=scale, deadline=deadline, slots=slots)
        self.layout = layout = Layout(self.scenario, rows, has_adverts=advertiser is not None)
        self.advertisers: dict[str, Policy] = {}
        if count * len(layout.nodes) * layout.rows * (layout.links + 4) > MOST_NUMBERS:
            raise native.ScenarioError(
                "a step would be too large; use fewer `rows` or environments"
            )
        self.native = native.Episodes(
            self.scenario,
            (count, layout.rows, layout.links),
            name,
            title_of(scenario) if html else None,
            None if advertiser is None else copier(checked(advertiser), self.advertisers),
            None if threads is None else whole("threads", threads, 1024),
        )

    def masks(self) -> NDArray[np.int8]:
        """By episode, node and action: 1 if the action can be taken on `tsch`."""
        shape = (-1, len(self.layout.nodes), self.layout.choices)
        return np.frombuffer(self.native.masks(), np.int8).reshape(shape)

    def report(self, position: int = 0) -> Report:
        """The report of one episode so far."""
        return Report(self.native.report(position), self.scenario)


def next_seed(seed: Any, random: np.random.Generator) -> int:
    """`seed` if there is one, and otherwise a draw."""
    if seed is None:
        return int(random.integers(2**32))
    if not 0 <= operator.index(seed) < 2**64:
        raise native.ScenarioError(f"a seed is a whole number from 0 to 2**64 - 1, not {seed}")
    return operator.index(seed)
