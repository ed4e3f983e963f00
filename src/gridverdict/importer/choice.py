"""Choosing the mesh family for a user's own case."""

import os
import re
from pathlib import Path
from typing import Any

from gridverdict.base.errors import InputError
from gridverdict.config.meshes import BlockMeshFamily
from gridverdict.foam.case import polymesh_files
from gridverdict.foam.installation import Installation
from gridverdict.foam.mesh_reader import read_polymesh
from gridverdict.importer.allrun import Steps
from gridverdict.meshing.blockmesh import read_blocks

# Rounding distorts this much only in blocks of a few cells, which cannot be coarsened.
_TOO_UNEVEN = 1.25
_DEBIAN_TUTORIALS = "/usr/share/doc/openfoam-examples/examples"


def choose_family(
    installation: Installation, case: Path, copy: Path, steps: Steps, levels: dict[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """The `mesh` section, and what the user should know of the choice."""
    shared = {**levels, "prepare": steps.mesh}
    if steps.polymesh:
        return {"kind": "refine", "polymesh": _found(installation, case, steps.polymesh)[0], **shared}, []
    if steps.create or not any(copy.glob("system/blockMeshDict*")):
        if steps.snappy:
            raise InputError(
                "snappyHexMesh's background mesh has no blockMeshDict to scale. Use `mesh.kind: supplied`."
            )
        return {"kind": "refine", "create": steps.create, **shared}, []
    blocks = read_blocks(installation, copy)
    coarsest = BlockMeshFamily(kind="blockmesh", **levels).level_scales()[-1]
    growth, notes = blocks.growth(coarsest), []
    if max(growth) > _TOO_UNEVEN * min(growth):
        shared["base"] = "coarse"
    elif blocks.rounding_warnings(coarsest):
        notes.append(
            "CHECK: the blocks' counts round unevenly on the coarsest level. `base: coarse` avoids that."
        )
    if steps.snappy:
        geometry = [path for written in steps.geometry for path in _found(installation, case, written)]
        own = {"geometry": geometry, "background": steps.background, "dictionaries": steps.snappy}
        return {"kind": "snappy", **own, **shared}, notes
    if not steps.mesh and (files := polymesh_files(case)).keys() & {"owner", "owner.gz"}:
        held = read_polymesh(next(iter(files.values())).parent).n_cells
        if held != blocks.cells(1):
            notes.append(
                f"CHECK: the case holds a mesh of {held:,} cells, but its blockMeshDict makes "
                f"{blocks.cells(1):,}. "
                "Add the missing steps to mesh.prepare, or use `kind: refine` for the mesh that it holds."
            )
    return {"kind": "blockmesh", **shared}, notes


def _found(installation: Installation, case: Path, written: str) -> list[Path]:
    """The files that Allrun copies from `written`."""
    tutorials = {**os.environ, **installation.environment}.get("FOAM_TUTORIALS")
    for root in filter(None, (tutorials, *case.resolve().parents, _DEBIAN_TUTORIALS)):
        path = case / str(root).join(re.split(r"\$\{?FOAM_TUTORIALS\}?", written))
        if found := sorted(path.parent.glob(path.name)) or sorted(path.parent.glob(f"{path.name}.gz")):
            return [each.resolve() for each in found]
    raise InputError(
        f"Allrun copies {written}, which was not found. Set FOAM_TUTORIALS, or correct the line."
    )
