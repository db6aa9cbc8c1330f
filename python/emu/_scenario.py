"""From a path or a dict, and keyword arguments, to a validated scenario."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from _emu import native

Scenario: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Settings: TypeAlias = Mapping[str, Any]


def load(scenario: Scenario, settings: Settings | None = None, **flags: object) -> native.Scenario:
    """Validates a scenario, and applies `settings` and those `flags` that are not None."""
    if isinstance(scenario, Mapping):
        loaded = native.Scenario.parse(_as_text(scenario))
    elif isinstance(scenario, str | os.PathLike):
        loaded = native.Scenario.load(os.fspath(scenario))
    else:
        raise TypeError(
            f"a scenario is a path or a dict, not {type(scenario).__name__}; "
            "`emu.from_networkx` makes one of a graph"
        )
    if not isinstance(settings, Mapping | None):
        raise TypeError(f"`set` is a dict such as {{'load': 0.5}}, not {settings!r}")
    given = {key: value for key, value in flags.items() if value is not None}
    return loaded.with_settings([*_flattened(given), *_flattened(settings or {})])


def title_of(scenario: Scenario) -> str:
    """What the page of a run calls its scenario."""
    return "scenario" if isinstance(scenario, Mapping) else Path(scenario).name


def _as_text(scenario: Mapping[str, Any]) -> str:
    """JSON with a line for each key and each item of a list, so that an error quotes its item."""

    def entry(key: str, value: object) -> str:
        if isinstance(value, list | tuple):
            return f"{_as_json(key)}: [\n" + ",\n".join(map(_as_json, value)) + "]"
        return f"{_as_json(key)}: {_as_json(value)}"

    return "{" + ",\n".join(entry(key, value) for key, value in scenario.items()) + "}"


def _as_json(value: object) -> str:
    return json.dumps(value, default=_plain)


def _plain(value: Any) -> object:
    """NumPy's numbers and arrays, and other mappings, as the types that JSON knows."""
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise native.ScenarioError(
        f"a scenario holds only dicts, lists, text and numbers, not {type(value).__name__}"
    )


def _flattened(settings: Settings, section: str = "") -> Iterator[tuple[str, str]]:
    """Keys and values as `--set` takes them."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{section}{key}.")
        elif isinstance(value, list | tuple):
            yield f"{section}{key}", ",".join(map(str, value))
        else:
            yield f"{section}{key}", "none" if value is None else str(value)
