"""A case on its trial mesh, in scratch space: as a solve starts from it, and a few steps on."""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from gridverdict.base.errors import DIVERGED, DivergedError, GridverdictError, SolverError
from gridverdict.base.processes import Runner
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.extraction.solution import Solution
from gridverdict.foam.case import copy_case, override_controls, time_folders
from gridverdict.foam.controls import Controls
from gridverdict.foam.dictionaries import read_dictionary
from gridverdict.foam.joined import open_results
from gridverdict.foam.log import SolverLog
from gridverdict.foam.potential_flow import STEPLESS_SOLVERS, solve_without_steps
from gridverdict.foam.regions import case_regions, copy_meshes
from gridverdict.importer.precursors import steps_without_precursors
from gridverdict.importer.understood import UnderstoodCase
from gridverdict.meshing.finishing import run_steps
from gridverdict.solvers.openfoam.regions import check_prepared

_COLLAPSED = 1e-5  # of the longest step
_EXECUTION_TIME = re.compile(r"ExecutionTime = ([\d.e+-]+)")
_COURANT = re.compile(r"Courant Number.*max: ([\d.e+-]+)|Mean and max Courant Numbers = \S+ ([\d.e+-]+)")


class TooSlow(Exception):
    """Ends a trial that would keep the user waiting."""


@dataclass
class Steps:
    """What the solver's log showed."""

    times: list[float] = field(default_factory=list)
    processor_seconds: list[float] = field(default_factory=list)  # since the solver began, after each step
    courant: float = 0  # the greatest, in the last step


@contextmanager
def starting_point(case: UnderstoodCase) -> Iterator[Solution | None]:
    """Yield the trial mesh with its initial fields, or None without one."""
    if not case.mesh or not time_folders(case.copy):
        yield None
        return
    assert isinstance(case.config.solver, OpenFoamSolver)
    with tempfile.TemporaryDirectory(prefix="gridverdict-") as scratch:
        folder = Path(shutil.copytree(case.copy, Path(scratch, "case"), symlinks=True))
        try:
            _add_mesh(case, case.config.solver, folder)
        except GridverdictError:
            # The trial run reports a step that fails, but regions have no fields without their steps.
            if case_regions(folder):
                raise
        yield solution_in(case, folder, float(time_folders(folder)[0].name))


def solution_in(case: UnderstoodCase, folder: Path, at: float | None) -> Solution:
    return Solution(open_results(folder), case.survey.dimension, folder, at)


def _add_mesh(case: UnderstoodCase, solver: OpenFoamSolver, folder: Path) -> None:
    assert case.mesh
    copy_meshes(case.mesh.case, folder)
    run_steps(case.installation, Runner(Path(os.devnull)), steps_without_precursors(solver), folder)
    check_prepared(folder, case.mesh.record.cells)


def prepare(case: UnderstoodCase, solver: OpenFoamSolver, folder: Path) -> Controls:
    """Set the case up in `folder` as a solve on the trial mesh would."""
    assert case.mesh
    copy_case(solver, folder)
    own = read_dictionary(case.installation, folder, "system/controlDict")
    controls = Controls.of(folder, own, case.steady, case.mesh.scale, case.mesh.record.cells)
    controls.apply(folder, own)
    _add_mesh(case, solver, folder)
    return controls


def take_steps(case: UnderstoodCase, folder: Path, count: int, most_seconds: float) -> Steps:
    """Solve `count` steps and write the last. Raises SolverError if the solver fails, or TooSlow."""
    if case.application in STEPLESS_SOLVERS:
        result, _ = solve_without_steps(case.installation, Runner(Path(os.devnull)), case.application, folder)
        return Steps([float(result.name)])
    override_controls(folder, {"stopAt": "nextWrite", "writeControl": "timeStep", "writeInterval": count})
    steps, log, deadline = Steps(), SolverLog(), time.monotonic() + most_seconds

    def watch(line: str) -> None:
        name = log.read(line)
        if name is not None:
            steps.times.append(float(name))
        elif spent := _EXECUTION_TIME.search(line):
            steps.processor_seconds.append(float(spent[1]))
        elif courant := _COURANT.match(line):
            steps.courant = float(courant[1] or courant[2])
        if time.monotonic() > deadline or len(steps.times) > count + 1:
            raise TooSlow

    case.installation.run(Runner(Path(os.devnull)), [case.application], folder, watch=watch)
    if not steps.times:
        raise SolverError(
            f"{case.application} took no time step or iteration that its log shows. "
            "Run the levels yourself, and give `init --from` the folder that holds them."
        )
    # A solver that adjusts its step outlives a divergence, by taking ever smaller ones.
    lengths = [later - earlier for earlier, later in pairwise(steps.times)]
    if lengths and lengths[-1] <= _COLLAPSED * max(lengths):
        raise DivergedError(
            f"Its time step collapsed, at a Courant number of {steps.courant:.2g}. {DIVERGED}"
        )
    return steps
