"""The release whose auction was timed beside TSCH-Sim, built from git."""

import subprocess
from pathlib import Path

from programs import ROOT

COMMIT = "adcb8c1"


def build() -> Path:
    """Its `emu`, which is built once and kept under `target`."""
    source = ROOT / "target" / COMMIT
    program = source / "target/release/emu"
    if not program.exists():
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
        if archive.returncode != 0:
            raise SystemExit(f"the baseline needs commit {COMMIT}, so a clone with its history")
        subprocess.run(["tar", "--extract"], cwd=source, input=archive.stdout, check=True)
        cargo = ["cargo", "build", "--quiet", "--release", "--locked", "--target-dir", "target"]
        subprocess.run(cargo, cwd=source, check=True)
    return program
