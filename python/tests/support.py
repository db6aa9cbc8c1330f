"""What the tests share."""

import json
import os
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

CHECKOUT = Path(__file__).resolve().parents[2]
FIG5 = CHECKOUT / "topologies/fig5.yaml"
# The command that the package installs.
SCRIPT = Path(sysconfig.get_path("scripts")) / "emu"
RADIOS = ["none", "ofdm", "802.15.4", "tsch"]


def one_link(**keys: Any) -> dict[str, Any]:
    """A packet in every slot, with one chance on a perfect link."""
    return {
        "links": [{"from": "a", "to": "b"}],
        "flows": [{"source": "a", "destination": "b", "packets": 1, "deadline": 1}],
        **keys,
    }


def troubled_mesh(radio: str) -> dict[str, Any]:
    """Unequal flows over several routes, with fades, hopping, a crash and a link that fails."""
    limits: dict[str, Any] = {
        "tsch": {"acks": "lossy", "queue": 6},
        "802.15.4": {"queue": 2, "retries": 2},
    }
    return {
        "radio": {"profile": radio, **limits[radio]} if radio in limits else radio,
        "scale": 2,
        "slots": 600,
        "warmup": 1500 if radio == "tsch" else 50,
        "links": [
            {"from": "a", "to": "b", "reliability": 0.9, "bidirectional": True},
            {"from": "a", "to": "c", "reliability": [0.9, 0.4], "bidirectional": True},
            {"from": "b", "to": "d", "reliability": 0.8, "burst_length": 4, "bidirectional": True},
            {"from": "c", "to": "d", "reliability": 0.7, "bidirectional": True},
        ],
        "flows": [
            {"source": "a", "destination": "d", "rate": 0.05, "deadline": 12, "weight": 2.5},
            {"source": "b", "destination": "c", "packets": 2, "period": 25, "deadline": 20},
            {
                "source": "d",
                "destination": "a",
                "rate": 0.1,
                "deadline": 8,
                "active": 9,
                "idle": 30,
            },
        ],
        "faults": {
            "events": [
                {"at": 150, "node": "b", "state": "down"},
                {"at": 250, "node": "b", "state": "up"},
                {"at": 400, "link": "c->d", "reliability": 0.1},
            ]
        },
    }


def command(
    *arguments: object, program: Path = SCRIPT, scenario: object = None
) -> subprocess.CompletedProcess[str]:
    """Runs a program, with any scenario on its standard input."""
    line = [str(part) for part in (program, *arguments)]
    return subprocess.run(line, input=json.dumps(scenario), capture_output=True, text=True)


def printed(*arguments: object, program: Path = SCRIPT, scenario: object = None) -> Any:
    """The JSON of a command that succeeds."""
    done = command(*arguments, "--json", program=program, scenario=scenario)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def built_by_cargo(program: str) -> Path:
    """A program that `cargo test` has built, such as `emu` or `examples/own_policy`."""
    path = Path(os.environ.get("CARGO_TARGET_DIR", CHECKOUT / "target")) / "debug" / program
    assert path.exists(), "run `cargo build --bins --examples` first"
    return path
