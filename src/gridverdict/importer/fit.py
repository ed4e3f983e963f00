"""Whether a mesh is the one that a case was set up for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gridverdict.base.errors import InputError
from gridverdict.foam.case import polymesh_files
from gridverdict.foam.foamfile import existing
from gridverdict.foam.mesh_reader import read_patches, read_polymesh
from gridverdict.foam.values import sub_dictionaries
from gridverdict.geometry.polymesh import MeshPatch, PolyMesh
from gridverdict.importer.initial_fields import InitialFields, groups_of
from gridverdict.meshing.snappy_controls import is_on

_CONSTRAINTS = ("empty", "wedge", "symmetry", "symmetryPlane")
_COUPLED = ("cyclic", "cyclicAMI")
# A solver surely reads these. Another field may be left over from an earlier model.
_MAIN_FIELDS = ("U", "p", "p_rgh", "D")
_GENERAL_NAMES = re.compile(r'".*|default\w*|frontAndBack\w*|proc\w+|oldInternalFaces|overset|internal|wall')
_SAME_EXTENT = 0.02
_SAME_VOLUME = 0.05


def main_fields(fields: InitialFields) -> list[str]:
    return [name for name in fields.fields if name in _MAIN_FIELDS] or list(fields.fields)[:1]


def wanted_types(fields: InitialFields, patches: list[MeshPatch], held: list[MeshPatch]) -> dict[str, str]:
    """Return the patch types that the conditions need, where a converted mesh has others.

    `held` are the case's own patches.
    """
    held_types, wanted = {patch.name: patch.type for patch in held}, {}
    for patch in patches:
        kinds = [fields.kind(name, patch) for name in main_fields(fields)]
        has_wall_function = any("WallFunction" in fields.kind(name, patch) for name in fields.fields)
        kind = next((each for each in kinds if each in _CONSTRAINTS), patch.type)
        if patch.type == "empty" and patch.name in fields.conditions(main_fields(fields)[0]):
            kind = kind if set(kinds) & set(_CONSTRAINTS) else "patch"
        # In a turbulent flow the type also decides the distance to the wall, so it is not changed for
        # nothing.
        is_laminar_wall = fields.kind("U", patch) == "noSlip" and "nut" not in fields.fields
        if kind == "patch" and (has_wall_function or is_laminar_wall or held_types.get(patch.name) == "wall"):
            kind = "wall"
        if kind != patch.type and patch.size:
            wanted[patch.name] = kind
    return wanted


def field_misfits(fields: InitialFields, patches: list[MeshPatch]) -> list[str]:
    """Return the reasons why the solver would refuse this mesh."""
    misfits = []
    for patch in patches:
        for name in main_fields(fields) if patch.size else ():
            kind = fields.kind(name, patch)
            if not kind and not patch.type.startswith(("nonConformal", "internal")):
                misfits.append(f"{fields.folder}/{name} has no condition for the mesh's patch {patch.name}")
            elif kind in _CONSTRAINTS + _COUPLED and not patch.type.startswith(kind.removesuffix("AMI")):
                misfits.append(
                    f"{fields.folder}/{name} takes {patch.name} as {kind}, but it is a {patch.type}"
                )
            else:
                continue
            break
    return misfits


def absent_patches(fields: InitialFields, patches: list[MeshPatch]) -> list[str]:
    """Return the patches for which the fields have conditions, and the mesh no faces."""
    present = set()
    for patch in patches:
        if patch.size:
            present |= {patch.name, *groups_of(patch)}
    absent = []
    for name in main_fields(fields)[:1]:
        for key, condition in fields.conditions(name).items():
            is_general = _GENERAL_NAMES.fullmatch(key) or key == condition.get("type")
            if not (key in present or is_general or condition.get("type") == "empty"):
                absent.append(key)
    return absent


def lost_surfaces(snappy: Mapping[str, Any], patches: list[MeshPatch]) -> list[str]:
    """Return the surfaces of a snappyHexMeshDict that should have become patches, and have not."""
    if not is_on(snappy.get("castellatedMesh")):
        return []
    surfaces = snappy.get("castellatedMeshControls", {}).get("refinementSurfaces", {})
    lost = []
    for key, entry in sub_dictionaries(snappy.get("geometry")).items():
        surface = str(entry.get("name", key)).strip('"')
        if surface not in surfaces or "faceZone" in surfaces[surface]:
            continue
        # Regions may have names of their own for their patches.
        regions = [
            str(region["name"])
            for region in sub_dictionaries(entry.get("regions")).values()
            if "name" in region
        ]
        for name in regions or [surface]:
            if not any(patch.size and patch.name.startswith(name) for patch in patches):
                lost.append(name)
    return lost


@dataclass(frozen=True)
class HeldMesh:
    """The mesh in the case's constant folder. Many a case has only its list of patches."""

    patches: list[MeshPatch]
    mesh: PolyMesh | None

    @classmethod
    def of(cls, case: Path) -> "HeldMesh":
        files = polymesh_files(case)
        folder = next(iter(files.values())).parent if files else case / "constant/polyMesh"
        try:
            if files:
                mesh = read_polymesh(folder)
                return cls(mesh.patches, mesh)
            return cls(read_patches(folder) if existing(folder / "boundary") else [], None)
        except InputError:
            return cls([], None)

    def differences(self, made: PolyMesh) -> list[str]:
        """Say how this mesh differs from `made` in more than its cells."""
        if self.mesh is None:
            return []
        found = []
        only_held = _patch_names(self.mesh) - _patch_names(made)
        if lacking := sorted(name for name in only_held if not _GENERAL_NAMES.fullmatch(name)):
            found.append(f"has the patches {', '.join(lacking[:5])} as well")
        extents = [np.ptp(each.points, axis=0) for each in (made, self.mesh)]
        volumes = [abs(each.cell_volumes.sum()) for each in (made, self.mesh)]
        if not np.allclose(extents[0], extents[1], rtol=_SAME_EXTENT, atol=0):
            found.append(f"measures {_extent_text(extents[1])} and not {_extent_text(extents[0])}")
        elif not np.isclose(volumes[0], volumes[1], rtol=_SAME_VOLUME, atol=0):
            found.append(f"has a volume of {volumes[1]:.3g} and not {volumes[0]:.3g}")
        return found


def _patch_names(mesh: PolyMesh) -> set[str]:
    return {patch.name for patch in mesh.patches if patch.size}


def _extent_text(extent: np.ndarray) -> str:
    return " x ".join(f"{length:.3g}" for length in extent)
