"""Trying a study that `init` has just written: a few steps on the coarsest level."""

import tempfile
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

from gridverdict.base.errors import DivergedError, GridverdictError
from gridverdict.config.loading import load_config
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.config.study import StudyConfig
from gridverdict.extraction.solver_values import solver_values
from gridverdict.foam.case import time_folders
from gridverdict.foam.controls import Controls
from gridverdict.foam.potential_flow import STEPLESS_SOLVERS
from gridverdict.importer import cost
from gridverdict.importer.draft import Draft
from gridverdict.importer.expert import keep_what_works
from gridverdict.importer.trial_case import TooSlow, prepare, solution_in, take_steps
from gridverdict.importer.understood import UnderstoodCase

CELL_STEPS = 150_000
"""The trial's work, as cells times steps: about a second of a simple solver."""
FEWEST_STEPS, MOST_STEPS = 4, 40
MOST_CELLS = 500_000
MOST_SECONDS = 120
_FEWEST_SAMPLES = 64  # that a statistic needs


def try_study(study: Path, case: UnderstoodCase, draft: Draft) -> None:
    """Add what the trial finds to `draft`, from which the config is then written again."""
    with chdir(study), tempfile.TemporaryDirectory(prefix="gridverdict-") as scratch:
        try:
            config = load_config(Path("config/config.yaml"))
        except GridverdictError as error:
            draft.open_choices.append(str(error))
            return
        if not case.mesh or case.mesh.record.cells > MOST_CELLS:
            draft.findings.append("No steps were tried, for want of a small mesh, so the time is not known.")
            return
        try:
            _try(case, config, draft, Path(scratch))
        except TooSlow:
            draft.findings.append(f"The trial was ended after {MOST_SECONDS} s, so the time is not known.")
        except GridverdictError as error:
            cause = " ".join(str(error).replace(f"{scratch}/", "").split())
            if isinstance(error, DivergedError) and case.mesh.scale < 1:
                cause += " If your own mesh runs, this level is too coarse: set `mesh.base: coarse`."
            failure = f"failed in a trial on {case.mesh.record.cells:,} cells. {cause}"
            if draft.values("solver").get("precursors"):
                draft.findings.append(f"CHECK: without the fields of its precursor, the case {failure}")
            else:
                draft.open_choices.append(f"The case {failure}")


def _try(case: UnderstoodCase, config: StudyConfig, draft: Draft, folder: Path) -> None:
    assert case.mesh
    assert isinstance(config.solver, OpenFoamSolver)
    controls = prepare(case, config.solver, folder)
    whole_run = round((controls.end - controls.start) / controls.entries["deltaT"])
    count = max(min(CELL_STEPS // case.mesh.record.cells, MOST_STEPS), FEWEST_STEPS)
    steps = take_steps(case, folder, min(count, whole_run), MOST_SECONDS)
    times = time_folders(folder)
    if len(times) > 1:
        solution = solution_in(case, folder, float(times[-1].name))
        own = solver_values(config, case.application, Path(tempfile.gettempdir()))
        keep_what_works(draft, replace(solution, solver_values=own))
    if case.application in STEPLESS_SOLVERS:
        draft.findings.append(f"{case.application} ran on {case.mesh.record.cells:,} cells.")
        return
    found = cost.estimate(case, config, controls, steps, folder)
    draft.findings.append(f"{len(steps.times)} steps ran on {case.mesh.record.cells:,} cells.")
    draft.findings.append(cost.in_words(found, case.steady))
    if config.solver.precursors:
        draft.findings.append("The precursor was not tried, and its time comes on top.")
    _check_samples(config, controls, found.steps[-1], draft)


def _check_samples(config: StudyConfig, controls: Controls, steps: int, draft: Draft) -> None:
    starts = [item.statistic.start or controls.start for item in config.quantities.values() if item.statistic]
    if not starts:
        return
    samples = steps * (controls.end - max(starts)) / (controls.end - controls.start)
    if samples < _FEWEST_SAMPLES:
        draft.findings.append(
            f"CHECK: the coarsest level averages over only {samples:.0f} steps, too few for a statistic. "
            "Raise endTime."
        )
