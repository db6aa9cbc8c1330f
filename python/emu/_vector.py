"""The vector form of the Gymnasium environment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from ._commands import whole
from ._episodes import Episodes, next_seed
from ._gymnasium import joint_action_space
from ._results import Report
from ._scenario import Scenario

Array = NDArray[Any]


class VectorNetworkEnv(VectorEnv[Array, ArrayLike, Array]):
    """Many `NetworkEnv`s in one: `gymnasium.make_vec("emu/Network-v0", 64, scenario=scenario)`.

    They step in native code, without the GIL, and give what Gymnasium's `SyncVectorEnv` would. An
    episode that has ended is reset by the next step, which ignores its action.

    Args:
        num_envs: The number of episodes at a time.
        threads: The most threads to step them on. The default is one for each core.
        options: Those of `NetworkEnv`, but `html` is False by default.
    """

    metadata = {"render_modes": [], "autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self, scenario: Scenario, num_envs: int = 1, threads: int | None = None, **options: Any
    ) -> None:
        self.num_envs = whole("num_envs", num_envs, 1_000_000)
        self._episodes = Episodes(scenario, self.num_envs, threads, **{"html": False, **options})
        self.layout = self._episodes.layout
        self.single_observation_space = self.layout.observation_space(len(self.layout.nodes))
        self.single_action_space = joint_action_space(self.layout)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._randoms = [np.random.default_rng() for _ in range(self.num_envs)]
        self._ended = np.zeros(self.num_envs, bool)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Array, dict[str, Any]]:
        """Starts every episode: with `seed`, `seed` + 1 and so on, or with a list of seeds."""
        if options and "reset_mask" in options:
            raise ValueError("episodes are reset all together, or by the step after their ends")
        given: Sequence[int | None] = [None] * self.num_envs
        if seed is not None:
            given = (
                range(int(seed), int(seed) + self.num_envs)
                if isinstance(seed, int | np.integer)
                else seed
            )
        if len(given) != self.num_envs:
            raise ValueError(f"there are {len(given)} seeds for {self.num_envs} environments")
        seeds = [next_seed(it, random) for it, random in zip(given, self._randoms, strict=True)]
        for position, it in enumerate(given):
            if it is not None:
                self._randoms[position] = np.random.default_rng(it)
        observations, _, _, _, infos = self._results(self._episodes.native.reset(seeds))
        return observations, infos

    def step(self, actions: ArrayLike) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        """Plays a slot of every episode."""
        numbers = np.asarray(actions, np.float64).tobytes()
        seeds = []
        if self._ended.any():
            ends = zip(self._ended, self._randoms, strict=True)
            seeds = [next_seed(None, random) if ended else None for ended, random in ends]
        return self._results(self._episodes.native.step_all(numbers, seeds))

    def report(self, position: int = 0) -> Report:
        """The report so far of the episode at this position."""
        return self._episodes.report(range(self.num_envs)[position])

    def _results(self, numbers: bytearray) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        observations = np.frombuffer(numbers, self.layout.dtype).reshape(self.num_envs, -1)
        rewards, slots = np.frombuffer(self._episodes.native.rewards_and_slots()).reshape(-1, 2).T
        self._ended = np.isnan(slots)
        infos = {"slot": np.where(self._ended, 0, slots).astype(np.int64), "_slot": ~self._ended}
        if self.layout.is_tsch:
            infos["action_mask"] = self._episodes.masks()
            infos["_action_mask"] = np.ones(self.num_envs, bool)
        terminated = np.zeros(self.num_envs, bool)
        return observations, rewards.copy(), terminated, self._ended.copy(), infos
