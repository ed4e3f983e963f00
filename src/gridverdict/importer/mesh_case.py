"""Taking over the mesh of another case, such as the meshCase that CfdOF writes beside the solver's."""

import os
import re
import shlex
from copy import deepcopy
from fnmatch import fnmatch
from pathlib import Path

from gridverdict.foam.case import case_files, dictionary_text
from gridverdict.foam.leftovers import is_backup
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.workspace import FileContent, on_disk

_MESHER_INPUTS = (
    *("system/blockMeshDict", "system/blockMeshDict.m4", "constant/polyMesh/blockMeshDict"),
    *("system/meshDict", "system/snappyHexMeshDict"),
)
_ALWAYS_TAKEN = (
    *("system/blockMeshDict", "system/*.m4", "system/meshDict", "system/surfaceFeature*Dict"),
    *("system/meshQualityDict"),
)
_MESH_PARTS = ("mesher", "before", "create", "background", "snappy", "between", "mesh", "geo", "gmsh_options")
_GEOMETRY_FOLDERS = ("constant/triSurface", "constant/geometry")


def holds_mesher_input(case: Path) -> bool:
    return any(on_disk(case / name) for name in _MESHER_INPUTS) or any(case.glob("*.geo"))


def take_over_mesh(theirs: Recipe, other: Path, ours: Recipe, case: Path) -> dict[str, FileContent]:
    """Give `ours` the mesh steps of the case `other`. Returns the files that they need, by name."""
    theirs, files = deepcopy(theirs), case_files(other, theirs.files)
    sources = {name: FileContent(other / name) for name in _GEOMETRY_FOLDERS if (other / name).is_dir()}
    for name, path in theirs.files.items():
        if name.startswith(_GEOMETRY_FOLDERS):
            sources[name] = FileContent(path)
    for name, own in _needed_files(theirs, files, case).items():
        if own in files and not own.startswith(_GEOMETRY_FOLDERS):
            sources[name] = FileContent(files[own], tuple(theirs.filters.get(own, ())))
            if own in theirs.entries:
                ours.entries[name] = theirs.entries[own]
    for key in _MESH_PARTS:
        setattr(ours, key, getattr(theirs, key))
    ours.made_from += theirs.made_from
    place = os.path.relpath(other, case)
    ours.not_run += [f"{line} (in {place})" for line in theirs.not_run]
    ours.missed += [f"{line} (in {place})" for line in theirs.missed]
    note = f"The mesh is made as in {place}, whose dictionaries and surfaces are laid over the case."
    if note not in ours.notes:
        ours.notes.append(note)
    return sources


def _needed_files(theirs: Recipe, files: dict[str, Path], case: Path) -> dict[str, str]:
    """Return the names of the needed files in the other case, by their names in ours.

    Steps are pointed at those that are renamed.
    """
    names = {name: name for name in theirs.snappy}
    for steps in (theirs.before, theirs.create, theirs.background, *theirs.between.values(), theirs.mesh):
        for place, step in enumerate(steps):
            program, *arguments = shlex.split(step)
            names |= {word: word for word in arguments}
            dictionary = f"system/{program}Dict"
            # Both cases may run the program, each with a dictionary of its own.
            if dictionary in files and "-dict" not in arguments and on_disk(case / dictionary):
                names[f"{dictionary}.mesh"] = dictionary
                steps[place] += f" -dict {dictionary}.mesh"
            else:
                names[dictionary] = dictionary
    surface = dictionary_text(files["system/meshDict"]) if "system/meshDict" in files else ""
    for quoted in re.findall(r'"([^"\n]+)"', surface):
        names |= {name: name for name in (quoted, f"system/{quoted}")}
    for name in files:
        if not is_backup(name) and any(fnmatch(name, pattern) for pattern in _ALWAYS_TAKEN):
            names[name] = name
    return names
