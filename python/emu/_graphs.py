"""From a NetworkX graph to a scenario."""

import numbers
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from _emu.native import ScenarioError

from ._commands import ResultWarning
from ._scenario import load

if TYPE_CHECKING:
    import networkx

Reliability: TypeAlias = str | float | Callable[[Any, Any, dict[str, Any]], Any]


def from_networkx(
    graph: "networkx.Graph[Any]",
    flows: Iterable[Mapping[str, Any]],
    *,
    reliability: Reliability | None = None,
    **keys: Any,
) -> dict[str, Any]:
    """The scenario of a graph, as a dict of the file's keys.

    An undirected edge gives a link each way. Edges from a node to itself are left out. A node is
    named by its text, and one such as `(0, 1)` is named `0_1`.

    Args:
        graph: Any NetworkX graph without parallel edges.
        flows: As in a scenario. `source`, `destination` and `route` take the graph's nodes.
        reliability: The edge attribute that holds the chance of a success, one chance for all
            links, or a function of an edge's two ends and its attributes. By default it is the
            attribute `reliability`, or 1 if no edge has that.
        keys: The scenario's other keys, such as `radio="tsch"` and `scale=16`.

    Raises:
        ScenarioError: If the result would not be a valid scenario.
    """
    if "links" in keys:
        raise TypeError("the links come from the graph")
    edges = [(tail, head, data) for tail, head, data in graph.edges(data=True) if tail != head]
    _check_names(node for edge in edges for node in edge[:2])
    if reliability is None:
        reliability = _default_reliability(edges)
    links = []
    for tail, head, data in edges:
        if graph.number_of_edges(tail, head) > 1:
            raise ScenarioError(f"there are several edges from {tail!r} to {head!r}; keep one")
        link = {"from": _name(tail), "to": _name(head)}
        links.append(
            {
                **link,
                "reliability": _reliability(reliability, tail, head, data),
                **({} if graph.is_directed() else {"bidirectional": True}),
            }
        )
    scenario = {**keys, "links": links, "flows": [_with_names(flow) for flow in flows]}
    load(scenario)
    return scenario


def _name(node: Hashable) -> str | int:
    if isinstance(node, numbers.Integral):
        return int(node)
    return "_".join(str(_name(part)) for part in node) if isinstance(node, tuple) else str(node)


def _check_names(nodes: Iterable[Hashable]) -> None:
    named: dict[str, Hashable] = {}
    for node in nodes:
        other = named.setdefault(str(_name(node)), node)
        if other != node:
            raise ScenarioError(f"the nodes {other!r} and {node!r} would have the same name")


def _default_reliability(edges: list[tuple[Any, Any, dict[str, Any]]]) -> Reliability:
    attributes = sorted({str(name) for _, _, data in edges for name in data})
    if "reliability" in attributes:
        return "reliability"
    if attributes:
        warnings.warn(
            f"every link is taken as perfect, though the edges have {attributes}; "
            "give `reliability` one of those, or 1",
            ResultWarning,
            stacklevel=3,
        )
    return 1


def _reliability(how: Reliability, tail: Hashable, head: Hashable, data: dict[str, Any]) -> object:
    if isinstance(how, str) and how not in data:
        raise ScenarioError(
            f"the edge from {tail!r} to {head!r} has no {how!r}; its attributes are {list(data)}"
        )
    value = how(tail, head, data) if callable(how) else data[how] if isinstance(how, str) else how
    if value is None:
        raise ScenarioError(f"the reliability of the edge from {tail!r} to {head!r} is None")
    if isinstance(value, str):
        # DOT's attributes are all text, and keep their quotes.
        text = value.strip('"')
        try:
            return float(text)
        except ValueError:
            return text
    return value.tolist() if hasattr(value, "tolist") else value


def _with_names(flow: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(flow, Mapping):
        raise ScenarioError(
            f"a flow is a dict with a source, a destination, a rate and a deadline, not {flow!r}"
        )
    named = {**flow, **{end: _name(flow[end]) for end in ("source", "destination") if end in flow}}
    if isinstance(flow.get("route"), list | tuple):
        named["route"] = [_name(node) for node in flow["route"]]
    return named
