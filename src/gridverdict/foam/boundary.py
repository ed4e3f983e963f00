"""Changing the types in a polyMesh's list of patches, as users do by hand after converting a mesh."""

from collections.abc import Mapping
from pathlib import Path

from gridverdict.base.errors import InputError, suggest
from gridverdict.foam.mesh_reader import read_patches

_HEADER = "FoamFile { version 2.0; format ascii; class polyBoundaryMesh; object boundary; }\n"


def set_patch_types(polymesh: Path, types: Mapping[str, str]) -> None:
    if not types:
        return
    patches = {patch.name: patch.entries for patch in read_patches(polymesh)}
    for name, kind in types.items():
        if name not in patches:
            raise InputError(
                f"`mesh.patch_types` names '{name}', which is no patch. {suggest(name, patches)}"
            )
        old = patches[name]
        patches[name] = {"type": kind, "nFaces": old["nFaces"], "startFace": old["startFace"]}
    lines = [_HEADER, str(len(patches)), "("]
    for name, entries in patches.items():
        lines += [name, "{", *(f"    {key} {value};" for key, value in entries.items()), "}"]
    (polymesh / "boundary").write_text("\n".join([*lines, ")\n"]), encoding="utf-8")
