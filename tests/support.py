"""Running the product as a user does."""

import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

from ruamel.yaml import YAML

ROOT = Path(__file__).parent.parent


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


def read_summary(study):
    (path,) = Path(study).glob("results/*/summary.json")
    return json.loads(path.read_text())
