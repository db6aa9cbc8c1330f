"""A port of `examples/own_policy.rs`, which gives the same counts:
`python python/examples/own_policy.py topologies/grid-light.yaml`

Nodes find their routes by distance vector. A packet bids its weight per expected remaining
transmission, and only on the first link of a cheapest route. On a `tsch` radio, which has no
mini-slot, a node also waits a random time after a failure.
"""

import math
import sys

import emu

# The longest wait after a failure is one slot less than this.
WIDEST_WINDOW = 8


class CheapestFirst(emu.Policy):
    """One node's state."""

    name = "cheapest-first"

    def __init__(self, learning_rate: float = 0.01) -> None:
        self.learning_rate = learning_rate
        # By link, once it has been tried.
        self.reliabilities: dict[int, float] = {}
        # The expected transmissions to each flow's destination.
        self.distances: dict[int, float] = {}
        # The number of waits to draw from, which doubles with each failure in a row.
        self.window = 1
        # The last slot of the latest wait.
        self.waits_through = -math.inf

    def distance_via(self, link: emu.LocalLink) -> float | None:
        """The expected transmissions of the cheapest route that starts with `link`, if known."""
        if link.advertised is None:
            return None
        reliability = self.reliabilities.get(link.id, link.reliability)
        return (1 / reliability if reliability else math.inf) + link.advertised

    def advertise(self, flow: emu.LocalFlow, links: list[emu.LocalLink]) -> float | None:
        if flow.ends_here:
            return 0
        distances = [via for via in map(self.distance_via, links) if via is not None]
        if not distances:
            return None
        self.distances[flow.id] = min(distances)
        return self.distances[flow.id]

    def bid(self, packet: emu.HeldPacket, link: emu.LocalLink) -> float:
        via, least = self.distance_via(link), self.distances.get(packet.flow.id)
        if packet.slot <= self.waits_through or via is None or least is None:
            return 0
        return packet.flow.weight / via if via <= min(least, packet.slots_left + 1) else 0

    def attempted(self, packet: emu.HeldPacket, link: emu.LocalLink, acknowledged: bool) -> None:
        estimate = self.reliabilities.get(link.id, link.reliability)
        self.reliabilities[link.id] = estimate + self.learning_rate * (acknowledged - estimate)
        if acknowledged:
            self.window = 1
        elif self.node.is_tsch:
            self.window = min(WIDEST_WINDOW, 2 * self.window)
            self.waits_through = packet.slot + self.node.random.below(self.window)


if __name__ == "__main__":
    print(emu.run(sys.argv[1], policy=CheapestFirst()))
