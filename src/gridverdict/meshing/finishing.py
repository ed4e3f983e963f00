"""What follows every OpenFOAM mesher: the preparation steps, and checkMesh."""

import math
import re
import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gridverdict.base.errors import InputError, SolverError, suggest
from gridverdict.base.processes import Runner, split_command
from gridverdict.config.base import Command
from gridverdict.foam.case import time_folders
from gridverdict.foam.installation import Installation
from gridverdict.foam.mesh_reader import read_polymesh
from gridverdict.foam.regions import mesh_folder, region_option
from gridverdict.geometry.polymesh import PolyMesh
from gridverdict.geometry.slabs import slab_patches
from gridverdict.geometry.spacing import cell_spacing
from gridverdict.meshing.regions import checked_regions
from gridverdict.records.mesh import MeshRecord

_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"
_QUALITY = {
    "non_orthogonality": "non-orthogonality Max:",
    "skewness": "Max skewness =",
    "aspect_ratio": "Max aspect ratio(?: =|:)",
}
_CELL_TYPES = {
    "hexahedra": "hexahedron",
    "prisms": "wedge",
    "wedges": "collapsed hexahedron",
    "pyramids": "pyramid",
    "tet wedges": "collapsed wedge",
    "tetrahedra": "tetra",
    "polyhedra": "polyhedron",
}
_HEADER_LENGTH = 5000
_FEW_FACES = 1e-3  # per cell


def remove_fields(case: Path) -> None:
    """Remove a case's fields. A mesh is kept when the fields change, so it must not depend on them."""
    for folder in time_folders(case):
        # Parameters that the fields share with the mesher's dictionaries often lie among them.
        shared = {path: path.read_bytes() for path in folder.rglob("*") if _is_included_text(path)}
        shutil.rmtree(folder)
        for path, content in shared.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def _is_included_text(path: Path) -> bool:
    if not path.is_file() or path.parent.name == "uniform":
        return False
    with path.open("rb") as stream:
        kind = re.search(rb"\bclass\s+([^\s;]+)\s*;", stream.read(_HEADER_LENGTH))
    return kind is None or kind[1] in (b"dictionary", b"IOobject")


def run_steps(installation: Installation, runner: Runner, steps: Sequence[Command], case: Path) -> None:
    for step in steps:
        installation.run(runner, split_command(step), case)
        if any(next(folder.glob("**/polyMesh/points"), None) for folder in time_folders(case)):
            raise InputError(f"`{runner.commands[-1]}` wrote its mesh to a time folder. Add -overwrite.")


def check_mesh(
    installation: Installation, runner: Runner, case: Path, thin: Sequence[str] = ()
) -> MeshRecord:
    return checked_regions(case, lambda region: _check_one(installation, runner, case, thin, region))


def _check_one(
    installation: Installation, runner: Runner, case: Path, thin: Sequence[str], region: str
) -> MeshRecord:
    output = installation.run(runner, ["checkMesh", "-constant", *region_option(region)], case)
    resolved = _find(r"geometric \(non-empty/wedge\) directions \((.*?)\)", output).split()
    failed = [line.strip() for line in re.findall(r"^\s*\*\*\*(.*)", output, re.MULTILINE)]
    if "1" not in resolved:
        # As in a background mesh, whose outer faces are left in the default patch.
        resolved = ["1"] * 3
        failed.append("Empty patches face in every direction. Put the outer faces in proper patches.")
    mesh = read_polymesh(mesh_folder(case, region))
    if region:
        thin = [patch.name for patch in mesh.patches if patch.name in thin and patch.size]
    for axis in _thin_axes(mesh, thin):
        resolved[axis] = "0"
    box, volume = domain_size(output)
    thickness = math.prod(box[axis + 3] - box[axis] for axis in range(3) if resolved[axis] == "0")
    cells = int(_find(r"^\s*cells:\s*(\d+)", output))
    types = {name: int(_find(rf"^\s*{word}:\s*(\d+)", output)) for word, name in _CELL_TYPES.items()}
    return MeshRecord(
        path="case",
        cells=cells,
        dimension=resolved.count("1"),
        measure=volume / thickness,
        thickness=thickness,
        spacing=cell_spacing(mesh, resolved.count("1")),
        wall_areas=_patch_areas(mesh, walls=True),
        opening_areas=_patch_areas(mesh, walls=False),
        cell_types={name: count for name, count in types.items() if count},
        quality=_quality_measures(output),
        warnings=[f"checkMesh: {line}" for line in failed if not _is_usual(line, cells)],
        notes=[f"checkMesh: {line}" for line in failed if _is_usual(line, cells)],
    )


def _patch_areas(mesh: PolyMesh, walls: bool) -> dict[str, float]:
    areas = {}
    for patch in mesh.patches:
        if patch.size and patch.type != "empty" and (patch.type == "wall") == walls:
            # The geometry of all other faces would take many times as long.
            alone = replace(mesh, faces=mesh.faces.take(np.arange(patch.start, patch.start + patch.size)))
            areas[patch.name] = float(np.linalg.norm(alone.face_areas, axis=1).sum())
    return areas


def _quality_measures(output: str) -> dict[str, float]:
    measures = {}
    for name, pattern in _QUALITY.items():
        if match := re.search(rf"{pattern}\s*{_NUMBER}", output):
            measures[name] = float(match[1])
    return measures


def _thin_axes(mesh: PolyMesh, thin: Sequence[str]) -> set[int]:
    if not thin:
        return set()
    axes: dict[str, int] = {}
    for axis, patches in slab_patches(mesh).items():
        axes |= {patch.name: axis for patch in patches}
    for name in thin:
        if name not in axes:
            raise InputError(
                f"`mesh.thin` names '{name}', but the mesh is not one cell thick there along x, y or z. "
                f"{suggest(name, axes)}"
            )
    return {axes[name] for name in thin}


def domain_size(output: str) -> tuple[list[float], float]:
    """Return the bounding box and the volume, from checkMesh's output."""
    box = _find(r"bounding box \((.*)\)", output).replace(") (", " ").split()
    return [float(number) for number in box], float(_find(f"Total volume = {_NUMBER}", output))


def _is_usual(failure: str, cells: int) -> bool:
    """Sound meshes have thin cells in their boundary layers, and a few skew faces at sharp features."""
    skew = re.search(r"(\d+) highly skew faces", failure)
    return int(skew[1]) <= _FEW_FACES * cells if skew else failure.startswith("High aspect ratio")


def _find(pattern: str, output: str) -> str:
    if match := re.search(pattern, output, re.MULTILINE):
        return match[1]
    raise SolverError("checkMesh did not give the mesh's size. Its output says what is wrong with the mesh.")
