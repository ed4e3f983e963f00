"""What the meshers and utilities that a script runs mean for a recipe."""

import os
import re
import shlex
from pathlib import Path

from gridverdict.foam.syntax import without_comments
from gridverdict.foam.versions import needs_overwrite
from gridverdict.importer.dictionary_steps import PICKS_CELLS
from gridverdict.importer.file_commands import path_of
from gridverdict.importer.following import ScriptState
from gridverdict.importer.programs import Role, role_of, take_option
from gridverdict.importer.recipe import SNAPPY_DICTIONARY, Recipe
from gridverdict.importer.shell_calls import Call
from gridverdict.importer.shell_words import UNKNOWN

_FEATURE_PROGRAMS = ("surfaceFeatureExtract", "surfaceFeatures")
_GMSH_OPTIONS = {
    **{"-setnumber": 2, "-setstring": 2, "-string": 1},
    **{"-clmin": 1, "-clmax": 1, "-clcurv": 1, "-algo": 1, "-smooth": 1},
}
_EXTRUDES_SURFACE = re.compile(r"^\s*constructFrom\s+surface\s*;", re.MULTILINE)
_SETS_BY_PLACE = re.compile(r"(funkyS|s)et\w*Field")


def add_program(state: ScriptState, words: list[str], folder: Path, role: Role) -> None:
    recipe = state.recipes[folder]
    if "-mesh" in words:
        recipe.missed.append(
            f"{shlex.join(words)}, as it makes one of several meshes that the solver changes to"
        )
    elif words[0] == "PDRsetFields":
        recipe.fields.append(shlex.join(words))
        recipe.refused.append(
            "PDRsetFields turns the obstacles that are smaller than a cell into a model of drag, on the grid "
            "of PDRblockMeshDict alone. Run the case on each grid yourself, and give init the folder of "
            "those runs."
        )
    elif words[0] == "surfaceMeshExtract":
        state.extracted[words[-1]] = [shlex.join(words)]
    elif role is Role.BLOCK_MESHER:
        _block_mesh(state, take_option(words, "-dict"), folder)
    elif role in (Role.CFMESH, Role.OTHER_MESHER):
        recipe.start_mesh(words[0])
    elif role is Role.CONVERTER or "-createBlockMesh" in words:
        recipe.start_mesh(words[0])
        recipe.create = [shlex.join(words)]
    elif role is Role.SNAPPY:
        name = take_option(words, "-dict") or SNAPPY_DICTIONARY
        recipe.add_snappy(state.copied_from(folder, name) or name)
    elif role is Role.SURFACE_STEP:
        _surface_step(state, words, recipe)
    else:
        _mesh_or_field_step(state, words, folder, role)


def _block_mesh(state: ScriptState, named: str | None, folder: Path) -> None:
    """A study reads the usual dictionary, so a `named` one takes its place until blockMesh runs again."""
    recipe, workspace, usual = state.recipes[folder], state.workspace, folder / "system/blockMeshDict"
    recipe.start_mesh("blockMesh")
    stand_in, displaced = state.displaced.pop(usual, (None, None))
    if stand_in and workspace.placed.get(usual) is stand_in:
        del workspace.placed[usual]
        if displaced:
            workspace.put(usual, displaced)
    source = workspace.source(folder / named) if named else None
    if named and source:
        state.displaced[usual] = source, workspace.placed.get(usual)
        workspace.placed.pop(folder / named, None)
        workspace.put(usual, source)
    elif named:
        recipe.missed.append(f"blockMesh -dict {named}, as that file is not there")


def _surface_step(state: ScriptState, words: list[str], recipe: Recipe) -> None:
    if origins := [word for word in words if word in state.extracted]:
        # A surface that is made from the mesh is for the solver to sample on.
        recipe.fields += [*state.extracted[origins[0]], shlex.join(words)]
        state.extracted |= {origins[0]: [], words[-1]: []}
        return
    # The family finds the features itself. Once the mesh is cut, surfaces are only for pictures.
    is_cut = recipe.snappy or role_of(recipe.mesher) is Role.CFMESH
    if not is_cut and not (words[0] in _FEATURE_PROGRAMS and len(words) == 1):
        recipe.before.append(shlex.join(words))


def _mesh_or_field_step(state: ScriptState, words: list[str], folder: Path, role: Role) -> None:
    recipe, dictionary = state.recipes[folder], f"system/{words[0]}Dict"
    if needs_overwrite(words[0], state.surroundings.release) and "-overwrite" not in words:
        words = [*words, "-overwrite"]
    steps = [shlex.join(words)]
    if copied := state.copied_from(folder, dictionary):
        # A script may run one program several times, each time with another dictionary.
        steps.insert(0, shlex.join(["cp", copied, dictionary]))
        del state.workspace.placed[folder / dictionary]
    if words[0] == "extrudeMesh" and _EXTRUDES_SURFACE.search(state.workspace.text(folder / dictionary)):
        recipe.start_mesh(words[0])
        recipe.create = steps
        return
    if words[0] == "extrudeMesh":
        _extrude_other_case(state, folder, dictionary)
    follows_fields = any(role_of(step.split()[0]) is Role.FIELD_STEP for step in recipe.fields)
    if role is Role.FIELD_STEP or (words[0] in PICKS_CELLS and follows_fields):
        recipe.fields += steps
        text = state.workspace.text(folder / (take_option(list(words), "-dict") or dictionary))
        if words[0] == "changeDictionary" and re.search(r"\bboundary\s*\{", text):
            recipe.mesh += steps
    elif words[0] == "transformPoints" and any(map(_SETS_BY_PLACE.match, recipe.fields)):
        # It must follow the fields, which would be set at other places. A level's size is measured before.
        if "scale" in steps[-1].lower():
            recipe.missed.append(f"{steps[-1]}, as it scales the mesh after the fields are set")
        else:
            recipe.fields += steps
    elif role is Role.MESH_STEP:
        # It may need the sets that were made after the fields.
        picks = [step for step in recipe.fields if step.startswith(PICKS_CELLS)]
        recipe.fields = [step for step in recipe.fields if step not in picks]
        recipe.mesh += [*picks, *steps]


def _extrude_other_case(state: ScriptState, folder: Path, dictionary: str) -> None:
    text = without_comments(state.workspace.text(folder / dictionary))
    named = re.search(r'\bsourceCase\s+"(?:(?:\$FOAM_CASE|<case>)/)?([^"$<]+)"', text)
    other = Path(os.path.normpath(folder / named[1])) if named else folder
    if other != folder and not state.recipes[folder].mesher and state.take_mesh(other, folder):
        state.recipes[folder].entries.setdefault(dictionary, {})["sourceCase"] = '"."'


def add_gmsh(state: ScriptState, call: Call, words: list[str]) -> None:
    options = []
    for place, word in enumerate(words):
        if word in _GMSH_OPTIONS or word.startswith("-optimize"):
            options += words[place : place + 1 + _GMSH_OPTIONS.get(word, 0)]
    scripts = [state.workspace.source(path_of(call, word)) for word in words if word.endswith(".geo")]
    if len(scripts) != 1 or not scripts[0] or not scripts[0].path or UNKNOWN in "".join(options):
        state.recipes[state.case].not_run.append(state.line(call))
        return
    state.geo = scripts[0].path, options
    if "-clscale" in words:
        state.recipes[state.case].notes.append(
            "CHECK: the levels set Gmsh's -clscale themselves, so their sizes start from those of the "
            ".geo file and not from your script's. Set mesh.scales to match."
        )
    if scripts[0].filters:
        state.recipes[state.case].missed.append(f"the changes to its input before {state.line(call)}")


def geo_beside(
    state: ScriptState, call: Call, words: list[str], recipe: Recipe
) -> tuple[Path, list[str]] | None:
    """Return the Gmsh script beside a mesh that a script converts, and that its author exported by hand."""
    for mesh in [path_of(call, word) for word in words if word.endswith(".msh")]:
        geo = state.workspace.source(mesh.with_suffix(".geo"))
        if geo and geo.path:
            recipe.notes.append(f"CHECK: {mesh.name} is taken to be what Gmsh makes of {geo.path.name}.")
            return geo.path, []
    return None
