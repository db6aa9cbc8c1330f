"""The `priced` policy's slots in SimPy, with a process per node and per link.

A backoff is a callback on a bare timeout, which is several times as fast as a process. SimPy cannot
take an event off its queue, so the form that cancels a timer removes its callback.
"""

import random
import time
from collections.abc import Generator
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]
Packet = tuple[int, int]  # flow, slot of arrival

# Backoff counters are times. This is so long that even the least aggressive link's ends within it.
MINI_SLOT = 2e6


class Node:
    """Releases packets, looks them up in its table, and ages them."""

    def __init__(self, env: simpy.Environment, model: dict[str, Any], position: int) -> None:
        self.env = env
        self.position = position
        self.scale: int = model["scale"]
        self.flows = model["flows"]
        self.table = model["tables"][position]
        self.out_links: list[Link] = []
        self.packets: list[Packet] = []

    def run_slots(self, delivered: list[float]) -> Process:
        sourced = [entry for entry in enumerate(self.flows) if entry[1]["source"] == self.position]
        for slot in range(len(delivered)):
            for at, flow in sourced:
                arrivals = sum(random.random() < flow["rate"] for _ in range(self.scale))
                self.packets += [(at, slot)] * arrivals
            self.packets = [packet for packet in self.packets if not self.hand_over(packet, slot)]
            yield self.env.timeout(MINI_SLOT + 3)
            kept = []
            for at, arrival in self.packets:
                flow = self.flows[at]
                if flow["destination"] == self.position:
                    delivered[slot] += flow["weight"]
                elif slot - arrival + 1 < flow["deadline"]:
                    kept.append((at, arrival))
            self.packets = kept

    def hand_over(self, packet: Packet, slot: int) -> bool:
        left = random.random()
        for out_link, chance, gain in self.table[packet[0]][slot - packet[1]]:
            left -= chance
            if left < 0:
                self.out_links[out_link].queue.append((-gain, packet[1], packet))
                return True
        return False


class Link:
    """Sets a timeout per subchannel, senses conflicting links, and sends what fits."""

    def __init__(
        self, env: simpy.Environment, spec: dict[str, Any], nodes: list[Node], cancels: bool
    ) -> None:
        self.env = env
        self.spec = spec
        self.tail: Node = nodes[spec["tail"]]
        self.head: Node = nodes[spec["head"]]
        self.tail.out_links.append(self)
        self.conflicting: list[Link] = []
        self.queue: list[tuple[float, int, Packet]] = []
        self.cancels = cancels
        self.timers: list[simpy.Event] = []
        self.busy: set[int] = set()
        self.held: list[int] = []
        self.sending: list[int] = []

    def run_slots(self) -> Process:
        aggression, capacity = self.spec["aggression"], self.spec["capacity"]
        while True:
            self.busy, self.held, self.sending, self.timers = set(), [], [], []
            for subchannel in range(self.tail.scale):
                timer = self.env.timeout(random.expovariate(aggression), subchannel)
                timer.callbacks.append(self.expire)
                if self.cancels:
                    self.timers.append(timer)
            yield self.env.timeout(MINI_SLOT)
            if self.queue:
                self.queue.sort()
                self.sending = self.held[: -(-len(self.queue) // capacity)]
                yield self.env.timeout(1)
                self.finish_attempts()
                yield self.env.timeout(2)
            else:
                yield self.env.timeout(3)

    def expire(self, timer: simpy.Event) -> None:
        subchannel: Any = timer.value
        if self.cancels:
            self.held.append(subchannel)
            for other in self.conflicting:
                other.timers[subchannel].callbacks = []
        elif subchannel not in self.busy:
            self.held.append(subchannel)
            for other in self.conflicting:
                other.busy.add(subchannel)

    def finish_attempts(self) -> None:
        for position, (_, _, packet) in enumerate(self.queue):
            used = position // self.spec["capacity"]
            crossed = (
                used < len(self.sending)
                and not any(self.sending[used] in other.sending for other in self.conflicting)
                and random.random() < self.spec["reliability"]
            )
            (self.head if crossed else self.tail).packets.append(packet)
        self.queue = []


def run(model: dict[str, Any], slots: int, cancels: bool) -> dict[str, Any]:
    """Returns the seconds taken and the weight delivered in each slot."""
    random.seed(1)
    env = simpy.Environment()
    nodes = [Node(env, model, position) for position in range(len(model["tables"]))]
    links = [Link(env, spec, nodes, cancels) for spec in model["links"]]
    delivered = [0.0] * slots
    processes = [env.process(node.run_slots(delivered)) for node in nodes]
    for link in links:
        link.conflicting = [links[other] for other in link.spec["conflicts"]]
        env.process(link.run_slots())
    started = time.perf_counter()
    env.run(env.all_of(processes))
    return {"seconds": time.perf_counter() - started, "delivered": delivered}
