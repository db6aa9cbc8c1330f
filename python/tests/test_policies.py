"""Policies in Python, and the same rules played through environments."""

from types import SimpleNamespace
from typing import Any

import gymnasium
import numpy as np
import pytest

import emu
from own_policy import CheapestFirst
from support import RADIOS, built_by_cargo, one_link, printed, troubled_mesh


def of_the_rust_example(scenario: dict[str, Any]) -> Any:
    flags = ["run", "-", "--policy", "cheapest-first", "--seed", 3]
    report = printed(*flags, scenario=scenario, program=built_by_cargo("examples/own_policy"))
    assert all(flow["delivered"] > 5 for flow in report["flows"])
    return figures(report)


def figures(report: dict[str, Any]) -> dict[str, Any]:
    """All but the warnings, some of which are about the policy that the scenario names."""
    return {key: value for key, value in report.items() if key != "warnings"}


@pytest.mark.parametrize("radio", RADIOS)
def test_the_port_gives_the_report_of_the_rust_example(radio: str) -> None:
    scenario = troubled_mesh(radio)
    report = emu.run(scenario, policy=CheapestFirst(), seed=3)
    assert figures(report.to_dict()) == of_the_rust_example(scenario)


def bids_of(policy: emu.Policy, seen: Any, slot: int) -> Any:
    """A policy's bids by row and link, for which it is shown only a node's observation."""
    bids = np.zeros(seen["heard"].shape)
    for row, link in zip(*np.nonzero(seen["heard"]), strict=True):
        flow = SimpleNamespace(id=int(seen["flow"][row]), weight=seen["weight"][row])
        packet: Any = SimpleNamespace(flow=flow, slots_left=seen["slots_left"][row], slot=slot)
        shown: Any = SimpleNamespace(
            id=link, reliability=seen["reliability"][link], advertised=seen["advertised"][row, link]
        )
        bids[row, link] = policy.bid(packet, shown)
    return bids


@pytest.mark.parametrize("radio", RADIOS)
def test_so_does_its_rule_in_an_environment(radio: str) -> None:
    scenario = troubled_mesh(radio)
    env = emu.parallel_env(scenario, advertiser=CheapestFirst(), name="cheapest-first")
    layout, earned = env.layout, 0.0
    observations, infos = env.reset(seed=3)
    while env.agents:
        actions = {}
        for node, seen in observations.items():
            fields = layout.fields(seen["observation"] if layout.is_tsch else seen)[0]
            actions[node] = bids = bids_of(env.advertisers[node], fields, infos[node]["slot"])
            if layout.is_tsch:
                best = layout.send(*np.unravel_index(bids.argmax(), bids.shape))
                actions[node] = best if bids.any() and seen["action_mask"][best] else layout.LISTEN
        observations, rewards, _, _, infos = env.step(actions)
        earned += rewards["a"]
    report = env.report()
    assert figures(report.to_dict()) == of_the_rust_example(scenario)
    assert earned == (report.flows.weight * report.flows.delivered).sum()


class Aloha(emu.Policy):
    def __init__(self, chance: float) -> None:
        self.chance = chance

    def bid(self, packet: emu.HeldPacket, link: emu.LocalLink) -> float:
        return self.node.random.uniform() < self.chance


def test_slotted_aloha_carries_its_closed_form() -> None:
    scenario = {
        "radio": "tsch",
        "warmup": 0,
        "links": [{"from": node, "to": "gw"} for node in range(4)],
        "flows": [
            {"source": n, "destination": "gw", "packets": 1, "deadline": 1} for n in range(4)
        ],
    }
    exact = 4 * 0.25 * 0.75**3
    error = (exact * (1 - exact) / 10_000) ** 0.5
    assert emu.run(scenario, policy=Aloha(0.25)).weighted_throughput == pytest.approx(
        exact, abs=4 * error
    )


def test_each_node_has_a_copy_and_the_original_is_untouched() -> None:
    tried: dict[str, list[bool]] = {}

    class Counting(Aloha):
        def __init__(self) -> None:
            super().__init__(1)
            self.outcomes: list[bool] = []

        def set_up(self, node: emu.NodeSetup) -> None:
            tried[node.name] = self.outcomes

        def attempted(self, packet: emu.HeldPacket, link: emu.LocalLink, ok: bool) -> None:
            self.outcomes.append(ok)

    policy = Counting()
    assert emu.run(one_link(slots=5, warmup=0), policy=policy).policy == "Counting"
    assert (tried, policy.outcomes) == ({"a": [True] * 5, "b": []}, [])


@pytest.mark.parametrize("radio", ["none", "tsch"])
@pytest.mark.parametrize("method", ["set_up", "advertise", "bid", "attempted"])
def test_an_exception_reaches_the_caller_with_its_traceback(radio: str, method: str) -> None:
    def broken(*_: object) -> None:
        raise KeyError("mine")

    policy = type("Broken", (Aloha,), {method: broken})(1)
    scenario = one_link(radio=radio, slots=10**12)
    for work in [lambda: emu.run(scenario, policy=policy), lambda: emu.compare(scenario, [policy])]:
        with pytest.raises(KeyError, match="mine") as caught:
            work()  # type: ignore[no-untyped-call]
        assert caught.traceback[-1].name == "broken"


def test_an_advertisers_exception_ends_the_episode() -> None:
    policy = type("Broken", (Aloha,), {"attempted": lambda *_: 1 / 0})(1)
    env = gymnasium.make("emu/Network-v0", scenario=one_link(), advertiser=policy)
    env.reset()
    with pytest.raises(ZeroDivisionError):
        env.step([1, 0])
    with pytest.raises(emu.RunError, match="call `reset`"):
        env.unwrapped.step([1, 0])


def test_what_is_no_policy_or_no_bid_is_refused() -> None:
    with pytest.raises(TypeError, match=r"`Aloha\(\)`"):
        emu.run(one_link(), policy=Aloha)  # type: ignore[arg-type]
    with pytest.raises(TypeError, match="`bid` must return a number, not None"):
        emu.run(one_link(), policy=type("Forgetful", (Aloha,), {"bid": lambda *_: None})(1))
    with pytest.raises(emu.ScenarioError, match="two policies are called `Aloha`"):
        emu.compare(one_link(), [Aloha(0.1), Aloha(0.2)])


@pytest.mark.parametrize("radio", ["ofdm", "tsch"])
def test_a_comparison_has_the_row_of_the_rust_example(radio: str) -> None:
    scenario, other = troubled_mesh(radio), "orchestra" if radio == "tsch" else "least-laxity"
    flags = ["compare", "-", "--policy", f"{other},cheapest-first", "--seeds", 2]
    rust = printed(*flags, scenario=scenario, program=built_by_cargo("examples/own_policy"))
    comparison = emu.compare(scenario, [other, CheapestFirst()], seeds=2)
    assert figures(comparison.to_dict()) == figures(rust)
