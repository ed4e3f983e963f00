"""Solving a copy of the user's case on one mesh."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gridverdict.base.errors import DivergedError, InputError, suggest
from gridverdict.base.processes import split_command
from gridverdict.config.base import ConfigError, Problem
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.config.study import StudyConfig
from gridverdict.foam.application import application_of, case_misfit, is_steady, time_scheme
from gridverdict.foam.case import time_folders
from gridverdict.foam.controls import Controls
from gridverdict.foam.dictionaries import read_dictionary, trial_copy
from gridverdict.foam.installation import Installation
from gridverdict.foam.steadiness import solves_steady_state
from gridverdict.foam.versions import MODULAR_SOLVER, has_solver, installed_release, starts_modular_solver
from gridverdict.records.jobs import SolveRecord
from gridverdict.solvers.openfoam.regions import conjugate_problems
from gridverdict.solvers.protocol import SolveJob, Solver


def check(config: StudyConfig, patches: list[str]) -> None:
    settings = config.solver
    assert isinstance(settings, OpenFoamSolver)
    with trial_copy(settings) as (installation, case):
        controls = read_dictionary(installation, case, "system/controlDict")
        if not time_folders(case):
            raise InputError("The case has no initial fields. Add a 0 or 0.orig folder.")
        if message := _solver_problem(settings, installation, case, controls):
            raise ConfigError(Problem(("solver", "application"), message))
        steady = is_steady(installation, case, application_of(settings, controls))
        Controls.of(case, controls, steady)
        if problems := [
            *_time_problems(config, steady, controls),
            *_rank_problems(config, installation),
            *conjugate_problems(config, case),
            *_precursor_problems(settings, installation, case),
        ]:
            raise ConfigError(*problems)
        for section, steps in (("mesh", config.mesh.prepare), ("solver", settings.prepare)):
            for program in ("".join(split_command(step)[:1]) for step in steps):
                if not (installation.has(program) or (case / program).is_file()):
                    message = f"the program `{program}` was not found. Check its name."
                    raise ConfigError(Problem((section, "prepare"), message))


def _solver_problem(
    settings: OpenFoamSolver, installation: Installation, case: Path, controls: dict[str, Any]
) -> str | None:
    application = application_of(settings, controls)
    if application == MODULAR_SOLVER and not controls.keys() & {"solver", "regionSolvers"}:
        return "system/controlDict names neither an application nor a solver. Name the program here."
    if not has_solver(installation, application):
        others = [name for name in installation.programs() if name != application]
        remedy = case_misfit(settings, installation) or suggest(application, others)
        return f"OpenFOAM has no solver `{application}`. {remedy}"
    scheme = time_scheme(installation, case)
    if solves_steady_state(application, scheme) and not solves_steady_state(MODULAR_SOLVER, scheme):
        release = installed_release(installation)
        if starts_modular_solver(application, release):
            return (
                f"in {release}, {application} only starts foamRun, which would follow the time scheme "
                f"`{scheme}`. Set ddtSchemes to steadyState, or name foamRun here for a transient."
            )
    return None


def solve(job: SolveJob) -> SolveRecord:
    from gridverdict.solvers.openfoam.attempt import Attempt

    try:
        return Attempt(job).run()
    except DivergedError:
        warm, job.tracker.progress.checkpoints = job.tracker.progress.started_from, []
        if not warm:
            raise
    # A mapped field can upset a solver that the case's own start does not.
    return Attempt(job, may_start_warm=False).run()


def compact(record: SolveRecord, folder: Path, mesh: Path) -> None:
    from gridverdict.solvers.openfoam import compaction

    compaction.compact(record, folder, mesh)


def _time_problems(config: StudyConfig, steady: bool, controls: dict[str, Any]) -> Iterator[Problem]:
    if steady:
        if config.time.tighter_run:
            yield Problem(
                ("time", "tighter_run"), "the case is steady, so it has no time steps. Leave this out."
            )
        if config.time.refinement != "together":
            yield Problem(("time", "refinement"), "the case is steady, so it has no time step to refine.")
        for name, quantity in config.quantities.items():
            if quantity.statistic:
                yield Problem(("quantities", name, "statistic"), "the case is steady. Leave this out.")
        return
    if config.solver.stop == "quantities":
        yield Problem(("solver", "stop"), "a transient case runs to its endTime. Use `case`.")
    if config.time.refinement != "together" and controls.get("adjustTimeStep"):
        yield Problem(("time", "refinement"), "a series needs a fixed step. Switch off adjustTimeStep.")


def _precursor_problems(
    settings: OpenFoamSolver, installation: Installation, case: Path
) -> Iterator[Problem]:
    for folder, precursor in settings.precursors.items():
        key = ("solver", "precursors", folder)
        if not (case / folder / "system/controlDict").is_file():
            yield Problem(
                key, f"the copy has no {folder}/system/controlDict. Lay it there by `solver.files`."
            )
        for step in (*precursor.mesh, *precursor.solve):
            program = "".join(split_command(step)[:1])
            if not (installation.has(program) or (case / folder / program).is_file()):
                yield Problem(key, f"the program `{program}` was not found. Check its name.")


def _rank_problems(config: StudyConfig, installation: Installation) -> Iterator[Problem]:
    program = "".join(split_command(config.resources.mpi)[:1])
    if config.resources.ranks not in ("auto", 1) and not installation.has(program):
        yield Problem(("resources", "mpi"), f"`{program}` was not found. Install MPI, or set `ranks: 1`.")


SOLVER = Solver(check, solve, compact)
