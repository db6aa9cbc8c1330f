"""What `run`, `bound` and `compare` return."""

import html
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from _emu import native

if TYPE_CHECKING:
    from pandas import DataFrame


class _Result:
    """A command's output. Each key of its JSON is an attribute, and it prints as the text."""

    warnings: list[str]
    """What a reader of these numbers should know."""

    def __init__(self, printed: tuple[str, str]) -> None:
        self._json, self._text = printed
        self._data: dict[str, Any] = json.loads(self._json)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        data: dict[str, Any] = json.loads(self._json)
        return data

    def __repr__(self) -> str:
        return self._text.rstrip()

    def __getitem__(self, key: str) -> Any:
        return self._data[key]

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._data:
            raise AttributeError(f"{type(self).__name__} has no attribute {key!r}")
        return self._data[key]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._data})


def _table(rows: list[dict[str, Any]]) -> "DataFrame":
    """Nested keys become columns such as `delay.mean`, and null figures become NaN."""
    # pandas takes longer to import than all the rest.
    import pandas

    table = pandas.json_normalize(rows)
    # A key that is null in one row and nested in another would leave an empty column as well.
    table = table.drop(
        columns=[name.partition(".")[0] for name in table.columns if "." in name], errors="ignore"
    )
    empty = [name for name in table.columns if table[name].isna().all()]
    return table.astype(dict.fromkeys(empty, float))


class Report(_Result):
    """The result of a run. In a notebook it shows as the page of `emu run --html`."""

    policy: str
    scale: int
    slots: int
    seed: int
    partial: bool
    """Whether the run was not played to its end."""
    weighted_throughput: float
    """The weight delivered on time, per slot and unit of scale."""
    weighted_throughput_ci95: float | None
    """The half-width of its 95% interval."""
    bound: dict[str, Any] | None
    """The optimum beside the run, with `fraction_of_optimum`, if that was quick to find."""

    def __init__(self, report: native.Report, scenario: native.Scenario) -> None:
        super().__init__(report.printed())
        self._page = report.page
        self._nodes = self._data.get("nodes") or [{"name": name} for name, _ in scenario.nodes]
        # What `compare` needs to take it as a row.
        self._run: tuple[native.Report, native.Scenario] | None = (report, scenario)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_run": None}

    @property
    def flows(self) -> "DataFrame":
        """A row for each flow, in the scenario's order."""
        return _table(self._data["flows"])

    @property
    def links(self) -> "DataFrame":
        """A row for each link, in the scenario's order."""
        return _table(self._data["links"])

    @property
    def nodes(self) -> "DataFrame":
        """A row for each node, with its energy on `tsch`, and its drops there or under limits."""
        return _table(self._nodes)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """The page, which works offline. It is also written to `path`, if that is given."""
        if self._page is None:
            raise ValueError("this run has no page, since it was made with `html=False`")
        if path is not None:
            Path(path).write_text(self._page, encoding="utf-8")
        return self._page

    def _repr_html_(self) -> str | None:
        if self._page is None:
            return None
        # Without a base, the page's links to its own sections would lead to the notebook.
        page = self._page.replace("<meta", '<base href="about:srcdoc"><meta', 1)
        # The frame keeps the page's styles and scripts apart from the notebook's.
        return (
            '<iframe title="emu report" sandbox="allow-scripts" '
            f'style="width: 100%; height: 800px; border: 0" srcdoc="{html.escape(page)}">'
            "</iframe>"
        )


class Bound(_Result):
    """The optimum of a scenario's relaxed problem, per slot and unit of scale."""

    optimum: float
    """The weighted throughput of a solution."""
    upper_bound: float
    """A proved limit on the weighted throughput."""
    feasible: bool | None
    """Whether the relaxed problem can meet every requirement, if the search could tell."""
    headroom: float | None
    """The largest `load` at which it can, if there are requirements."""
    converged: bool
    """False if the search ended with `optimum` and `upper_bound` apart."""

    @property
    def flows(self) -> "DataFrame":
        """Each flow's throughput in the solution."""
        return _table(self._data["flows"])

    @property
    def links(self) -> "DataFrame":
        """Each link's share and price."""
        return _table(self._data["links"])


class Comparison(_Result):
    """Several policies on the same arrivals, beside the optimum."""

    optimum: float
    upper_bound: float
    best: str | None
    """The first of `ranking`."""
    ranking: list[str]
    """The policies that a radio could run, by the requirements met and then by the objective."""

    @property
    def policies(self) -> "DataFrame":
        """A row for each policy, with its `weighted_throughput` and `fraction_of_optimum`."""
        return _table(self._data["policies"]).drop(columns="flows", errors="ignore")

    @property
    def flows(self) -> "DataFrame":
        """A row for each policy and flow."""
        rows = self._data["policies"]
        return _table([{"policy": row["policy"], **flow} for row in rows for flow in row["flows"]])
