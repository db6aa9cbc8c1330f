"""The Gymnasium and PettingZoo environments."""

import gc
import os
import pickle
import sys
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test.parallel_test import parallel_api_test
from pettingzoo.test.seed_test import parallel_seed_test

import emu
from own_policy import CheapestFirst
from support import FIG5, RADIOS, one_link, troubled_mesh


def make(scenario: Any, **options: Any) -> Any:
    return gymnasium.make("emu/Network-v0", scenario=scenario, **options).unwrapped


def play(env: Any, seed: int) -> emu.Report:
    """An episode of random actions, whose observations must be in their space."""
    env.reset(seed=seed)
    env.action_space.seed(seed)
    truncated = False
    while not truncated:
        observation, _, terminated, truncated, _ = env.step(env.action_space.sample())
        assert observation in env.observation_space and not terminated
    report: emu.Report = env.report()
    return report


@pytest.mark.parametrize("advertiser", [None, CheapestFirst()])
@pytest.mark.parametrize("radio", RADIOS)
def test_faramas_checks_pass(radio: str, advertiser: emu.Policy | None) -> None:
    options = {"set": {"radio": radio}, "slots": 60, "advertiser": advertiser}
    check_env(make(FIG5, **options))
    parallel_api_test(emu.parallel_env(FIG5, **options))
    parallel_seed_test(lambda: emu.parallel_env(FIG5, **options))  # type: ignore[no-untyped-call]


@pytest.mark.parametrize("radio", RADIOS)
def test_an_episode_has_the_arrivals_of_a_run_and_stands_beside_it(radio: str) -> None:
    scenario, other = troubled_mesh(radio), "orchestra" if radio == "tsch" else "least-laxity"
    del scenario["warmup"]
    env = pickle.loads(pickle.dumps(make(scenario)))
    episodes, run = [play(env, 8), play(env, 9)], emu.run(scenario, policy=other, seed=8)
    assert list(episodes[0].flows.arrived) == list(run.flows.arrived)
    assert list(episodes[1].flows.delivered) == env.delivered()
    rows = emu.compare(scenario, [other, episodes]).policies
    assert list(rows.policy) == [other, "agent"] and rows.arrived[0] == rows.arrived[1]
    mean = np.mean([episode.weighted_throughput for episode in episodes])
    assert rows.weighted_throughput[1] == pytest.approx(mean)


def test_a_report_that_is_not_comparable_is_refused() -> None:
    env = make(one_link(slots=20))
    whole = play(env, 1)
    env.reset(seed=1)
    for report, arguments, cause in [
        (env.report(), {}, "not played to the end"),
        (whole, {"seed": 2}, r"the seeds \[1\]"),
        (whole, {"set": {"radio": "ofdm"}}, "other settings"),
    ]:
        with pytest.raises(emu.ScenarioError, match=cause):
            emu.compare(one_link(slots=20), [report], **arguments)  # type: ignore[arg-type]


def test_the_report_so_far_counts_the_slots_that_were_played() -> None:
    env = make(one_link())
    env.reset(seed=1)
    assert "<html" in env.report().to_html()
    rewards = [env.step([bid, 0])[1] for bid in (1, 0, -1, float("nan"), 0.5)]
    report = env.report()
    assert (rewards, report.partial, report.slots) == ([1, 0, 0, 0, 1], True, 5)
    assert report.flows[["arrived", "delivered", "expired"]].values.tolist() == [[5, 2, 3]]


TWO_FLOWS: dict[str, Any] = {
    "links": [{"from": "s", "to": "a"}, {"from": "s", "to": "b", "reliability": 0}],
    "flows": [
        {"source": "s", "destination": "a", "packets": 3, "period": 9, "deadline": 5, "weight": 2},
        {"source": "s", "destination": "a", "packets": 1, "period": 9, "deadline": 3, "offset": 1},
    ],
}


def seen_by_sender(env: Any, observation: Any) -> dict[str, Any]:
    fields = env.layout.fields(observation)[env.layout.nodes.index("s")]
    return {name: fields[name].tolist() for name in fields.dtype.names}


def test_an_observation_lists_packets_and_the_last_attempts() -> None:
    env = make(TWO_FLOWS)
    env.reset(seed=1)
    bids = np.zeros((3, 2, 2))
    bids[2, 0, 0] = 1
    observation, reward, *_ = env.step(bids)
    assert reward == 2
    assert seen_by_sender(env, observation) == {
        "packets": [2, 1],
        "flow": [0, 1],
        "weight": [2, 1],
        "slots_left": [4, 3],
        "reliability": [1, 0],
        "attempts": [1, 0],
        "acknowledged": [1, 0],
        "unlisted": 0,
    }
    observation, reward, *_ = env.step(bids[..., ::-1])
    seen = seen_by_sender(env, observation)
    assert (reward, seen["attempts"], seen["acknowledged"]) == (0, [0, 1], [0, 0])


def test_too_few_rows_hold_the_most_urgent_packets() -> None:
    env = make(TWO_FLOWS, rows=1)
    env.reset(seed=1)
    seen = seen_by_sender(env, env.step(np.zeros(6))[0])
    assert (seen["flow"], seen["slots_left"], seen["unlisted"]) == ([1], [3], 3)
    assert env.step([0, 0, 0, 0, 1, 0])[1] == 1


def test_an_agent_observes_nothing_of_what_only_another_node_knows() -> None:
    quiet = {**TWO_FLOWS, "links": [*TWO_FLOWS["links"], {"from": "b", "to": "a"}]}
    flow = {"source": "b", "destination": "a", "rate": 0.5, "deadline": 2}
    busy = {**quiet, "flows": [*TWO_FLOWS["flows"], flow]}
    envs = [emu.parallel_env(scenario, rows=4) for scenario in (quiet, busy)]
    states_differ = False
    for env in envs:
        env.reset(seed=1)
    for _ in range(30):
        first, second = (env.step({})[0] for env in envs)
        assert all(np.array_equal(first[node], second[node]) for node in "as")
        assert np.array_equal(envs[1].state(), np.concatenate(list(second.values())))
        states_differ |= not np.array_equal(envs[0].state(), envs[1].state())
    assert states_differ


def test_on_tsch_a_node_sends_listens_or_sleeps() -> None:
    env = emu.parallel_env({**TWO_FLOWS, "radio": "tsch"})
    layout = env.layout
    observations, _ = env.reset(seed=1)
    assert observations["s"]["action_mask"].tolist() == [1, 1, 1, 1, 0, 0]
    assert observations["a"]["action_mask"].tolist() == [1, 1, 0, 0, 0, 0]
    send, forbidden = layout.send(0, 0), layout.send(1, 1)
    steps = [{"s": send, "a": layout.SLEEP}, {"s": send, "a": forbidden}, {"s": layout.SLEEP}]
    assert [env.step(actions)[1]["s"] for actions in steps] == [0, 2, 0]
    # A unicast keeps a radio on for 4,896 µs of a slot's 10,000, and idle listening for 2,200.
    expected = np.array([4896 + 2200, 3 * 2200, 2 * 4896]) / 30_000
    assert list(env.report().nodes.duty_cycle) == pytest.approx(expected)


def test_a_bad_action_is_refused_and_plays_no_slot() -> None:
    env = make(one_link(radio="tsch", slots=1))
    with pytest.raises(emu.RunError, match="call `reset`"):
        env.step([0, 0])
    env.reset()
    for action in [[0], [0, 3], [0.5, 0], [-1, 0], [float("nan"), 0]]:
        with pytest.raises(ValueError, match="action"):
            env.step(action)
    assert env.step([2, 0])[1:4] == (1, False, True)
    with pytest.raises(emu.RunError, match="call `reset`"):
        env.step([0, 0])
    with pytest.raises(ValueError, match="1 is no agent"):
        emu.parallel_env(FIG5).step({1: 0})  # type: ignore[dict-item]


@pytest.mark.parametrize(("radio", "count"), [("none", 120), ("tsch", 3)])
def test_the_vector_form_gives_what_separate_environments_would(radio: str, count: int) -> None:
    options: dict[str, Any] = {"scenario": FIG5, "slots": 6, "set": {"radio": radio}}
    native = gymnasium.make_vec("emu/Network-v0", count, threads=2, **options)
    separate = gymnasium.make_vec("emu/Network-v0", count, "sync", html=False, **options)
    assert isinstance(native, emu.VectorNetworkEnv)
    assert native.observation_space == separate.observation_space
    assert native.action_space == separate.action_space
    assert np.array_equal(native.reset(seed=4)[0], separate.reset(seed=4)[0])
    native.action_space.seed(1)
    ends = 0
    for _ in range(40):
        actions = native.action_space.sample()
        (*ours, info), (*theirs, expected) = native.step(actions), separate.step(actions)
        assert all(np.array_equal(a, b) for a, b in zip(ours, theirs, strict=True))
        assert np.array_equal(info["slot"], expected.get("slot", 0 * info["slot"]))
        if radio == "tsch":
            assert np.array_equal(info["action_mask"], list(expected["action_mask"]))
        ends += ours[3].sum()
    assert ends >= 2 * count


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(("radio", "advertiser"), [("ofdm", None), ("tsch", CheapestFirst())])
def test_ten_thousand_resets_leak_nothing(radio: str, advertiser: emu.Policy | None) -> None:
    env = make(FIG5, set={"radio": radio}, advertiser=advertiser)
    action = env.action_space.sample()

    def after(resets: int) -> tuple[int, int]:
        for _ in range(resets):
            env.reset()
            env.step(action)
        gc.collect()
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE"), len(os.listdir("/proc/self/task"))

    (memory, threads), (later_memory, later_threads) = after(500), after(10_000)
    assert later_memory - memory < 300_000 and later_threads <= threads
