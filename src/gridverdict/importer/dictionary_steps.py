"""What a script's changes to the entries of dictionaries mean for a recipe."""

import re
import shlex
from collections.abc import Iterator
from pathlib import Path

from gridverdict.foam.parser import parse
from gridverdict.foam.syntax import Dictionary, DictionaryError, as_bytes, without_comments, written
from gridverdict.importer.file_commands import is_boundary_file, path_of
from gridverdict.importer.following import ScriptState
from gridverdict.importer.programs import Role, role_of, take_option
from gridverdict.importer.shell_calls import Call
from gridverdict.importer.shell_words import UNKNOWN

PICKS_CELLS = ("topoSet", "createZones")
"""These run on the mesh, and again among the steps on the fields if a script has them there."""
_ASSIGNMENT = re.compile(r'((?:"[^"]*"|\([^()]*\)|[^\s=,"()])+)\s*=(.*)', re.DOTALL)


def set_entry(state: ScriptState, call: Call, words: list[str], folder: Path) -> None:
    """Take over a call of foamDictionary."""
    rest = words[1:]
    entry, value = take_option(rest, "-entry"), take_option(rest, "-set") or take_option(rest, "-add")
    for option in ("-merge", "-precision", "-writePrecision"):
        take_option(rest, option)
    paths = [path_of(call, word) for word in rest if not word.startswith("-")]
    if len(paths) == 1 and state.workspace.is_folder(state.case_around(paths[0].parent) / "system"):
        folder = state.case_around(paths[0].parent)  # which may be another case
    recipe = state.recipes[folder]
    recipe.changes_after_solve |= bool(recipe.application)
    if len(paths) != 1 or not paths[0].is_relative_to(folder) or UNKNOWN in "".join(words):
        recipe.missed.append(state.line(call))
        return
    name = paths[0].relative_to(folder).as_posix()
    command = shlex.join([name if path_of(call, word) == paths[0] else word for word in words])
    entries = {} if "-dict" in words else _assignments(entry, value)
    if is_boundary_file(paths[0]):
        recipe.mesh.append(command)
    elif state.is_used_already(paths[0]):
        edit_between_steps(state, call, paths[0], command)
    elif entries:
        recipe.entries.setdefault(name, {}).update(entries)
    else:
        _add_command(state, folder, name, command)


def edit_between_steps(state: ScriptState, call: Call, path: Path, command: str | None) -> None:
    """Edit a dictionary that a step has read. The edit is a step too, so that it keeps its place."""
    recipe, program = state.recipes[state.case_around(path.parent)], path.name.partition("Dict")[0]
    role = role_of(program)
    if command is None or role not in (Role.MESH_STEP, Role.FIELD_STEP):
        recipe.missed.append(f"{state.line(call)}, as an earlier step reads the file unchanged")
        return
    if role is Role.MESH_STEP:
        recipe.mesh.append(command)
    if role is Role.FIELD_STEP or program in PICKS_CELLS:
        recipe.fields.append(command)


def merge_dictionary(state: ScriptState, folder: Path, name: str, changes: Path) -> None:
    """Lay the entries of the file `changes` over the dictionary `name`, as `foamDictionary -merge` does."""
    recipe, content = state.recipes[folder], as_bytes(state.workspace.text(changes))
    try:
        leaves = list(_leaves(parse(content, state.name(changes)), content))
    except DictionaryError as error:
        recipe.missed.append(f"the merging of {state.name(changes)} ({error})")
        return
    for keywords, text in leaves:
        address = "/".join(keywords)
        if any("/" in keyword or keyword.startswith(("#", "$")) for keyword in keywords):
            recipe.missed.append(f"the merging of {address} from {state.name(changes)}")
        elif keywords[-1].startswith("~"):
            address = "/".join([*keywords[:-1], keywords[-1][1:]])
            _add_command(
                state, folder, name, shlex.join(["foamDictionary", name, "-entry", address, "-remove"])
            )
        else:
            recipe.entries.setdefault(name, {})[f"+{address}"] = text


def _leaves(
    dictionary: Dictionary, content: bytes, above: tuple[str, ...] = ()
) -> Iterator[tuple[list[str], str]]:
    """Yield the keywords and the text of each entry that can be set by itself."""
    for entry in dictionary.entries:
        if entry.keyword == "FoamFile":
            continue
        if entry.dictionary:
            yield from _leaves(entry.dictionary, content, (*above, entry.keyword))
        else:
            text = written(content, entry.value)
            yield [*above, entry.keyword], text if "#" in text else " ".join(without_comments(text).split())


def _add_command(state: ScriptState, folder: Path, name: str, command: str) -> None:
    recipe = state.recipes[folder]
    (recipe.before if "Mesh" in name and "dynamicMesh" not in name else recipe.fields).append(command)


def _assignments(entry: str | None, value: str | None) -> dict[str, str]:
    """Return them as `solver.entries`. openfoam.org also takes several at once, as -set "a=1, b/c=2"."""
    if entry and value:
        return {f"+{entry if '/' in entry else entry.replace('.', '/')}": value}
    entries = {}
    for part in _split_at_commas(value or ""):
        assigned = _ASSIGNMENT.fullmatch(part.strip())
        if not assigned:
            return {}
        entries[f"+{assigned[1]}"] = assigned[2].strip()
    return entries


def _split_at_commas(text: str) -> list[str]:
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "({") - (letter in ")}")
        if letter == "," and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return parts
