"""Running the product as a user does."""

import json
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from ruamel.yaml import YAML

from gridverdict.meshing._planar import PlanarMesh

ROOT = Path(__file__).parent.parent


def shared_data(name):
    """Other people's data beside the checkout, which the project does not carry."""
    path = ROOT.parent / "shared/data" / name
    if not path.exists():
        pytest.skip(f"third-party data is not beside the checkout: {name}")
    return path


def chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def run(program, *arguments, cwd=None, check=True):
    """Run a program of this environment. Standard error is merged into `stdout`."""
    command = [Path(sys.executable).parent / program, *map(str, arguments)]
    result = subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert (result.returncode == 0) == check, result.stdout
    return result.stdout


def snakemake(study, *arguments, check=True):
    return run("snakemake", "--cores", 2, *arguments, cwd=study, check=check)


def jobs(output):
    """How often each rule really ran."""
    return Counter(name for name in re.findall(r"^(?:local)?rule (\w+):", output, re.M) if name != "all")


def new_study(folder, example, **changes):
    run("gridverdict", "init", folder, "--example", example)
    if changes:
        edit(folder, **changes)
    return folder


def edit(study, **changes):
    """Set config keys; `mesh__levels=2` is mesh.levels."""
    yaml, path = YAML(), study / "config/config.yaml"
    config = yaml.load(path)
    for name, value in changes.items():
        *parents, last = name.split("__")
        section = config
        for parent in parents:
            section = section[parent]
        section[last] = value
    yaml.dump(config, path)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def read_summary(study):
    (path,) = Path(study).glob("results/*/summary.json")
    return json.loads(path.read_text())


def rectangle(seed=0):
    """2 by 1, of distorted quads and triangles, with the patches left, right, bottom and top."""
    ids = np.arange(15).reshape(5, 3)
    points = np.array([(i / 2, j / 2) for i in range(5) for j in range(3)])
    points[ids[1:-1, 1]] += np.random.default_rng(seed).uniform(-0.1, 0.1, (3, 2))
    quads = np.stack([ids[:-1, :-1], ids[1:, :-1], ids[1:, 1:], ids[:-1, 1:]], axis=-1).reshape(-1, 4)
    sides = {"left": ids[0], "right": ids[-1], "bottom": ids[:, 0], "top": ids[:, -1]}
    cells = {
        "line": np.vstack([np.column_stack([side[:-1], side[1:]]) for side in sides.values()]),
        "triangle": np.vstack([quads[::2, :3], quads[::2, [0, 2, 3]]]),
        "quad": quads[1::2],
    }
    tags = {"line": np.repeat([1, 2, 3, 4], [2, 2, 4, 4]), "triangle": np.full(8, 5), "quad": np.full(4, 5)}
    return PlanarMesh(points, cells, tags, {name: (tag, 1) for tag, name in enumerate(sides, start=1)})
