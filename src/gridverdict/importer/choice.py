"""The `solver` and `mesh` settings that follow a recipe."""

import shlex
from pathlib import Path

from gridverdict.base.files import file_digest
from gridverdict.foam.case import case_files, read_case_text
from gridverdict.importer.draft import Draft
from gridverdict.importer.programs import Role, role_of
from gridverdict.importer.recipe import SNAPPY_DICTIONARY, STORED, Recipe
from gridverdict.importer.regions import steps_to_subdivide
from gridverdict.meshing import cfmesh
from gridverdict.meshing.extrusion import changes_size
from gridverdict.meshing.sizes import is_structured, named_files

_SETS_PATCHES = ("changeDictionary", "sed", "foamDictionary", "createPatch", "autoPatch")


def set_preparation(draft: Draft, recipe: Recipe, written: Path) -> None:
    """Enter what prepares the solve in the draft. Files that a script writes itself are kept in `written`."""
    files = {**recipe.files, **{name: written / name for name in recipe.texts}}
    sources = [{"file": path, "sha256": file_digest(path)} for path in dict.fromkeys(recipe.made_from)]
    for key, value, comment in (
        ("files", files, "laid over the copy of the case"),
        ("filters", recipe.filters, "as the case's scripts fill these files in"),
        ("entries", recipe.entries, "changed in the copy"),
        ("made_from", sources, "the study has copies of what these give, and stops if they change"),
        ("precursors", recipe.precursors, "solved once, on one core, before the first level"),
    ):
        if value:
            draft.set("solver", key, value, comment)
    draft.set("solver", "prepare", recipe.fields, "steps before the solver")


def set_family(draft: Draft, case: Path, recipe: Recipe, levels: int, ratio: float) -> None:
    role, prepare = role_of(recipe.mesher), recipe.mesh
    own = Draft()
    if (
        role is Role.BLOCK_MESHER
        and float(ratio).is_integer()
        and (steps := steps_to_subdivide(recipe, case))
    ):
        kind, prepare = "refine", steps[1]
        own.set(
            "mesh",
            "create",
            steps[0],
            "your own mesh, which is subdivided so that its regions keep their shape",
        )
    elif role is Role.BLOCK_MESHER:
        kind = _block_family(own, recipe)
    elif role is Role.GMSH:
        kind = _gmsh_family(own, case, recipe)
    elif role is Role.CFMESH:
        kind = _cfmesh_family(own, draft.values("solver").get("files", {}), case, recipe)
    else:
        kind, prepare = "refine", _refined_family(own, recipe)
    if recipe.snappy and kind != "snappy":
        draft.open_choices.append(
            "snappyHexMesh's background mesh has no blockMeshDict to scale. Write one, or make the meshes "
            "yourself and use `mesh.kind: supplied`."
        )
    chosen = draft.sections.pop("mesh", {})
    draft.set("mesh", "kind", kind)
    draft.set("mesh", "levels", levels)
    draft.set("mesh", "ratio", int(ratio) if float(ratio).is_integer() else ratio)
    draft.update(own)
    if kind != "refine":
        draft.sections["mesh"].update(chosen)
    draft.set("mesh", "prepare", prepare, "steps that change the mesh")


def _block_family(draft: Draft, recipe: Recipe) -> str:
    if recipe.before:
        draft.set("mesh", "before", recipe.before, "steps that make the mesher's input")
    if recipe.background:
        draft.set("mesh", "background", recipe.background, "steps between blockMesh and snappyHexMesh")
    if recipe.snappy not in ([], [SNAPPY_DICTIONARY]):
        draft.set("mesh", "dictionaries", recipe.snappy, "snappyHexMesh runs once with each")
    if recipe.between:
        draft.set("mesh", "between", recipe.between, "steps before snappyHexMesh's later runs")
    if recipe.parts:
        draft.set("mesh", "parts", recipe.parts, "meshed on each level too, and then merged")
    return "snappy" if recipe.snappy else "blockmesh"


def _gmsh_family(draft: Draft, case: Path, recipe: Recipe) -> str:
    assert recipe.geo
    draft.set("mesh", "file", recipe.geo, "Gmsh meshes it anew for each level, with scaled sizes")
    read = _read_by(recipe.geo)
    if not recipe.geo.is_relative_to(case) and read:
        tops = {recipe.geo.parent / path.relative_to(recipe.geo.parent).parts[0] for path in read}
        draft.set("mesh", "include", sorted(tops), "what the script reads")
    if any(is_structured(read_case_text(path)) for path in (recipe.geo, *read) if path.suffix == ".geo"):
        draft.set("mesh", "structured", True, "its transfinite curves and layers are scaled too")
    if recipe.gmsh_options:
        options = shlex.join(recipe.gmsh_options)
        command = (
            f"gmsh -3 {{{{ file }}}} {options} -clscale {{{{ size }}}} -format msh22 -o {{{{ output }}}}"
        )
        draft.set("mesh", "commands", [command], "with the options of the case's script")
    return "template"


def _read_by(geo: Path) -> list[Path]:
    """Return the files in and below its folder that a Gmsh script reads, also through other scripts."""
    found, pending = [], [geo]
    while pending:
        script = pending.pop()
        for name in named_files(read_case_text(script)):
            path = (script.parent / name).resolve()
            if path.is_file() and path.is_relative_to(geo.parent) and path not in found:
                found.append(path)
                if path.suffix == ".geo":
                    pending.append(path)
    return found


def _cfmesh_family(draft: Draft, files: dict[str, Path], case: Path, recipe: Recipe) -> str:
    """`files` are laid over the case. The trial of the mesh adds the sizes that the dictionary has."""
    file = case_files(case, files).get(cfmesh.DICTIONARY, case / cfmesh.DICTIONARY)
    draft.set("mesh", "file", file, "cfMesh meshes it anew for each level")
    draft.set("mesh", "sizes", ["maxCellSize"], "list each entry of it that is a cell's size")
    draft.set("mesh", "commands", [*recipe.before, recipe.mesher])
    return "template"


def _refined_family(draft: Draft, recipe: Recipe) -> list[str]:
    """Enter a refined family in the draft, and return the steps that follow the refinement."""
    if recipe.polymesh:
        draft.set("mesh", "polymesh", recipe.polymesh, "the mesh that the case's script copies in")
    if recipe.mesher == STORED or not recipe.create:
        return recipe.mesh
    # Which patches are empty decides the directions to refine, so the steps that say so come first.
    early = 0
    for place, step in enumerate(recipe.mesh, start=1):
        if step.split()[0] in _SETS_PATCHES and not changes_size([*recipe.mesh[:place]]):
            early = place
    draft.set("mesh", "create", [*recipe.create, *recipe.mesh[:early]], "these make the coarsest mesh")
    return recipe.mesh[early:]
