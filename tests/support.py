"""What several test modules need: outside resources, and running the product as a user does."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def shared_data(name):
    """A file of other people's data beside the checkout; skips the test where it is absent."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"third-party data is not beside the checkout: {name}")
    return path


def tutorials():
    candidates = [os.environ.get("FOAM_TUTORIALS"), "/usr/share/doc/openfoam-examples/examples"]
    return next((Path(folder) for folder in candidates if folder and Path(folder).is_dir()), None)


def chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


def run(program, *arguments, cwd=None, check=True, env=None):
    """Run `gridverdict` or `snakemake` of this environment. Standard error is merged into `stdout`."""
    result = subprocess.run(
        [str(Path(sys.executable).parent / program), *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "COLUMNS": "160", **(env or {})},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    assert not check or result.returncode == 0, result.stdout
    return result


def read_summary(study):
    (path,) = Path(study).glob("results/*/summary.json")
    return json.loads(path.read_text())
