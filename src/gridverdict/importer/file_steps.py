"""What a script's commands on files mean for a recipe."""

import os
import re
import shlex
from itertools import product
from pathlib import Path

from gridverdict.foam.case import is_initial
from gridverdict.importer.dictionary_steps import edit_between_steps
from gridverdict.importer.file_commands import (
    copy_targets,
    edits_in_place,
    is_boundary_file,
    operands,
    path_of,
    rewritten,
)
from gridverdict.importer.following import ScriptState, mesh_owner
from gridverdict.importer.precursors import case_of_result, copy_result
from gridverdict.importer.recipe import STORED, Recipe
from gridverdict.importer.shell_calls import Call
from gridverdict.importer.shell_words import UNKNOWN
from gridverdict.importer.workspace import FileContent

_MESH_FILE = re.compile(r"points|faces|owner|neighbour|\*")


def copy_files(state: ScriptState, call: Call, words: list[str], recipe: Recipe) -> None:
    pairs = copy_targets(call, words, state.workspace) if state.edited else []
    brought = []
    for (origin, target), path in product(pairs, state.edited):
        if path.is_relative_to(origin) and origin != target:
            brought.append(target / path.relative_to(origin))
    if any(map(state.is_input, brought)):
        recipe.missed.append(f"{state.line(call)}, as the program that writes it is not followed")
    else:
        _copy(state, call, words, recipe)


def _copy(state: ScriptState, call: Call, words: list[str], recipe: Recipe) -> None:
    if UNKNOWN in "".join(words):
        is_input = UNKNOWN not in words[-1] and state.is_input(path_of(call, words[-1]))
        # A mesh step without -overwrite leaves its mesh in a time folder, and scripts fetch it back.
        if not ("polyMesh" in "".join(words) and recipe.mesher):
            (recipe.missed if is_input else recipe.not_run).append(state.line(call))
        return
    for origin, target in copy_targets(call, words, state.workspace):
        source = state.workspace.source(origin) or (FileContent(origin) if is_boundary_file(origin) else None)
        owner = mesh_owner(target)
        if origin == target:
            continue  # from the case to its clone
        if owner and (target.name == "polyMesh" or _MESH_FILE.fullmatch(origin.name)):
            _copy_mesh(state, call, origin, owner)
        elif owner and source and not re.match("boundary|blockMeshDict", origin.name):
            _add_to_mesh(state, call, origin, target, owner)
        elif mesh_owner(origin) and origin.name == "polyMesh" and state.recipes[origin.parents[1]].mesher:
            recipe.not_run.append(state.line(call))  # it keeps a mesh that it has made
        elif source:
            if target.name == "meshDict" and state.is_used_already(target):
                edit_between_steps(state, call, target, None)
            if is_boundary_file(origin) or is_boundary_file(target):
                _put(state, target, source)
            else:
                state.edited.discard(target)
                state.copy(origin, target)
            if words[0] == "mv":
                state.workspace.remove(origin)
        else:
            _copy_absent(state, call, origin, target, recipe)


def _copy_absent(state: ScriptState, call: Call, origin: Path, target: Path, recipe: Recipe) -> None:
    """Follow the copy of a file that is not there, and that an earlier step may write."""
    if origin.suffix == ".unmapped" and any(step.startswith("mapFields") for step in recipe.fields):
        # mapFields sets the point fields aside under this name.
        names = [os.path.relpath(path, state.case_around(path.parent)) for path in (origin, target)]
        recipe.fields.append(shlex.join(["mv", *names]))
    elif case_of_result(state, origin) and state.is_input(target):
        copy_result(state, recipe, origin, target)
    elif recipe.before and origin.is_relative_to(state.case) and target.is_relative_to(state.case):
        recipe.before.append(shlex.join(["cp", state.name(origin), state.name(target)]))
    elif state.is_input(target) and not state.workspace.source(target) and "*" not in origin.name:
        recipe.missed.append(f"{state.line(call)}, as {state.name(origin)} is not there")
    elif state.is_input(target):
        recipe.not_run.append(f"{state.line(call)}, as {state.name(origin)} is not there")


def _add_to_mesh(state: ScriptState, call: Call, origin: Path, target: Path, folder: Path) -> None:
    """Follow a copy into the polyMesh folder.

    Zones and sets list the cells of one mesh; other files, such as meshModifiers, fit any.
    """
    recipe = state.recipes[folder]
    if mesh_owner(origin.parent) or mesh_owner(origin):
        return  # part of a mesh that is copied file by file
    if origin.is_relative_to(folder) and not re.search("Zones|sets", target.name):
        recipe.mesh.append(shlex.join(["cp", *(os.path.relpath(path, folder) for path in (origin, target))]))
    else:
        recipe.missed.append(state.line(call))


def _copy_mesh(state: ScriptState, call: Call, origin: Path, folder: Path) -> None:
    recipe = state.recipes[folder]
    if folder != state.case and mesh_owner(origin) == state.case:
        return  # the script hands this case's mesh to another
    polymesh = origin if "polyMesh" in origin.name or origin.is_dir() else origin.parent
    other = mesh_owner(polymesh)
    is_own_output = polymesh.parent.parent == folder and is_initial(polymesh.parent.name)
    if (recipe.mesher and is_own_output) or (other and other != folder and state.take_mesh(other, folder)):
        return
    source = state.workspace.source(polymesh)
    if source and source.path and mesh_owner(source.path) == folder and recipe.mesher:
        return  # the script had only set its own mesh aside
    if source and source.path:
        recipe.start_mesh(STORED)
        recipe.polymesh = source.path
    elif not recipe.mesher:
        recipe.missed.append(f"{state.line(call)}, as {state.name(polymesh)} is not there")


def restore_fields(state: ScriptState, folder: Path) -> None:
    for name in ("0.orig", "0.org"):
        if state.workspace.source(folder / name):
            state.workspace.remove(folder / "0")
            state.copy(folder / name, folder / "0")
            return


def write_files(state: ScriptState, call: Call, words: list[str], recipe: Recipe) -> None:
    changed = rewritten(call, words, state.workspace)
    if changed and any(map(state.is_used_already, changed)):
        for path, source in changed.items():
            edit_between_steps(state, call, path, _in_place(state, path, source))
    elif changed is not None:
        for path, source in changed.items():
            _put(state, path, source)
    elif state.is_input(path_of(call, call.writes or words[-1])):
        recipe.missed.append(state.line(call))
    elif edits_in_place(words):
        edited = operands(call, words, state.workspace)
        may_be_input = UNKNOWN in words[-1] or any(map(state.is_input, edited))
        (recipe.missed if may_be_input else recipe.not_run).append(state.line(call))
        state.edited.update(edited)
    elif call.writes:
        recipe.not_run.append(state.line(call))


def _in_place(state: ScriptState, path: Path, source: FileContent) -> str | None:
    """Return the command that turns the file into `source`, if that is one call of sed on it."""
    old = state.workspace.source(path)
    if not (old and source.filters and old.filtered(source.filters[-1]) == source):
        return None
    name = path.relative_to(state.case_around(path.parent)).as_posix()
    command = source.filters[-1]
    return f"sed -i{command[3:]} {shlex.quote(name)}" if command.startswith("sed ") else None


def _put(state: ScriptState, path: Path, source: FileContent) -> None:
    state.edited.discard(path)
    owner = mesh_owner(path) if is_boundary_file(path) else None
    if not owner:
        state.workspace.put(path, source)
        return
    recipe = state.recipes[owner]
    if not (source.path and is_boundary_file(source.path)):
        recipe.not_run.append("a script puts in a list of patches that fits one mesh only")
        return
    for command in source.filters:
        recipe.mesh.append(f"{command.replace('sed', 'sed -i', 1)} constant/polyMesh/boundary")
