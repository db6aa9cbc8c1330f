"""Runs the Python of the manual's pages."""

import re
import shutil
from pathlib import Path
from typing import Any

import pytest

from support import CHECKOUT

ONE_SENDER_OPTIMUM = 0.586667


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    shutil.copytree(CHECKOUT / "topologies", tmp_path / "topologies")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


def run_page(page: str) -> dict[str, Any]:
    """The variables that a page's blocks leave."""
    text = (CHECKOUT / "docs" / page).read_text(encoding="utf-8")
    variables: dict[str, Any] = {}
    for block in re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        exec(compile(block, page, "exec"), variables)
    return variables


def test_the_guides_learner_reaches_the_optimum() -> None:
    page = run_page("guide/python.md")
    assert page["learned"].weighted_throughput >= 0.97 * ONE_SENDER_OPTIMUM
    # Far first is on time with the chances 1 - 0.4³, and 0.6 × 0.96 + 0.24 × 0.8.
    for policy, exact in [("learned", ONE_SENDER_OPTIMUM), ("FarFirst", (0.936 + 0.768) / 3)]:
        row = page["table"].loc[policy]
        assert row.weighted_throughput == pytest.approx(exact, abs=2 * row.weighted_throughput_ci95)
    assert Path("learned.png").stat().st_size > 10_000


def test_the_reference_runs() -> None:
    page = run_page("reference/python.md")
    assert page["env"].report().flows.on_time[0] > 0.95
