"""Telling the user of all in a case that its study does not repeat."""

import re
from pathlib import Path

from gridverdict.foam.case import case_files, dictionary_text, is_initial
from gridverdict.foam.function_objects import FunctionObject
from gridverdict.foam.syntax import without_comments
from gridverdict.foam.values import sub_dictionaries
from gridverdict.importer.draft import Draft
from gridverdict.importer.environment import variables_read
from gridverdict.importer.guesses import unaccounted_dictionaries
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.understood import UnderstoodCase

_MOST_LINES = 12
_COUPLED_CONDITION = re.compile(r"\btype\s+(externalCoupled\w*|lumpedPointDisplacement)\s*;")


def list_what_is_left(case: Path, recipe: Recipe, understood: UnderstoodCase | None, draft: Draft) -> None:
    lines = list(dict.fromkeys(recipe.not_run))
    for other, is_guess in recipe.unsolved.items():
        # A steady flow forgets the fields that it starts from, but without a pressure the flow is given.
        if understood and understood.steady and is_guess and any(understood.copy.glob("0/p*")):
            lines.append(f"as it only gives a first guess: mapFields from {other}")
        else:
            draft.open_choices.append(
                f"The case starts from the fields of {other}, which holds no such result, and the study "
                f"cannot make it. Solve {other} and reconstruct it, then run init again."
            )
    why = "no script runs it" if recipe.scripts else "no Allrun says when"
    for name, program in unaccounted_dictionaries(case, recipe).items():
        is_variant = program in recipe.programs()
        lines.append(f"as another is used: {name}" if is_variant else f"as {why}: {program} ({name})")
    draft.findings += recipe.notes
    draft.findings += [f"NOT RUN, {line}" for line in lines[:_MOST_LINES]]
    if len(lines) > _MOST_LINES:
        draft.findings.append(f"NOT RUN: {len(lines) - _MOST_LINES} more lines and files.")
    if lines:
        draft.findings.append("If the result depends on those, add them to mesh.prepare or solver.prepare.")
    for line in list(dict.fromkeys(recipe.missed))[:_MOST_LINES]:
        draft.open_choices.append(
            f"NOT RUN, {line}. It changes the case, so put its effect in mesh.prepare, solver.prepare or "
            "solver.files."
        )
    for variable, name in variables_read(case, recipe).items():
        draft.open_choices.append(
            f"{name} reads ${variable}, which a script sets in the environment, and a study does not. "
            "Give that entry its value in solver.entries."
        )
    if "makeFaMesh" in recipe.programs() and understood and not _solves_volume(understood.copy):
        draft.open_choices.append(
            "The case solves on a surface, by the finite-area method, and such fields cannot be read. Run "
            "the levels yourself, and give their results to `gridverdict estimate`."
        )
    if waiting := _waiting_part(case, recipe, understood):
        draft.open_choices.append(
            f"{waiting} waits for another program's answer at every step, and a study starts "
            "only the solver. Run both from a script, with `solver.kind: command`."
        )


def _solves_volume(copy: Path) -> bool:
    return any((copy / "0" / name).is_file() for name in ("p", "p_rgh", "T"))


def _waiting_part(case: Path, recipe: Recipe, understood: UnderstoodCase | None) -> str | None:
    for name, entries in sub_dictionaries(understood.controls.get("functions") if understood else {}).items():
        if entries.get("type") == "externalCoupled" and FunctionObject(name, entries).enabled:
            return f"The function object {name}"
    for name, path in case_files(case, recipe.files).items():
        if is_initial(name) and _COUPLED_CONDITION.search(without_comments(dictionary_text(path))):
            return f"A condition in {name}"
    return None
