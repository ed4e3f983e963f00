"""Recipes from the files of a case, where no script says how it is meshed.

A guess is kept only if its mesh fits the case's fields, and the mesh that the case holds.
"""

import re
import shlex
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path

from gridverdict.foam.case import INCLUDE, case_files, dictionary_text, is_initial, polymesh_files
from gridverdict.foam.leftovers import is_backup
from gridverdict.foam.regions import in_region, regions_among, stored_meshes
from gridverdict.foam.syntax import without_comments
from gridverdict.foam.versions import Release, needs_overwrite
from gridverdict.geometry.formats import is_fluent
from gridverdict.importer.programs import Role, role_of
from gridverdict.importer.recipe import SNAPPY_DICTIONARY, STORED, Recipe
from gridverdict.importer.regions import add_guessed_steps
from gridverdict.meshing.sizes import named_files

# In the order in which they are usually run.
_MESH_STEPS = (
    *("mirrorMesh", "extrudeMesh", "topoSet", "createZones", "createBaffles", "createPatch"),
    "changeDictionary",
)
_FIELD_STEPS = ("setFields", "setExprFields", "setExprBoundaryFields", "setAlphaField", "setWaves")
_DICTIONARY = re.compile(r"system/(\w+?)Dict([._-]?\w[\w.-]*)?")
_OTHER_PROGRAMS = {"mesh": "cartesianMesh", "collapse": "collapseEdges", "mapFields": "mapFields"}


def guessed_recipes(
    case: Path, known: Recipe, release: Release | None, keep_mesher: bool = False
) -> Iterator[Recipe]:
    """Yield the likely ways to mesh the case.

    `known` is what the scripts say; with `keep_mesher`, it is only completed.
    """
    files = case_files(case, known.files)
    # A copy of the case restores a lone X.orig, but such a mesher's dictionary was set aside.
    for name in (SNAPPY_DICTIONARY, *(["system/blockMeshDict"] if polymesh_files(case) else [])):
        if name in files and files[name].suffix in (".orig", ".org") and name not in known.files:
            del files[name]
    for recipe in [deepcopy(known)] if keep_mesher else _meshers(case, files, known):
        if recipe.mesher == "blockMesh" and SNAPPY_DICTIONARY in files and not recipe.snappy:
            later, recipe.mesh = recipe.mesh, []
            recipe.add_snappy(SNAPPY_DICTIONARY)
            recipe.mesh = later
        _add_field_steps(recipe, files)
        add_guessed_steps(recipe, case, files, release)
        optional = [
            name for name in _MESH_STEPS if f"system/{name}Dict" in files and name not in recipe.programs()
        ]
        if recipe.has_regions:
            optional = []  # they would come after the split, which leaves the whole mesh unused
        elif recipe.mesher == STORED:
            # Refining keeps patches and zones, but not sets.
            optional = [name for name in optional if name == "topoSet"]
        needed = [name for name in optional if _is_needed(name, files, optional, recipe)]
        # snappyHexMesh splits cells in all three directions, so a 2-D case is extruded from one side.
        if "extrudeMesh" in optional and recipe.snappy and re.search(r"\btype\s+empty\b", _field_text(files)):
            yield _with_steps(recipe, sorted({"extrudeMesh", *needed}, key=optional.index), release)
        yield _with_steps(recipe, needed, release)
        if needed != optional and recipe.mesher != STORED:
            yield _with_steps(recipe, optional, release)


def unaccounted_dictionaries(case: Path, recipe: Recipe) -> dict[str, str]:
    """Return the program of each file that would change the mesh or the fields, and that no step reads."""
    files = case_files(case, recipe.files)
    used = " ".join([*recipe.steps(), *recipe.snappy, *(path.name for path in recipe.files.values())])
    for name in files.keys() & {f"system/{program}Dict" for program in recipe.programs()}:
        used += " ".join(include[2] for include in INCLUDE.finditer(_text(files, name)))
    programs, found = recipe.programs(), {}
    for name in files:
        parts = _DICTIONARY.fullmatch(name)
        if not parts or is_backup(name) or Path(name).name in used:
            continue
        program = _OTHER_PROGRAMS.get(parts[1], parts[1])
        role = role_of(program)
        is_run = program in programs or (role is Role.CFMESH and role_of(recipe.mesher) is role)
        is_read = is_run and (not parts[2] or parts[2] == ".m4")
        is_twin = parts[2] in (".orig", ".org")
        if not (is_read or is_twin) and role not in (Role.UNKNOWN, Role.NOT_NEEDED, Role.SURFACE_STEP):
            found[name] = program
    for name in _geo_files(files):
        if recipe.geo is None:
            found[name] = "gmsh"
    return found


def _meshers(case: Path, files: dict[str, Path], known: Recipe) -> Iterator[Recipe]:
    def meshed_by(mesher: str) -> Recipe:
        recipe = deepcopy(known)
        recipe.scripted = False
        if known.mesher not in ("", mesher):
            recipe.start_mesh(mesher)
            recipe.before = []
        recipe.mesher = mesher
        return recipe

    regions = regions_among(files)
    blocks = [in_region("system/blockMeshDict", region) for region in ("", *regions)]
    if any(name in files or f"{name}.m4" in files for name in blocks):
        yield meshed_by("blockMesh")
    if "system/meshDict" in files:
        # A case that only meshes has no fields, but its meshDict may give the patches their types.
        is_plane = re.search(r"[tT]ype\s+empty\b", _field_text(files) + _text(files, "system/meshDict"))
        yield meshed_by("cartesian2DMesh" if is_plane else "cartesianMesh")
    for name in _geo_files(files):
        recipe = meshed_by("gmsh")
        recipe.geo = files[name]
        yield recipe
    for mesher in ("foamyHexMesh", "foamyQuadMesh"):
        if f"system/{mesher}Dict" in files:
            yield meshed_by(mesher)
    if polymesh_files(case) or stored_meshes(case, regions):
        yield meshed_by(STORED)
    for name, path in files.items():
        converter = None if is_backup(name) else _converter(path)
        if converter:
            recipe = meshed_by(converter)
            recipe.create = [shlex.join([converter, name])]
            yield recipe


def _geo_files(files: dict[str, Path]) -> list[str]:
    """Return the Gmsh scripts that no other includes."""
    names = [name for name in files if name.endswith(".geo") and not is_backup(name.removesuffix(".geo"))]
    included = set()
    for name in names:
        included |= {Path(each).name for each in named_files(dictionary_text(files[name]))}
    return [name for name in names if Path(name).name not in included]


def _converter(path: Path) -> str | None:
    if path.suffix == ".unv":
        return "ideasUnvToFoam"
    if path.suffix not in (".msh", ".cas"):
        return None
    return "fluentMeshToFoam" if is_fluent(path) else "gmshToFoam"


def _add_field_steps(recipe: Recipe, files: dict[str, Path]) -> None:
    for program in _FIELD_STEPS:
        if f"system/{program}Dict" in files and program not in recipe.programs():
            set_fields = re.findall(r"vol\w+FieldValue\s+([^\s()]+)", _text(files, f"system/{program}Dict"))
            # One that sets fields which the case lacks was left by the tutorial that it grew from.
            if not set_fields or any(f"0/{name}" in files for name in set_fields):
                recipe.fields.append(program)
                recipe.notes.append(
                    f"CHECK: no script runs {program}. The study does, as the case has its dictionary."
                )


def _is_needed(program: str, files: dict[str, Path], others: list[str], recipe: Recipe) -> bool:
    """Tell whether the rest of the case names what the program makes."""
    own = f"system/{program}Dict"
    made = set(re.findall(r"\bname\s+\"?([\w.-]+)", _text(files, own)))
    if program == "changeDictionary":
        return recipe.mesher != "blockMesh"
    if program in ("createPatch", "createBaffles"):
        readers = _field_text(files)
    else:
        names = [name for name in files if re.match(r"(system|constant)/[^/]+$", name) and name != own]
        idle = [
            f"system/{other}Dict"
            for other in others
            if other.startswith("create") and recipe.mesher == STORED
        ]
        readers = " ".join(
            _text(files, name)
            for name in names
            if "Mesh" not in name or "dynamic" in name
            if name not in idle
        )
    return not made.isdisjoint(re.findall(r"[\w.-]+", readers))


def _with_steps(recipe: Recipe, programs: list[str], release: Release | None) -> Recipe:
    recipe = deepcopy(recipe)
    recipe.mesh += [program + " -overwrite" * needs_overwrite(program, release) for program in programs]
    if "changeDictionary" in programs:
        recipe.fields.insert(0, "changeDictionary")
    return recipe


def _text(files: dict[str, Path], name: str) -> str:
    return without_comments(dictionary_text(files[name]))


def _field_text(files: dict[str, Path]) -> str:
    return " ".join(_text(files, name) for name in files if is_initial(name))
