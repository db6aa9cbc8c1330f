"""`from_networkx`."""

from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pytest

import emu
from support import command

FLOW = {"source": 0, "destination": 2, "packets": 1, "period": 2, "deadline": 2}


def line() -> Any:
    return nx.DiGraph([(0, 1, {"pdr": 0.9}), (1, 2, {"pdr": 0.5})])


def assert_is_the_line(graph: Any, reliability: Any) -> None:
    scenario = emu.from_networkx(graph, [FLOW], reliability=reliability)
    assert emu.bound(scenario).upper_bound == pytest.approx(0.9 * 0.5 / 2, abs=1e-6)


@pytest.mark.parametrize(
    ("write", "read"),
    [
        (nx.write_gml, nx.read_gml),
        (nx.write_gexf, nx.read_gexf),
        (nx.nx_pydot.write_dot, nx.nx_pydot.read_dot),
    ],
)
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_formats_that_the_command_refuses_are_read(write: Any, read: Any, tmp_path: Path) -> None:
    write(line(), tmp_path / "graph")
    assert "emu.from_networkx" in command("import", tmp_path / "graph").stderr
    assert_is_the_line(read(tmp_path / "graph"), "pdr")


def test_an_adjacency_matrix_is_read_without_its_diagonal(tmp_path: Path) -> None:
    matrix = np.array([[1, 0.9, 0], [0, 1, 0.5], [0, 0, 1]])
    np.savetxt(tmp_path / "matrix", matrix, fmt="%g")
    assert "emu.from_networkx" in command("import", tmp_path / "matrix").stderr
    assert_is_the_line(nx.from_numpy_array(matrix, create_using=nx.DiGraph), "weight")


def test_a_reliability_may_be_a_function_of_the_edge() -> None:
    assert_is_the_line(line(), lambda tail, head, data: np.float64([0.9, 0.5][tail]))


def test_an_undirected_grid_has_links_both_ways_and_plain_names() -> None:
    flow = {**FLOW, "source": (1, 1), "destination": (0, 0), "route": [(1, 1), (0, 1), (0, 0)]}
    scenario = emu.from_networkx(nx.grid_2d_graph(2, 2), [flow], radio="tsch", slots=50)
    report = emu.run(scenario, policy="orchestra")
    assert (len(report.links), report.flows.source[0]) == (8, "1_1")


def test_attributes_that_would_be_ignored_get_a_warning() -> None:
    with pytest.warns(emu.ResultWarning, match="perfect.*pdr"):
        emu.from_networkx(line(), [FLOW])


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (nx.DiGraph([(0, 2, {"etx": 2})]), r"from 0 to 2 has no 'pdr'.*etx"),
        (nx.DiGraph([(0, 2, {"pdr": 90})]), "reliability"),
        (nx.DiGraph([(0, 2, {"pdr": None})]), "is None"),
        (nx.DiGraph([(0, 1, {"pdr": 1})]), "`2`"),
        (nx.MultiGraph([(0, 2, {"pdr": 1}), (2, 0, {"pdr": 1})]), "several edges"),
        (nx.Graph([(0, 2), ("0", 2)]), "the same name"),
    ],
)
def test_a_graph_that_could_be_misread_is_refused(graph: Any, cause: str) -> None:
    with pytest.raises(emu.ScenarioError, match=cause):
        emu.from_networkx(graph, [FLOW], reliability="pdr")
