"""`run`, `bound`, `compare` and the installed command."""

import doctest
import html
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import emu
from support import FIG5, RADIOS, SCRIPT, built_by_cargo, command, one_link, printed, troubled_mesh

ENDLESS = 10**12


@pytest.mark.parametrize("radio", RADIOS)
def test_a_run_is_that_of_the_command(radio: str) -> None:
    scenario = troubled_mesh(radio)
    policy = "orchestra" if radio == "tsch" else "auction"
    flags = ["run", "-", "--policy", policy, "--seed", 7, "--set", "load=0.5"]
    report = emu.run(scenario, policy=policy, seed=7, set={"load": 0.5})
    assert report.to_dict() == printed(*flags, scenario=scenario, program=built_by_cargo("emu"))
    assert f"{report}\n" == command(*flags, scenario=scenario).stdout


def test_a_bound_and_a_comparison_are_those_of_the_command() -> None:
    assert emu.bound(FIG5, deadline=3).to_dict() == printed("bound", FIG5, "--deadline", 3)
    comparison = emu.compare(FIG5, ["q-csma", "least-laxity"], slots=300, seeds=2, seed=5)
    flags = ["--policy", "q-csma,least-laxity", "--slots", 300, "--seeds", 2, "--seed", 5]
    assert comparison.to_dict() == printed("compare", FIG5, *flags)
    assert list(comparison.policies.policy) == ["q-csma", "least-laxity"]
    assert list(comparison.flows.source) == ["1", "2", "1", "2"]


def test_tables_have_a_row_for_each_flow_link_and_node() -> None:
    report = emu.run(one_link(slots=100, policy="least-laxity"))
    assert report.flows[["delivered", "delay.max"]].values.tolist() == [[100, 1]]
    assert report.links[["from", "to", "attempts"]].values.tolist() == [["a", "b", 100]]
    assert np.isnan(report.links.price).all()
    assert list(report.nodes.name) == ["a", "b"]
    on_tsch = emu.run(troubled_mesh("tsch"), policy="orchestra")
    assert list(on_tsch.nodes.name) == list("abcd") and (on_tsch.nodes.duty_cycle > 0).all()
    assert emu.bound(one_link()).links.share.tolist() == pytest.approx([1], abs=1e-5)


def test_a_report_shows_as_the_page_of_the_command_and_can_be_pickled(tmp_path: Path) -> None:
    page = tmp_path / "page.html"
    printed("run", FIG5, "--policy", "q-csma", "--slots", 50, "--html", page)
    report = pickle.loads(pickle.dumps(emu.run(FIG5, policy="q-csma", slots=50)))
    assert report.to_html() == page.read_text(encoding="utf-8")
    framed = report._repr_html_().partition('srcdoc="')[2].partition('"')[0]
    assert html.unescape(framed).replace('<base href="about:srcdoc">', "") == report.to_html()
    assert emu.run(FIG5, policy="q-csma", slots=50, html=False)._repr_html_() is None


def test_numpy_values_and_nested_settings_are_taken() -> None:
    links = [{"from": np.str_("ä😀"), "to": np.int64(2), "reliability": np.ones(2, np.float32)}]
    flows = ({"source": "ä😀", "destination": 2, "rate": np.float64(1), "deadline": 1},)
    settings = {"radio": {"half_duplex": True, "transceivers": None}, "warmup": np.int8(0)}
    report = emu.run({"links": links, "flows": flows}, policy="least-laxity", set=settings)
    assert (report.weighted_throughput, report.flows.source[0]) == (1, "ä😀")
    assert report.airtime["contention"] > 0


@pytest.mark.parametrize(
    ("arguments", "flags"),
    [
        ({"policy": "auktion"}, ["--policy", "auktion"]),
        ({"scale": 0}, ["--scale", "0"]),
        ({"slots": "1min"}, ["--slots", "1min"]),
        ({"set": {"lode": 2}}, ["--set", "lode=2"]),
        ({"policy": "auction", "set": {"radio": "tsch"}}, ["--policy=auction", "--set=radio=tsch"]),
    ],
)
def test_a_bad_setting_has_the_commands_message(arguments: Any, flags: list[str]) -> None:
    with pytest.raises(emu.ScenarioError) as refusal:
        emu.run(FIG5, **arguments)
    done = command("run", FIG5, *flags)
    assert done.returncode == 2 and done.stderr.endswith(f": {refusal.value}\n")


def test_a_bad_scenario_is_named_with_its_place(tmp_path: Path) -> None:
    (tmp_path / "bad.yaml").write_text("links: [{from: a, to: b, reliability: 2}]\nflows: []")
    for path in [tmp_path / "bad.yaml", tmp_path / "fig5.yaml", tmp_path]:
        with pytest.raises(emu.ScenarioError) as refusal:
            emu.bound(path)
        assert command("bound", path).stderr == f"error: {refusal.value}\n"
    with pytest.raises(emu.ScenarioError, match='(?s)reliability.*"to": "c"'):
        emu.run(one_link(links=[{"from": "a", "to": "c", "reliability": float("nan")}]))
    with pytest.raises(emu.ScenarioError, match="`seed` is set twice"):
        emu.run(FIG5, seed=1, set={"seed": 2})
    with pytest.raises(emu.ScenarioError, match="cannot run here"):
        emu.compare(FIG5, ["orchestra"])


def test_the_commands_warnings_are_pythons() -> None:
    with pytest.warns(emu.ResultWarning) as caught:
        report = emu.run(one_link(policy="least-laxity", planning_rounds=5))
    assert [str(warning.message) for warning in caught] == report.warnings
    assert caught[0].filename == __file__


INTERRUPTED = f"""
import emu, os, sys
class Flat(emu.Policy):
    def bid(self, packet, link):
        return 1
fig5, large, threads = sys.argv[1], sys.argv[2], os.listdir("/proc/self/task")
for work in [
    lambda: emu.run(fig5, policy="auction", slots={ENDLESS}),
    lambda: emu.run(fig5, policy=Flat(), slots={ENDLESS}),
    lambda: emu.compare(fig5, ["q-csma", "auction"], slots={ENDLESS}),
    lambda: emu.bound(large, effort=1e6),
]:
    try:
        work()
    except KeyboardInterrupt:
        print("stopped", file=sys.stderr, flush=True)
import time
while os.listdir("/proc/self/task") != threads:
    time.sleep(0.05)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
def test_long_work_shows_progress_and_stops_on_ctrl_c(tmp_path: Path) -> None:
    large = tmp_path / "large.yaml"
    grid = ["grid", "--rows", 16, "--flows", 100, "--deadline", 60, "--interference", "two-hop"]
    large.write_text(command("generate", *grid).stdout)
    with subprocess.Popen(
        [sys.executable, "-c", INTERRUPTED, FIG5, large],
        stderr=subprocess.PIPE,
        # A shell starts background jobs with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        watchdog = threading.Timer(120, child.kill)
        watchdog.start()
        try:
            for task in [b"measuring", b"Flat", b"comparing", b"solving"]:
                read_until(child, task)
                child.send_signal(signal.SIGINT)
                read_until(child, b"stopped")
            assert child.wait() == 0
        finally:
            watchdog.cancel()
            child.kill()


def read_until(child: "subprocess.Popen[bytes]", text: bytes) -> None:
    seen = b""
    while not seen.endswith(text):
        assert child.stderr and (byte := child.stderr.read(1)), seen.decode()
        seen += byte


def test_a_run_releases_the_gil() -> None:
    arguments = {"policy": "least-laxity", "slots": 30_000, "progress": False}
    worker = threading.Thread(target=emu.run, args=[FIG5], kwargs=arguments)
    was_in_run = False
    worker.start()
    # This thread can see the worker inside the native call only if that lets go of the GIL.
    while worker.is_alive() and not was_in_run:
        frame = sys._current_frames().get(worker.ident or 0)
        if frame and frame.f_code is emu.run.__code__:
            line = Path(frame.f_code.co_filename).read_text().splitlines()[frame.f_lineno - 1]
            was_in_run = "native.run(" in line
    worker.join()
    assert was_in_run


def test_the_command_has_the_version_and_the_exit_statuses() -> None:
    assert command("--version").stdout == f"emu {emu.__version__}\n"
    assert command("--version", program=built_by_cargo("emu")).stdout == f"emu {emu.__version__}\n"
    assert (command("run").returncode, command("check", FIG5).returncode) == (2, 0)
    loaded = subprocess.run([sys.executable, "-X", "importtime", SCRIPT, "-V"], capture_output=True)
    assert b"_emu.native" in loaded.stderr and b"numpy" not in loaded.stderr


def test_the_modules_example_holds() -> None:
    assert tuple(doctest.testmod(emu)) == (0, 3)
