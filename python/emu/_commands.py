"""`run`, `bound` and `compare`."""

import operator
import warnings
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from _emu import native

from ._policy import Policy, checked, copier, name_of
from ._progress import Progress
from ._results import Bound, Comparison, Report
from ._scenario import Scenario, Settings, load, title_of

Row: TypeAlias = str | Policy | Report | Sequence[Report]


class ResultWarning(UserWarning):
    """What the command prints as a warning: a result is right, but easy to misread."""


def run(
    scenario: Scenario,
    *,
    policy: str | Policy | None = None,
    scale: int | None = None,
    deadline: int | str | None = None,
    slots: int | str | None = None,
    seed: int | None = None,
    set: Settings | None = None,
    html: bool = True,
    progress: bool = True,
) -> Report:
    """Emulates a scenario, as `emu run` does.

    Args:
        scenario: The path of a YAML file, or a dict of its keys.
        policy: A built-in policy's name, or a policy of your own.
        scale, deadline, slots, seed: Override the scenario. With a radio, times may have units.
        set: Any other settings, such as `{"radio": "ofdm", "faults.control_loss": 0.1}`.
        html: Whether to record the page that the report shows as.
        progress: Whether to show a bar on standard error if the run takes over a second.

    Raises:
        ScenarioError: If the scenario or a setting cannot be used.
        RunError: If the run fails. An exception in your policy is raised as it is.
    """
    own = None if isinstance(policy, str | None) else checked(policy)
    named = policy if own is None else None
    loaded = load(
        scenario, set, policy=named, scale=scale, deadline=deadline, slots=slots, seed=seed
    )
    title = title_of(scenario) if html else None
    with Progress(progress) as show:
        if own is None:
            ended = native.run(loaded, title, show)
        else:
            ended = native.run_own(loaded, name_of(own), copier(own), title, show)
    report = Report(ended, loaded)
    _warn(report.warnings)
    return report


def bound(
    scenario: Scenario,
    *,
    scale: int | None = None,
    deadline: int | str | None = None,
    slots: int | str | None = None,
    set: Settings | None = None,
    effort: float = 1.0,
    progress: bool = True,
) -> Bound:
    """Computes the optimum that no policy can beat, as `emu bound` does.

    `effort` multiplies the work that the search may do. The other arguments are those of `run`.
    """
    if not 1e-6 <= effort <= 1e6:
        raise native.ScenarioError(f"`effort` is a factor from 1e-6 to 1e6, not {effort}")
    loaded = load(scenario, set, scale=scale, deadline=deadline, slots=slots)
    with Progress(progress) as show:
        found = Bound(native.bound(loaded, effort, show))
    _warn(found.warnings)
    if not found.converged:
        _warn([f"the optimum is known only to within {found.gap:.4%}; more `effort` may help"])
    return found


def compare(
    scenario: Scenario,
    policies: Iterable[Row] | None = None,
    *,
    scale: int | None = None,
    deadline: int | str | None = None,
    slots: int | str | None = None,
    seed: int | None = None,
    set: Settings | None = None,
    seeds: int | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Comparison:
    """Runs policies on the same arrivals and sets them beside the optimum, as `emu compare` does.

    Args:
        policies: Names, policies of your own, and reports of whole runs or episodes of this
            scenario. A list of reports with consecutive seeds is one row. The built-in policies
            come first in the result, and by default they are all that the radio can run.
        seed, seeds: The first seed, and the runs of each policy. They default to those of any
            reports among `policies`, and otherwise to the scenario's seed and one run.
        jobs: The built-in policies' runs at a time. The default is one for each core.

    The other arguments are those of `run`.
    """
    rows = [policies] if isinstance(policies, str | Policy | Report) else list(policies or [])
    if policies is not None and not rows:
        raise native.ScenarioError("`policies` is empty; leave it out to compare them all")
    named = None if policies is None else [row for row in rows if isinstance(row, str)]
    others = [_policy_or_reports(row) for row in rows if not isinstance(row, str)]
    given = next((row for row in others if isinstance(row, list)), None)
    loaded = load(scenario, set, scale=scale, deadline=deadline, slots=slots, seed=seed)
    if given and seed is None and "seed" not in (set or {}):
        loaded = loaded.with_seed(given[0].seed)
    count = whole("seeds", len(given or [None]) if seeds is None else seeds, 10_000)
    all_seeds = [(loaded.seed + later) % 2**64 for later in range(count)]
    jobs = None if jobs is None else whole("jobs", jobs, 1024)
    _check_rows(loaded, named or [], others, all_seeds)

    with Progress(progress) as show:

        def runs(row: Policy | list[Report]) -> list[native.Report]:
            if isinstance(row, list):
                return [report._run[0] for report in row if report._run]
            name, make = name_of(row), copier(row)
            return [
                native.run_own(loaded.with_seed(it), name, make, None, show) for it in all_seeds
            ]

        finished = [runs(row) for row in others]
        comparison = Comparison(native.compare(loaded, named, finished, count, jobs, show))
    failures = [
        f"{row['policy']}: {row['error']}" for row in comparison["policies"] if row["error"]
    ]
    _warn([*failures, *comparison.warnings])
    return comparison


def whole(name: str, value: int, most: int) -> int:
    """`value`, if it is a whole number from 1 to `most`."""
    if not 1 <= operator.index(value) <= most:
        raise native.ScenarioError(f"`{name}` is a whole number from 1 to {most}, not {value}")
    return operator.index(value)


def _policy_or_reports(row: Policy | Report | Sequence[Report]) -> Policy | list[Report]:
    reports = list(row) if isinstance(row, Sequence) else [row]
    if reports and all(isinstance(report, Report) for report in reports):
        return [report for report in reports if isinstance(report, Report)]
    return checked(row)


def _check_rows(
    scenario: native.Scenario,
    named: list[str],
    others: list[Policy | list[Report]],
    seeds: list[int],
) -> None:
    """Refuses, before any run, the rows that could not be compared or told apart."""
    names = {*scenario.policies(named)}
    for row in others:
        name = row[0].policy if isinstance(row, list) else name_of(row)
        if name in names:
            raise native.ScenarioError(f"two policies are called `{name}`; give one another `name`")
        names.add(name)
        if isinstance(row, list) and (cause := _why_unfit(row, scenario, seeds)):
            raise native.ScenarioError(f"the report of `{name}` cannot be compared: {cause}")


def _why_unfit(reports: list[Report], scenario: native.Scenario, seeds: list[int]) -> str | None:
    for report in reports:
        if report._run is None:
            return "it was copied or pickled, which keeps only its figures"
        if report.partial:
            return "its episode was not played to the end"
        if not report._run[1].is_like(scenario):
            return "it is of another scenario, or of other settings"
    stated = [report.seed for report in reports]
    return None if stated == seeds else f"it has the seeds {stated}, and the comparison {seeds}"


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, ResultWarning, stacklevel=3)
