"""The PettingZoo environment."""

from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.utils import EzPickle
from numpy.typing import NDArray
from pettingzoo import ParallelEnv

from _emu.native import RunError

from ._gymnasium import NetworkEnv
from ._results import Report
from ._scenario import Scenario

ByAgent = dict[str, Any]


class ParallelNetworkEnv(ParallelEnv[str, Any, Any], EzPickle):
    """An agent for each node, named as the node is, which observes only what that node knows.

    Steps, episodes and options are those of `NetworkEnv`, and every agent gets the whole reward.
    On `tsch` an observation is a dict of the `observation` and the `action_mask`. An agent that is
    given no action sends nothing, and listens.
    """

    metadata = {"name": "emu_network_v0", "render_modes": [], "is_parallelizable": True}

    def __init__(self, scenario: Scenario, **options: Any) -> None:
        EzPickle.__init__(self, scenario, **options)
        self._joint = NetworkEnv(scenario, **options)
        self._state: NDArray[Any] | None = None
        self.layout = self._joint.layout
        self.advertisers = self._joint.advertisers
        self.render_mode = None
        self.possible_agents = list(self.layout.nodes)
        self.agents: list[str] = []
        self.state_space = self._joint.observation_space
        self.observation_spaces = {
            node: self._new_observation_space() for node in self.layout.nodes
        }
        self.action_spaces = {node: self._new_action_space() for node in self.layout.nodes}
        self._positions = {node: position for position, node in enumerate(self.layout.nodes)}

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        """The same for every agent; `layout` describes it."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        """Bids by row and link, or on `tsch` the choice to listen, sleep or send."""
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByAgent, ByAgent]:
        """Starts the run of `emu run --seed`. Without a seed, one is drawn."""
        state, info = self._joint.reset(seed=seed)
        self.agents = list(self.possible_agents)
        return self._observe(state, info)

    def step(self, actions: ByAgent) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        """Plays a slot."""
        layout = self.layout
        size = 1 if layout.is_tsch else layout.rows * layout.links
        joint = np.zeros((len(layout.nodes), size))
        for agent, action in actions.items():
            if agent not in self._positions:
                raise ValueError(f"{agent!r} is no agent; they have the nodes' names, as text")
            numbers = np.ravel(action)
            if numbers.size != size:
                raise ValueError(
                    f"the action of {agent!r} must have {size} numbers, and has {numbers.size}"
                )
            joint[self._positions[agent]] = numbers
        state, reward, terminated, truncated, info = self._joint.step(joint)
        observations, infos = self._observe(state, info)
        if truncated:
            self.agents = []
        rewards, terminations, truncations = (
            dict.fromkeys(layout.nodes, value) for value in (reward, terminated, truncated)
        )
        return observations, rewards, terminations, truncations, infos

    def state(self) -> NDArray[Any]:
        """All nodes' observations in one array, for training. No node could see it."""
        if self._state is None:
            raise RunError("no episode is under way; call `reset`")
        return self._state.copy()

    def render(self) -> None:
        """Draws nothing. The page of `report()` has a replay."""

    def delivered(self) -> list[int]:
        """Each flow's rewarded deliveries so far, from which to make other rewards."""
        return self._joint.delivered()

    def report(self) -> Report:
        """The usual report of the episode so far. Once that has ended, `emu.compare` takes it."""
        return self._joint.report()

    def _observe(self, state: NDArray[Any], info: dict[str, Any]) -> tuple[ByAgent, ByAgent]:
        self._state, nodes = state, self.layout.nodes
        parts: list[Any] = list(state.reshape(len(nodes), -1).copy())
        if self.layout.is_tsch:
            pairs = zip(parts, info.pop("action_mask"), strict=True)
            parts = [{"observation": part, "action_mask": mask} for part, mask in pairs]
        return dict(zip(nodes, parts, strict=True)), {node: dict(info) for node in nodes}

    def _new_observation_space(self) -> spaces.Space[Any]:
        numbers = self.layout.observation_space(1)
        if not self.layout.is_tsch:
            return numbers
        mask = spaces.Box(0, 1, (self.layout.choices,), np.int8)
        return spaces.Dict({"observation": numbers, "action_mask": mask})

    def _new_action_space(self) -> spaces.Space[Any]:
        if self.layout.is_tsch:
            return spaces.Discrete(self.layout.choices)
        return self.layout.bid_space(1)


def parallel_env(scenario: Scenario, **options: Any) -> ParallelNetworkEnv:
    """PettingZoo's parallel environment of a scenario, with the options of `NetworkEnv`."""
    return ParallelNetworkEnv(scenario, **options)
