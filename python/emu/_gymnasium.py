"""The Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.utils import EzPickle
from numpy.typing import ArrayLike, NDArray

from ._episodes import Episodes, next_seed
from ._layout import Layout
from ._results import Report
from ._scenario import Scenario


class NetworkEnv(gymnasium.Env[NDArray[Any], ArrayLike], EzPickle):
    """One agent for all nodes: `gymnasium.make("emu/Network-v0", scenario=scenario)`.

    A step is a slot, and an episode is a run: any `warmup` that the scenario states, its `slots`,
    and as many more as their last packets need. It then ends as truncated. The reward is the
    weight of the packets that were delivered on time, of those that arrived in the measured slots.

    The observation and the action hold those of each node in turn; `layout` describes them. The
    info has the next `slot`, and on `tsch` each node's `action_mask`.

    Args:
        scenario: The path of a YAML file, or a dict of its keys.
        scale, deadline, slots, set: Override the scenario, as in `emu.run`.
        rows: The most rows of packets that a node shows. The default is all, up to 32.
        advertiser: A policy whose `advertise` and `attempted` run at each node, and whose adverts
            are then observed. Its `bid` is not called. `advertisers` holds the copies, by node.
        name: What reports call the agent.
        html: Whether reports have a page.
    """

    metadata = {"render_modes": []}

    def __init__(self, scenario: Scenario, **options: Any) -> None:
        EzPickle.__init__(self, scenario, **options)
        self._episodes = Episodes(scenario, 1, 1, **options)
        self._native = self._episodes.native
        self.layout = self._episodes.layout
        self.advertisers = self._episodes.advertisers
        self.observation_space = self.layout.observation_space(len(self.layout.nodes))
        self.action_space = joint_action_space(self.layout)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[Any], dict[str, Any]]:
        """Starts the run of `emu run --seed`. Without a seed, one is drawn from `np_random`."""
        super().reset(seed=seed if seed is None else next_seed(seed, self.np_random))
        observation = self._native.reset([next_seed(seed, self.np_random)])
        return np.frombuffer(observation, self.layout.dtype), self._info(self._native.slot())

    def step(self, action: ArrayLike) -> tuple[NDArray[Any], float, bool, bool, dict[str, Any]]:
        """Plays a slot."""
        numbers, reward, slot = self._native.step(np.asarray(action, np.float64).tobytes())
        observation = np.frombuffer(numbers, self.layout.dtype)
        return observation, reward, False, slot is None, self._info(slot)

    def action_masks(self) -> NDArray[np.bool_]:
        """On `tsch`, all nodes' masks in one row, as sb3-contrib's MaskablePPO takes them."""
        return self._episodes.masks().ravel().astype(bool)

    def delivered(self) -> list[int]:
        """Each flow's rewarded deliveries so far, from which to make other rewards."""
        return self._native.delivered()

    def report(self) -> Report:
        """The usual report of the episode so far. Once that has ended, `emu.compare` takes it."""
        return self._episodes.report()

    def _info(self, slot: int | None) -> dict[str, Any]:
        info: dict[str, Any] = {} if slot is None else {"slot": slot}
        if self.layout.is_tsch:
            info["action_mask"] = tuple(self._episodes.masks()[0])
        return info


def joint_action_space(layout: Layout) -> spaces.Space[Any]:
    """The actions of all nodes at once."""
    if layout.is_tsch:
        return spaces.MultiDiscrete([layout.choices] * len(layout.nodes))
    return layout.bid_space(len(layout.nodes))
