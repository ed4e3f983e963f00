"""A case that takes fields or data from another, which is solved already or which the study solves first."""

import os
import re
import shlex
from pathlib import Path

from gridverdict.config.base import Command
from gridverdict.config.solvers import LATEST_TIME, OpenFoamSolver
from gridverdict.foam.byproducts import is_byproduct
from gridverdict.foam.case import case_files, is_initial, polymesh_files, time_folders
from gridverdict.foam.syntax import without_comments
from gridverdict.importer.file_commands import path_of
from gridverdict.importer.following import ScriptState
from gridverdict.importer.other_cases import lay_case_under, meshing_commands
from gridverdict.importer.programs import Role, role_of, take_option
from gridverdict.importer.recipe import STORED, Recipe
from gridverdict.importer.shell_calls import Call
from gridverdict.importer.shell_words import UNKNOWN
from gridverdict.importer.surroundings import plain_entry, printed_by
from gridverdict.importer.workspace import on_disk

_SOLVED = "precursor"  # the folder of the case's copy that holds a result which the user has
_TO_SOLVE = "precursors"  # and that of the cases which the study solves
_MAPPING_OPTIONS_WITH_VALUE = ("-mapMethod", "-patchMapMethod", "-fields")
_READ_BY_MAPPING = ("system/controlDict", "system/fvSchemes", "system/fvSolution", "constant/polyMesh")
_NUMBER = re.compile(r"-?[\d.]+(e[+-]?\d+)?")


def map_fields(state: ScriptState, call: Call, words: list[str], folder: Path) -> None:
    """Follow mapFields. Each level gets the fields of the other case's solve."""
    recipe, rest = state.recipes[folder], words[1:]
    wanted = take_option(rest, "-sourceTime")
    options = []
    for option in _MAPPING_OPTIONS_WITH_VALUE:
        if value := take_option(rest, option):
            options += [option, value]
    options += [word for word in rest if word.startswith("-") and not word.startswith("-parallel")]
    sources = [path_of(call, word) for word in rest if not word.startswith("-")]
    if len(sources) != 1 or UNKNOWN in "".join(words):
        recipe.missed.append(state.line(call))
        return
    source, start = sources[0], _start_time(state, folder)
    if time := _current_time(state, source, wanted or start):
        place, wanted = _SOLVED, time
        for name in (*_READ_BY_MAPPING, time):
            recipe.files[f"{place}/{name}"] = source / name
        origin = f"{state.name(source)} at time {time}"
    elif _add_precursor(state, recipe, source, place := f"{_TO_SOLVE}/{source.name}"):
        origin = f"{state.name(source)}, which the study solves first, once and on that case's own mesh"
    else:
        recipe.unsolved[state.name(source)] = _maps_only_a_guess(state, words, folder)
        return
    _start_where_mapped(state, folder, start)
    when = ["-sourceTime", wanted] if wanted else []
    recipe.fields.append(shlex.join([words[0], place, *when, *options]))
    recipe.notes.append(
        f"CHECK: every level starts from the fields of {origin}. The error of that solve is not measured."
    )


def listed_time(state: ScriptState, words: list[str], folder: Path) -> str:
    """Return what `foamListTimes -latestTime` prints for another case, or will once that is solved."""
    rest = words[1:]
    other = Path(os.path.normpath(folder / (take_option(rest, "-case") or "")))
    if rest != ["-latestTime"] or other == state.case or not _is_case(other):
        return UNKNOWN
    return _current_time(state, other, LATEST_TIME) or LATEST_TIME


def case_of_result(state: ScriptState, path: Path) -> Path | None:
    """Return the case beside the study's whose solve would write `path`."""
    for folder in path.parents:
        is_result = folder.name in ("postProcessing", LATEST_TIME)
        if is_result and not state.case.is_relative_to(folder.parent) and _is_case(folder.parent):
            return folder.parent
    return None


def copy_result(state: ScriptState, recipe: Recipe, origin: Path, target: Path) -> None:
    """Follow a copy of what another case has yet to write, such as the profile for an inlet."""
    other = case_of_result(state, origin)
    assert other
    place, name = f"{_TO_SOLVE}/{other.name}", origin.relative_to(other)
    # What lies in a time folder fits that case's mesh alone.
    if name.parts[0] == LATEST_TIME or "*" in str(name):
        recipe.unsolved[state.name(other)] = False
        return
    if place not in recipe.precursors and not _add_precursor(state, recipe, other, place):
        recipe.unsolved[state.name(other)] = False
        return
    copy = target.relative_to(state.case_around(target.parent))
    making = shlex.join(["mkdir", "-p", str(copy.parent)])
    recipe.fields += [making] * (making not in recipe.fields)
    recipe.fields.append(shlex.join(["cp", "-RL", f"{place}/{name}", str(copy)]))
    note = (
        f"CHECK: every level takes data from {state.name(other)}, which the study solves first, once and on "
        "that case's own mesh. The error of that solve is not measured."
    )
    recipe.notes += [note] * (note not in recipe.notes)


def _is_case(folder: Path) -> bool:
    return on_disk(folder / "system/controlDict") is not None


def steps_without_precursors(solver: OpenFoamSolver) -> list[Command]:
    """Return the steps of `solver.prepare` that can run while the precursors are not solved."""
    needs = [*solver.precursors, ".unmapped"] if solver.precursors else []
    return [step for step in solver.prepare if not any(name in str(step) for name in needs)]


def _current_time(state: ScriptState, case: Path, wanted: str) -> str | None:
    """Return the time that mapFields would take, unless the script would first solve to another result."""
    time = _solved_time(case, wanted)
    if not (time and state.recipes[case].application):
        return time
    theirs = state.finished(case)
    inputs = [*case_files(case, theirs.files).values()]
    inputs += state.scripts if theirs.filters or theirs.entries or theirs.texts else []
    written = max(path.stat().st_mtime for path in (case / time, *(case / time).glob("*")))
    is_old = any(_is_newer_input(path, case, written) for path in inputs)
    is_unfinished = wanted == LATEST_TIME and _ends_early(state, case, float(time))
    if (is_old or is_unfinished) and _add_precursor(state, Recipe(), case, _TO_SOLVE):
        return None
    return time


def _is_newer_input(path: Path, case: Path, written: float) -> bool:
    is_other = path.is_relative_to(case) and is_byproduct(path.relative_to(case).as_posix())
    return not is_other and path.is_file() and path.stat().st_mtime > written


def _ends_early(state: ScriptState, case: Path, time: float) -> bool:
    """Tell whether a solve is short of an endTime that nothing but a fault keeps it from."""
    controls = state.workspace.filtered_text(case / "system/controlDict")
    end = state.recipes[case].entries.get("system/controlDict", {}).get("+endTime")
    end = end or plain_entry(controls, "endTime")
    settings = without_comments(controls + state.workspace.text(case / "system/fvSolution"))
    may_converge = re.search(r"residualControl|runTimeControl", settings)
    return not may_converge and bool(_NUMBER.fullmatch(end)) and time < float(end) * (1 - 1e-6)


def _solved_time(case: Path, wanted: str) -> str | None:
    """Return the time that mapFields would take, unless the case has yet to get there."""
    if not (case / "system/controlDict").is_file() or not polymesh_files(case):
        return None
    times = [folder.name for folder in time_folders(case)]
    later = [time for time in times if float(time) > 0]
    if wanted == LATEST_TIME:
        return later[-1] if later else None
    if not (later and _NUMBER.fullmatch(wanted)):
        return None
    return next((time for time in times if float(time) == float(wanted)), None)


def _add_precursor(state: ScriptState, recipe: Recipe, other: Path, place: str) -> bool:
    """Have the study solve the case `other` in the folder `place`, and return whether it is known how."""
    is_followed = state.recipes[other].mesher or state.recipes[other].application
    theirs = state.finished(other) if is_followed else state.mesh_of(other)
    if theirs is None or theirs.refused or theirs.changes_after_solve:
        return False
    application = theirs.application or printed_by(["getApplication"], other, state.workspace)
    stored = polymesh_files(theirs.polymesh or other) if theirs.mesher in ("", STORED) else {}
    mesh = theirs.mesh if stored else meshing_commands(theirs, other)
    has_fields = any(map(is_initial, case_files(other, theirs.files)))
    is_solver = application != UNKNOWN and role_of(application) in (Role.SOLVER, Role.UNKNOWN)
    if not ((stored or mesh) and has_fields and is_solver):
        return False
    lay_case_under(place, theirs, other, recipe, os.path.relpath(other, state.case), with_fields=True)
    if stored:
        recipe.files[f"{place}/constant/polyMesh"] = next(iter(stored.values())).parent
    recipe.precursors |= {f"{place}/{name}": steps for name, steps in theirs.precursors.items()}
    recipe.precursors[place] = {"mesh": mesh, "solve": [*theirs.fields, application]}
    recipe.unsolved |= dict.fromkeys(theirs.unsolved, False)
    return True


def _start_time(state: ScriptState, folder: Path) -> str:
    """Return the time to which mapFields writes."""
    name = "system/controlDict"
    text, entries = state.workspace.filtered_text(folder / name), state.recipes[folder].entries.get(name, {})
    start = entries.get("+startTime") or plain_entry(text, "startTime")
    is_used = (entries.get("+startFrom") or plain_entry(text, "startFrom")) == "startTime"
    return start if _NUMBER.fullmatch(start) and (is_used or state.workspace.source(folder / start)) else "0"


def _start_where_mapped(state: ScriptState, folder: Path, start: str) -> None:
    """Put the study's initial fields at the case's startTime, from which the solve goes on."""
    fields = state.workspace.source(folder / start) or state.workspace.source(folder / "0")
    if float(start) and fields and fields.path:
        state.recipes[folder].files[start] = fields.path
        # Otherwise a 0 that the script has laid in place would replace them.
        state.workspace.placed.pop(folder / "0", None)


def _maps_only_a_guess(state: ScriptState, words: list[str], folder: Path) -> bool:
    """Tell whether a mapping leaves the conditions alone.

    A patch that cuts the other case gets its values from there.
    """
    text = without_comments(state.workspace.text(folder / "system/mapFieldsDict"))
    return "-consistent" in words or not re.search(r"\bcuttingPatches\s*\d*\s*\(\s*[^\s)]", text)
