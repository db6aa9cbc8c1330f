"""What the numbers of observations and actions mean. `src/environment/layout.rs` writes them."""

import math
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from _emu import native

from ._commands import whole

# The rows by default, if a node could need more.
MOST_DEFAULT_ROWS = 32
# A scenario cannot have more packets than this alive at once.
MOST_PACKETS = 30_000_000


class Layout:
    """The shape of a node's observations and actions, which is the same for all nodes.

    A node lists its packets in rows, oldest first. A row holds those of one flow and age.

    Attributes:
        nodes: The nodes' names, in the order in which observations and actions hold them.
        neighbours: By node, the nodes at the ends of its links, in the order of the links.
        rows: The most rows that a node shows. With more, it shows those with the fewest slots left.
        links: The most outgoing links of any node.
        is_tsch: Whether an action is to listen, sleep or send, and not bids.
    """

    LISTEN = 0
    """On `tsch`, the action that listens."""
    SLEEP = 1
    """On `tsch`, the action that turns the radio off."""

    def __init__(self, scenario: native.Scenario, rows: int | None, has_adverts: bool) -> None:
        flows = scenario.flows
        ages = sum(math.ceil(deadline / period) for _, deadline, period in flows)
        self.neighbours = dict(scenario.nodes)
        self.nodes = list(self.neighbours)
        self.rows = (
            min(max(ages, 1), MOST_DEFAULT_ROWS) if rows is None else whole("rows", rows, 10_000)
        )
        self.links = max(map(len, self.neighbours.values()))
        self.is_tsch = scenario.is_tsch
        self.dtype: np.dtype[Any] = np.dtype(np.float64 if has_adverts else np.float32)

        by_row, by_link, by_both = (self.rows,), (self.links,), (self.rows, self.links)
        largest = float(np.finfo(np.float32).max)
        # Each field's shape and limits. Gymnasium warns of limits that are equal or infinite.
        self._limits: dict[str, tuple[tuple[int, ...], float, float]] = {
            "packets": (by_row, 0, MOST_PACKETS),
            "flow": (by_row, 0, max(len(flows) - 1, 1)),
            "weight": (by_row, 0, max([1, *(weight for weight, _, _ in flows)])),
            "slots_left": (by_row, 0, max([1, *(deadline for _, deadline, _ in flows)])),
            "reliability": (by_link, 0, 1),
            "attempts": (by_link, 0, MOST_PACKETS),
            "acknowledged": (by_link, 0, MOST_PACKETS),
            "unlisted": ((), 0, MOST_PACKETS),
        }
        if has_adverts:
            self._limits |= {"heard": (by_both, 0, 1), "advertised": (by_both, -largest, largest)}
        self._fields = np.dtype([(name, self.dtype, it[0]) for name, it in self._limits.items()])

    def fields(self, observation: ArrayLike) -> NDArray[np.void]:
        """An observation as a structured array, whose last axis has an entry for each node in it.

        By row it has `packets`, `flow`, `weight` and `slots_left`. By link it has `reliability`,
        and the last slot's `attempts` and how many were `acknowledged`. `unlisted` counts the
        packets that are in no row. With an advertiser it has, by row and link, whether an advert
        was `heard` and what was `advertised`. Unused rows and links are all zeros.
        """
        return np.ascontiguousarray(observation, self.dtype).view(self._fields)

    def send(self, row: Any, link: Any) -> Any:
        """On `tsch`, the action that sends a packet of a row on a link. Both may be arrays."""
        return self.SLEEP + 1 + row * self.links + link

    @property
    def choices(self) -> int:
        """On `tsch`, the number of a node's actions."""
        return int(self.send(self.rows, 0))

    def observation_space(self, nodes: int) -> spaces.Box:
        """The observations of so many nodes, one after the other."""
        shapes, lows, highs = zip(*self._limits.values(), strict=True)
        sizes = [math.prod(shape) for shape in shapes]
        low, high = (
            np.tile(np.repeat(it, sizes), nodes).astype(self.dtype) for it in (lows, highs)
        )
        return spaces.Box(low, high, dtype=self.dtype)

    def bid_space(self, nodes: int) -> spaces.Box:
        """The bids of so many nodes, by node, row and link. Only those above zero can send."""
        return spaces.Box(-1, 1, (nodes * self.rows * self.links,), np.float32)
