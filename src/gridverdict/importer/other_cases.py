"""What a script takes from other cases: their files, their mesh, or the fields of their solve."""

import re
import shlex
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

from gridverdict.foam.byproducts import is_byproduct
from gridverdict.foam.case import case_files, is_initial, own_files
from gridverdict.importer.dictionary_steps import merge_dictionary
from gridverdict.importer.file_commands import path_of
from gridverdict.importer.following import ScriptState
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.shell_calls import Call
from gridverdict.importer.shell_words import UNKNOWN
from gridverdict.importer.workspace import FileContent, on_disk

_FEATURE_PROGRAMS = ("surfaceFeatureExtract", "surfaceFeatures")


def merge_cases(state: ScriptState, call: Call, words: list[str], folder: Path) -> None:
    """Follow openfoam.org's foamMergeCase.

    It takes the first case's files, changed by each further case and by this one.
    """
    cases = [path_of(call, word) for word in words[1:]]
    if not cases or not all(case.is_dir() for case in cases):
        state.recipes[folder].missed.append(f"{state.line(call)}, as that case is not there")
        return
    own = _solver_files(folder)
    if (folder / "system/controlDict").is_file():
        state.recipes[folder].notes.append(
            f"The case is merged already, so its files are taken as they are, and not from {words[1]}."
        )
        return
    laid: set[str] = set()
    for case in cases:
        for name, path in _solver_files(case).items():
            if name in laid:
                merge_dictionary(state, folder, name, path)
            else:
                state.workspace.put(folder / name, FileContent(path))
                laid.add(name)
    for name in sorted(laid & own.keys()):
        merge_dictionary(state, folder, name, own[name].with_name(f"{Path(name).name}.orig"))


def _solver_files(case: Path) -> dict[str, Path]:
    """Return a case's input files. A file X.orig stands for X, which a run of that case may have written."""
    files = {name: path for name, path in own_files(case).items() if re.match(r"(0|constant|system)/", name)}
    for name in [name for name in files if name.endswith(".orig")]:
        files[name.removesuffix(".orig")] = files.pop(name)
    return files


def copies_for_variant(state: ScriptState, call: Call, words: list[str]) -> bool:
    """Tell whether a command in a loop copies the whole case to a folder that is named after the turn."""
    if words[0] != "cp" or len(words) < 4 or path_of(call, words[-2]) != state.case:
        return False
    return any(turn.value in words[-1] for turn in call.turns if turn.value != state.case.name)


def clone_case(state: ScriptState, call: Call, words: list[str]) -> None:
    """Follow cloneCase. What a script does in a clone of the study's case counts as done in the case."""
    names = [word for word in words[1:] if not word.startswith("-")]
    if len(names) != 2 or UNKNOWN in "".join(words):
        return
    original, clone = path_of(call, names[0]), path_of(call, names[1])
    if original == clone:
        return  # It was expected, and stands for the case already.
    # The later turns of a loop make other variants, whose changes must not reach this one.
    if original == state.case and not (call.turns and state.clones):
        state.clones.add(clone)
    elif original == state.case:
        state.other_variants.add(clone)
    elif not clone.exists():
        state.recipes[clone] = replace(deepcopy(state.recipes[original]), application="")
        for name in ("0", "constant", "system"):
            if source := state.workspace.source(original / name):
                state.workspace.put(clone / name, source)
        for path, source in list(state.workspace.placed.items()):
            if original in path.parent.parents:
                state.workspace.put(clone / path.relative_to(original), source)


def merge_meshes(state: ScriptState, call: Call, words: list[str], folder: Path) -> None:
    """Follow mergeMeshes.

    The parts are meshed as their scripts say, and each level then splits the cells of the whole.
    snappyHexMesh's cells cannot be split, so with those every part is meshed anew on each level.
    """
    recipe, cases = state.recipes[folder], [path_of(call, word) for word in words[1:] if word != "-overwrite"]
    theirs = None
    if len(cases) == 2 and cases[0] == folder and recipe.mesher:
        theirs = state.finished(cases[1]) if state.recipes[cases[1]].mesher else state.mesh_of(cases[1])
    if not (theirs and meshing_commands(theirs, cases[1])):
        recipe.missed.append(state.line(call))
        return
    part = f"parts/{cases[1].name}"
    merging = shlex.join([words[0], ".", part, "-overwrite"])
    is_cut = recipe.snappy or theirs.snappy or recipe.parts
    if is_cut and recipe.mesher == theirs.mesher == "blockMesh":
        steps = {"before": theirs.before, "background": theirs.background, "dictionaries": theirs.snappy}
        steps_by_key = {**steps, "between": theirs.between, "prepare": theirs.mesh}
        recipe.parts[part] = {key: value for key, value in steps_by_key.items() if value}
        recipe.mesh.append(merging)
    elif commands := meshing_commands(recipe, folder):
        in_part = " && ".join([f"cd {shlex.quote(part)}", *meshing_commands(theirs, cases[1])])
        recipe.start_mesh(words[0])
        recipe.before, recipe.create = [], [*commands, shlex.join(["sh", "-c", in_part]), merging]
    else:
        recipe.missed.append(state.line(call))
        return
    lay_case_under(part, theirs, cases[1], recipe, state.name(cases[1]))


def lay_case_under(
    place: str, theirs: Recipe, other: Path, recipe: Recipe, label: str, with_fields: bool = False
) -> None:
    """Put the case `other`, as its scripts leave it, into the folder `place` of the recipe's copy."""
    own, files = own_files(other), {}
    for name in dict.fromkeys(name.partition("/")[0] for name in own):
        if not (is_initial(name) or is_byproduct(name)) and (path := on_disk(other / name)):
            files[name] = path
    starts = {name: path for name, path in theirs.files.items() if "/" not in name and is_initial(name)}
    for name, path in own.items():
        if is_initial(name) and not starts:
            starts[name.partition("/")[0]] = other / path.relative_to(other).parts[0]
    files |= starts if with_fields else {}
    files |= {name: path for name, path in theirs.files.items() if name not in starts}
    recipe.files |= {f"{place}/{name}": path for name, path in files.items()}
    recipe.texts |= {f"{place}/{name}": text for name, text in theirs.texts.items()}
    recipe.filters |= {f"{place}/{name}": filters for name, filters in theirs.filters.items()}
    recipe.entries |= {f"{place}/{name}": entries for name, entries in theirs.entries.items()}
    recipe.made_from += theirs.made_from
    recipe.missed += [f"{line} (in {label})" for line in theirs.missed]
    recipe.not_run += [f"{line} (in {label})" for line in theirs.not_run]


def meshing_commands(recipe: Recipe, case: Path) -> list[str]:
    """Return those that make the user's own mesh, or none if it is not made by commands alone."""
    first = recipe.create or ["blockMesh"] * (recipe.mesher == "blockMesh")
    if not first or recipe.parts:
        return []
    files = case_files(case, recipe.files)
    if first == ["blockMesh"] and "system/blockMeshDict.m4" in files:
        first.insert(0, "sh -c 'm4 system/blockMeshDict.m4 > system/blockMeshDict'")
    features = [name for name in _FEATURE_PROGRAMS if recipe.snappy and f"system/{name}Dict" in files]
    commands = [*recipe.before, *features[:1], *first, *recipe.background]
    for name in recipe.snappy:
        commands += [*recipe.between.get(name, []), f"snappyHexMesh -overwrite -dict {shlex.quote(name)}"]
    return [*commands, *recipe.mesh]
