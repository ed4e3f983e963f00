"""Stored solves that versions before 0.4.0 may have got wrong. Their keys still match, so they are kept."""

from collections.abc import Sequence
from contextlib import suppress

from gridverdict.analysis.outcomes import FinishedRun
from gridverdict.base.errors import GridverdictError
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.config.study import StudyConfig, is_finished
from gridverdict.extraction.solution import open_solution
from gridverdict.foam.dictionaries import read_dictionary
from gridverdict.foam.time_functions import UNENDING, last_function_change
from gridverdict.foam.timed_changes import last_change

_REMEDY = "Solve again, with `snakemake -R solve`."
_CHANGE_MISSED = (
    "The case changes while it runs, and an earlier gridverdict solved it, which may have left a change out "
    f"or ended before it. {_REMEDY}"
)
_MASS_CHANGED = (
    "Walls enclose the gas, and an earlier gridverdict started it from another level's fields, "
    f"which changes its mass and so its pressure. {_REMEDY}"
)


def doubts_about_earlier_solves(config: StudyConfig, levels: Sequence[FinishedRun]) -> list[str]:
    """Return the notes for the summary. The `levels` come finest first."""
    earlier = [level for level in levels if not level.solve.minds_changes_and_mass]
    if not earlier or not isinstance(config.solver, OpenFoamSolver) or is_finished(config):
        return []
    notes = []
    # A case that can no longer be read says nothing either way.
    with suppress(GridverdictError, OSError, KeyError, TypeError, ValueError):
        if _may_have_missed_a_change(earlier):
            notes.append(_CHANGE_MISSED)
    if any(not level.solve.started_from.startswith("the initial fields") for level in earlier):
        from gridverdict.extraction.closed_gas import holds_closed_gas  # most studies need no SciPy here

        coarsest = levels[-1]
        with suppress(GridverdictError, OSError):
            if holds_closed_gas(coarsest.solve, open_solution(coarsest.solve, coarsest.folder)):
                notes.append(_MASS_CHANGED)
    return notes


def _may_have_missed_a_change(levels: Sequence[FinishedRun]) -> bool:
    case = levels[-1].folder / "case"
    controls = read_dictionary(None, case, "system/controlDict")
    if last_change(None, case, controls) > 0:
        return True
    end = float(controls["endTime"])
    change = last_function_change(None, case, end) if levels[-1].solve.steady else None
    if not change:
        return False
    # Tables of time were always followed, so only a solve that ended too soon missed them.
    first_end = min(level.solve.time or 0 for level in levels)
    return first_end < end if change.time == UNENDING else first_end <= change.time
