"""One attempt at an OpenFOAM solve: from the start, or on from the last whole checkpoint."""

import shutil
from contextlib import suppress
from functools import cached_property

from gridverdict.base.errors import GridverdictError, SolverError
from gridverdict.base.files import write_atomically
from gridverdict.base.trash import Trash
from gridverdict.config.quantities import HistoryColumn
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.extraction.measure import recorded_quantities
from gridverdict.extraction.solution import Solution, open_solution
from gridverdict.extraction.solver_values import solver_values
from gridverdict.foam.application import application_of, is_steady, time_scheme
from gridverdict.foam.banner import build_in
from gridverdict.foam.case import copy_case
from gridverdict.foam.checkpoints import (
    are_whole,
    field_names,
    folders_at,
    is_written_by_solver,
    lasting_fields,
    remove_tables_after,
    remove_times,
)
from gridverdict.foam.controls import Controls, time_order
from gridverdict.foam.decomposed import processor_folders
from gridverdict.foam.dictionaries import read_dictionary
from gridverdict.foam.function_controls import last_function_start, swapped_files, write_at_every_checkpoint
from gridverdict.foam.installation import find_installation
from gridverdict.foam.log import history_table
from gridverdict.foam.mpi import has_mpi, launch
from gridverdict.foam.potential_flow import STEPLESS_SOLVERS, solve_without_steps
from gridverdict.foam.properties import keep_expanded
from gridverdict.foam.regions import all_regions_option, case_regions, copy_meshes
from gridverdict.foam.setup import describe_case
from gridverdict.foam.time_functions import UNENDING, last_function_change
from gridverdict.foam.timed_changes import last_change
from gridverdict.foam.versions import ONE_FOLDER_PER_RANK
from gridverdict.meshing.finishing import run_steps
from gridverdict.records.jobs import SolveRecord
from gridverdict.solvers.openfoam.acceleration import (
    Accelerator,
    Extrapolate,
    GoBack,
    extrapolate_fields,
    go_back,
    is_on_trial,
)
from gridverdict.solvers.openfoam.inner_iterations import tighten
from gridverdict.solvers.openfoam.monitor import LIMITS_MET, Monitor, Settled
from gridverdict.solvers.openfoam.parallel import distribute, drop_unfinished_copies
from gridverdict.solvers.openfoam.precursors import solved_precursors
from gridverdict.solvers.openfoam.regions import check_prepared
from gridverdict.solvers.openfoam.residual_limits import ResidualLimits
from gridverdict.solvers.openfoam.warm_start import warm_start
from gridverdict.solvers.openfoam.write_pace import WritePace
from gridverdict.solvers.outputs import checked
from gridverdict.solvers.protocol import SolveJob

_CONTROLS_NOT_SWAPPED = (
    "The case replaces its controlDict while it runs, by `timeActivatedFileUpdate`. That was left out, "
    "as it would replace the controls of the checkpoints: the first controlDict held to the end."
)


class Attempt:
    """Creating an attempt sets up the case, or finds its checkpoint. `run` then solves it."""

    def __init__(self, job: SolveJob, may_start_warm: bool = True) -> None:
        assert isinstance(job.config.solver, OpenFoamSolver)
        self.job, self.settings, self.progress = job, job.config.solver, job.tracker.progress
        self.installation = installation = find_installation(self.settings)
        self._trash = Trash(job.folder / "trash")
        drop_unfinished_copies(job)
        self._drop_damaged_checkpoints()
        case = job.case
        if fresh := not self.progress.checkpoints:
            self.progress.extrapolations = []
            shutil.rmtree(case, ignore_errors=True)
            copy_case(self.settings, case)
            _bring_compiled_code(job)
        own = read_dictionary(installation, case, "system/controlDict")
        self.steady = is_steady(installation, case, application_of(self.settings, own))
        if fresh:
            self.progress.begun = SolveRecord(
                solver=application_of(self.settings, own),
                fields="case/case.foam",
                steady=self.steady,
                minds_changes_and_mass=True,
                time_order=time_order(time_scheme(installation, case)),
                setup=describe_case(installation, case),
            )
            samples = job.config.time.samples if recorded_quantities(job.config.quantities) else 0
            controls = Controls.of(case, own, self.steady, job.time_scale, job.cells, samples)
            self.progress.last_function_start = last_function_start(installation, case, own)
            self.progress.last_change = last_change(installation, case, own)
            if "controlDict" in swapped_files(installation, case, own):
                self.progress.begun.notes.append(_CONTROLS_NOT_SWAPPED)
            self.progress.resumable = controls.apply(case, own, installation)
            if self.steady:
                write_at_every_checkpoint(installation, case, own, _history_files(job))
            self.progress.span = controls.start, controls.end, controls.write_step
            self._prepare(may_start_warm, controls)
        assert self.progress.span
        self.controls = Controls(*self.progress.span, {})
        self._delta_t = float(own["deltaT"])
        remove_times(case, {self.controls.start, *self.progress.checkpoints})

    def run(self) -> SolveRecord:
        with self._trash:
            return self._run()

    def _run(self) -> SolveRecord:
        job, record, ranks = self.job, self.progress.begun, self.job.ranks
        assert record
        if record.solver in STEPLESS_SOLVERS:
            return self._solve_without_steps(record)
        auto = job.config.resources.ranks == "auto"
        if auto and not has_mpi(self.installation, job.config.resources):
            ranks = 1
        try:
            monitor = self._solve_in_stretches(record, ranks)
        except SolverError:
            # Not every case can be decomposed, and the user did not ask for it.
            if not auto or ranks == 1 or self.progress.checkpoints:
                raise
            vars(self).pop("_solution", None)  # it may know the case as decomposed
            monitor = self._solve_in_stretches(record, 1)
            record.notes.append(f"A solve ran on one rank, as it failed on {ranks}. Its log says why.")
        return self._conclude(record, monitor)

    def _drop_damaged_checkpoints(self) -> None:
        checkpoints, case = self.progress.checkpoints, self.job.case
        if not case.is_dir() or not self._is_resumable():
            checkpoints.clear()
        # Release 057d1c9 listed the folders of function objects too.
        checkpoints[:] = [time for time in checkpoints if is_written_by_solver(folders_at(case, time))]
        while checkpoints:
            earlier = field_names(folders_at(case, checkpoints[-2])) if len(checkpoints) > 1 else set()
            expected = lasting_fields(case, earlier)
            if are_whole(folders_at(case, checkpoints[-1]), expected):
                break
            checkpoints.pop()
        for extrapolation in self.progress.extrapolations:
            if extrapolation.step > max(checkpoints, default=0):
                extrapolation.outcome = "undone"

    def _is_resumable(self) -> bool:
        if self.progress.resumable is None:
            return not any(self.job.case.glob("**/[0-9]*/*Mean"))
        return self.progress.resumable

    def _prepare(self, may_start_warm: bool, controls: Controls) -> None:
        job = self.job
        copy_meshes(job.mesh, job.case)
        (job.case / "case.foam").touch()
        with solved_precursors(job, self.installation):
            run_steps(self.installation, job.runner, self.settings.prepare, job.case)
        if case_regions(job.case) and self.progress.begun:
            check_prepared(job.case, job.cells)
            # Only now do the regions have their fields and conditions.
            self.progress.begun.setup = describe_case(self.installation, job.case)
        keep_expanded(self.installation, job.case)
        if (exact := job.config.manufactured) and exact.equation and self.progress.begun:
            from gridverdict.solvers.openfoam.manufactured import hand_over

            transient = None if self.steady else controls
            hand_over(exact, self.installation, job.case, self.progress.begun.solver, transient)
        if self.steady:
            self._mind_functions_of_time(controls.end)
        if job.tighter:
            tighten(self.installation, job.case)
        self.progress.started_from = None
        may_start_warm = may_start_warm and not self._counts_on_slow_residuals(controls)
        if self.steady and self.settings.warm_start and may_start_warm and job.sources:
            # A first guess is never worth failing for.
            with suppress(GridverdictError):
                self.progress.started_from = warm_start(job, self._solution)
        if self.settings.stop == "quantities":
            self._limits().switch_off(job.case)

    def _mind_functions_of_time(self, end: float) -> None:
        change = last_function_change(self.installation, self.job.case, end)
        if not change:
            return
        self.progress.last_change = max(self.progress.last_change, min(change.time, end))
        if change.time == UNENDING and self.progress.begun:
            self.progress.begun.notes.append(
                f"The case is steady, but {change.place} may change with the iteration up to its end time. "
                "So its result may depend on where it ends, and no solve was ended early for its quantities. "
                "Give that entry a constant, or a table that comes to rest."
            )

    @cached_property
    def _solution(self) -> Solution:
        """Return the case's fields. What is worked out from its mesh serves the whole attempt."""
        assert self.progress.begun
        job = self.job
        own = solver_values(job.config, self.progress.begun.solver, job.folder)
        return open_solution(SolveRecord(solver="", fields="case/case.foam"), job.folder, job.dimension, own)

    def _limits(self) -> ResidualLimits:
        assert self.progress.begun
        return ResidualLimits(self.progress.begun)

    def _counts_on_slow_residuals(self, controls: Controls) -> bool:
        """Tell whether a quicker solve could meet the case's limits before something in it has begun."""
        latest = max(self.progress.last_function_start, self.progress.last_change)
        return self.settings.stop == "case" and latest > controls.start and bool(self._limits().tightest)

    def _accelerator(self) -> Accelerator | None:
        """Return what decides on restarts, or None where the extrapolation is not known to suit the solve."""
        if not (self.steady and self.settings.accelerate and self.progress.resumable):
            return None
        if self._counts_on_slow_residuals(self.controls):
            return None
        if "localEuler" in time_scheme(self.installation, self.job.case):
            return None
        return Accelerator(self.job, self.controls.end, self._delta_t)

    def _solve_in_stretches(self, record: SolveRecord, ranks: int) -> Monitor:
        """Solve to the end. The solver starts again after each extrapolation, and after one is undone."""
        while True:
            try:
                return self._solve(record, ranks)
            except Extrapolate as request:
                # The solver must not stop before the iterates show what error is left.
                self._limits().switch_off(self.job.case)
                extrapolate_fields(self.job, request)
            except (GoBack, SolverError):
                if not is_on_trial(self.progress):
                    raise
                go_back(self.job)
            self._remove_other_times()

    def _solve(self, record: SolveRecord, ranks: int) -> Monitor:
        job = self.job
        if self.progress.checkpoints:
            remove_tables_after(job.case, self.progress.checkpoints[-1])
        distribute(job, self.installation, ranks)
        self.progress.cost.ranks = ranks
        pace = WritePace(job.case, self.controls, self._delta_t) if self.steady else None
        monitor = Monitor(
            job,
            self._solution,
            self.controls,
            self.steady,
            self._limits(),
            self._trash.remove,
            pace,
            self._accelerator(),
        )
        installation, command = launch(
            self.installation, job.config.resources, [record.solver], job.case, ranks
        )
        converged = False

        def watch(line: str) -> None:
            nonlocal converged
            if build := build_in(line):
                _note_version(record, build)
            converged = converged or "solution converged" in line
            monitor.read(line)

        try:
            installation.run(job.runner, command, job.case, watch=watch)
        except Settled as settled:
            record.stopped_by = str(settled)
            return monitor
        monitor.finish()
        last = monitor.checkpoints[-1] if monitor.checkpoints else None
        if last is None and monitor.log.time is None:
            raise SolverError(
                f"{record.solver} took no time step or iteration that its log shows, so its result cannot be "
                "told from the initial fields. Run the levels yourself, and study them as `mesh.runs`."
            )
        if last is None or (monitor.log.time or last) != last:
            if last is not None and pace and pace.was_widened:
                # The solver ended before it read that its last iteration is to be written.
                self._remove_other_times()
                return self._solve(record, ranks)
            raise SolverError(
                f"{record.solver} did not write the fields of its last step. Check that the disk is not full."
            )
        if converged:
            record.stopped_by = LIMITS_MET
        elif self.steady and last < self.controls.end - self._delta_t:
            # A function object such as runTimeControl can end a solve too.
            record.stopped_by = "the case's own controls, before the end time"
        else:
            record.stopped_by = "the end time was reached"
        return monitor

    def _remove_other_times(self) -> None:
        """Leave only the initial fields and the checkpoints."""
        self.job.tracker.save()  # the saved progress may still name those that go
        kept = {self.controls.start, *self.progress.checkpoints}
        remove_times(self.job.case, kept, remove=self._trash.remove)

    def _solve_without_steps(self, record: SolveRecord) -> SolveRecord:
        job = self.job
        result, output = solve_without_steps(self.installation, job.runner, record.solver, job.case)
        record.version = next(filter(None, map(build_in, output.splitlines())), None)
        record.time, record.stopped_by = float(result.name), "its non-orthogonal correctors were done"
        record.snapshots, record.solved = [record.time], sorted({"U", "p"} & field_names([result]))
        return checked(record, job.folder)

    def _conclude(self, record: SolveRecord, monitor: Monitor) -> SolveRecord:
        job, end = self.job, monitor.checkpoints[-1]
        self._remove_other_times()
        if processor_folders(job.case):
            self.installation.run(
                job.runner,
                ["reconstructPar", "-latestTime", *ONE_FOLDER_PER_RANK, *all_regions_option(job.case)],
                job.case,
            )
        steps = {step: residuals for step, residuals in monitor.log.steps.items() if step <= end}
        for name, history in (("residuals", steps), ("signals", monitor.signals)):
            if table := history_table(history):
                write_atomically(job.folder / f"{name}.csv", table)
                setattr(record, name, f"{name}.csv")
        record.time, record.snapshots, record.solved = end, monitor.snapshots, monitor.solved
        record.solved_by_region = monitor.solved_by_region
        record.started_from = self.progress.started_from or record.started_from
        record.extrapolations = self.progress.extrapolations
        if kept := [f"{item.step:g}" for item in record.extrapolations if item.outcome != "undone"]:
            record.started_from += f"; extrapolated at iteration {', '.join(kept)}"
        if end <= self.progress.last_change < self.controls.end:
            record.notes.append(
                f"A solve ended before the change that the case makes at {self.progress.last_change:g}, so "
                "its result is that of the case before it. Set `solver.stop: quantities`, or lower the "
                "case's residual limits."
            )
        if steps and not self.steady:
            record.time_step = (end - self.controls.start) / len(steps)
        return checked(record, job.folder)


def _history_files(job: SolveJob) -> list[str]:
    return [item.file for item in job.config.quantities.values() if isinstance(item, HistoryColumn)]


def _bring_compiled_code(job: SolveJob) -> None:
    """Copy what an earlier run compiled. That is safe, as a library is named after a digest of its code."""
    for source in job.sources[:1]:
        if (compiled := source.folder / "case/dynamicCode").is_dir():
            shutil.copytree(compiled, job.case / compiled.name, symlinks=True)


def _note_version(record: SolveRecord, build: str) -> None:
    if record.version not in (None, build):
        record.notes.append(f"A solve began with OpenFOAM {record.version}, and was resumed with {build}.")
    record.version = build
