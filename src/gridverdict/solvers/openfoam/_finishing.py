"""What follows every OpenFOAM mesher: the preparation steps, and checkMesh."""

import math
import re
import shutil
from pathlib import Path

from gridverdict._errors import InputError, SolverError
from gridverdict._processes import Runner, split_command
from gridverdict.meshing._record import MeshRecord
from gridverdict.solvers.openfoam._case import time_folders
from gridverdict.solvers.openfoam._installation import Installation
from gridverdict.study.config._base import Command

_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"
_QUALITY = {
    "non_orthogonality": "non-orthogonality Max:",
    "skewness": "Max skewness =",
    "aspect_ratio": "Max aspect ratio(?: =|:)",
}


def remove_fields(case: Path) -> None:
    """A mesh is kept when the fields change, so it must not depend on them."""
    for folder in time_folders(case):
        shutil.rmtree(folder)


def run_steps(installation: Installation, runner: Runner, steps: list[Command], case: Path) -> None:
    for step in steps:
        installation.run(runner, split_command(step), case)
        if any((folder / "polyMesh/points").exists() for folder in time_folders(case)):
            raise InputError(f"`{runner.commands[-1]}` wrote its mesh to a time folder. Add -overwrite.")


def check_mesh(installation: Installation, runner: Runner, case: Path) -> MeshRecord:
    output = installation.run(runner, ["checkMesh", "-constant"], case)

    def find(pattern: str) -> str:
        if match := re.search(pattern, output, re.MULTILINE):
            return match[1]
        raise SolverError(
            "checkMesh did not give the mesh's size. Its output says what is wrong with the mesh."
        )

    resolved = find(r"geometric \(non-empty/wedge\) directions \((.*?)\)").split()
    failed = re.findall(r"^\s*\*\*\*(.*)", output, re.MULTILINE)
    if "1" not in resolved:
        # As in a background mesh, whose outer faces are left in the default patch.
        resolved = ["1"] * 3
        failed.append("Empty patches face in every direction. Put the outer faces in proper patches.")
    box = [float(number) for number in find(r"bounding box \((.*)\)").replace(") (", " ").split()]
    thickness = math.prod(box[axis + 3] - box[axis] for axis in range(3) if resolved[axis] == "0")
    return MeshRecord(
        path="case",
        cells=int(find(r"^\s*cells:\s*(\d+)")),
        dimension=resolved.count("1"),
        measure=float(find(f"Total volume = {_NUMBER}")) / thickness,
        quality={
            name: float(match[1])
            for name, pattern in _QUALITY.items()
            if (match := re.search(rf"{pattern}\s*{_NUMBER}", output))
        },
        warnings=[f"checkMesh: {line.strip()}" for line in failed],
    )
