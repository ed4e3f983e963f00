"""What each stage does, inside its job's process."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridverdict.base.errors import DivergedError, InputError
from gridverdict.base.locks import take_lock
from gridverdict.base.processes import Runner
from gridverdict.geometry.tag_notes import tag_notes
from gridverdict.meshing.protocol import MeshJob, family
from gridverdict.plan.adoption import mark_made_again
from gridverdict.plan.digests import Digests
from gridverdict.plan.forcing import GIVEN_UP, given_up, make_due, mesh_folder, replace_old, solve_folder
from gridverdict.plan.key_notes import adoption_notes
from gridverdict.plan.keys import Stage
from gridverdict.plan.runs import Plan, PlannedRun
from gridverdict.records.jobs import SolveRecord
from gridverdict.records.layout import is_done
from gridverdict.records.mesh import MeshRecord
from gridverdict.solvers.protocol import SolveJob, Source, solver
from gridverdict.solvers.tracker import Tracker

_MOST_CHECKED_CELLS = 500_000
_TIGHTER_RUN_DIVERGED = (
    "This run only checks the iterations within a step, and more of them can make a long step unstable, "
    "above all the first one from rest. Shorten that step, or set `time.tighter_run: false`."
)


def _mesh(plan: Plan, key: str, ranks: int) -> None:
    run, record = plan.run(key), plan.layout.mesh_record(key)
    config = plan.config_of(run)
    with _runner(plan, "mesh", key) as runner, tag_notes() as notes:
        _check_inputs(plan, "mesh", "solve", "extract")
        folder = _emptied(mesh_folder(plan.layout, key))
        built = family(config).build(MeshJob(config, run.scale, folder, runner, ranks))
        built.notes += notes
        mark_made_again(folder)
        _store(plan, built, folder, record)


def _solve(plan: Plan, key: str, ranks: int) -> None:
    layout = plan.layout
    with _runner(plan, "solve", key) as runner:
        folder = solve_folder(layout, key)
        tracker = Tracker(folder / layout.progress(key).name)
        # Snakemake removes the record of a job that it did not see end, although the solve may have.
        solved = tracker.progress.finished or _run_solver(plan, key, folder, runner, tracker, ranks)
        # Only a solve that is marked as finished is compacted, as it cannot be resumed from then on.
        mesh = layout.mesh_record(plan.run(key).mesh)
        if (compact := solver(plan.config).compact) and is_done(mesh):
            compact(solved, folder, mesh.parent / MeshRecord.read(mesh).path)
        _store(plan, solved, folder, layout.solve_record(key))


def _store(plan: Plan, result: MeshRecord | SolveRecord, folder: Path, record: Path) -> None:
    """Make the result in `folder` the current one. The record comes last, as it says that all is there."""
    make_due(plan.layout)
    if folder != record.parent:
        replace_old(plan.layout, record.parent)
    result.write(record)


def _run_solver(
    plan: Plan, key: str, folder: Path, runner: Runner, tracker: Tracker, ranks: int
) -> SolveRecord:
    if not tracker.progress.checkpoints:
        _check_inputs(plan, "mesh", "solve", "extract")
        mark_made_again(_emptied(folder))
    # Snakemake also removes the log before the next attempt.
    kept_log = runner.log.with_name(f"attempt-{tracker.progress.cost.attempts}.log")
    with suppress(OSError):
        os.link(runner.log, kept_log)
    tracker.save()
    job = _solve_job(plan, plan.run(key), folder, runner, tracker, ranks)
    try:
        solved = solver(job.config).solve(job)
        solved.cost = tracker.cost().model_copy(update={"commands": runner.commands})
        tracker.progress.finished = solved
    except DivergedError as error:
        if not job.tighter:
            raise
        raise DivergedError(f"{error}\n{_TIGHTER_RUN_DIVERGED}") from error
    finally:
        with suppress(OSError):
            tracker.save()
    kept_log.unlink(missing_ok=True)
    return solved


def _solve_job(
    plan: Plan, run: PlannedRun, folder: Path, runner: Runner, tracker: Tracker, ranks: int
) -> SolveJob:
    layout = plan.layout
    mesh = MeshRecord.read(layout.mesh_record(run.mesh))
    sources = [
        Source(plan.label(plan.run(key), run.added), SolveRecord.read(path), path.parent, plan.run(key).scale)
        for key in run.sources
        if is_done(path := layout.solve_record(key))
    ]
    return SolveJob(
        config=plan.config_of(run),
        mesh=layout.mesh_record(run.mesh).parent / mesh.path,
        scale=run.scale,
        folder=folder,
        runner=runner,
        tracker=tracker,
        time_scale=run.time_scale,
        finest_scale=plan.series("grid", run.added)[0].scale,
        cells=mesh.cells,
        dimension=mesh.dimension,
        ranks=ranks,
        sources=sources,
        signals=plan.signals,
        tighter=run.role == "inner",
        layout=layout,
    )


def _extract(plan: Plan, key: str, _ranks: int) -> None:
    from gridverdict.extraction.measure import measure
    from gridverdict.extraction.solver_values import solver_values

    _check_inputs(plan, "extract")
    run, layout = plan.run(key), plan.layout
    record, mesh = layout.solve_record(run.key), MeshRecord.read(layout.mesh_record(run.mesh))
    config, solve = plan.config_of(run), SolveRecord.read(record)
    own = solver_values(config, solve.solver, record.parent, Runner(layout.log("extract", key)))
    measured = measure(
        config.quantities,
        solve,
        record.parent,
        mesh.dimension,
        plan.signals,
        own,
        _is_checked(plan, run, mesh),
    )
    if settings := plan.config.manufactured:
        from gridverdict.extraction.error_norms import measure_errors

        measured.errors = measure_errors(settings, solve, record.parent, mesh.dimension)
    if plan.config.analysis.adjoint and run.role == "grid":
        from gridverdict.solvers.adjoint import adjoint_estimates

        shares = layout.adjoint_shares(run.key, run.extraction)
        measured.adjoint = adjoint_estimates(config, measured, solve, record.parent, shares)
    partial = layout.partial_record(run.key, run.extraction)
    if measured.failed:
        measured.write(partial)
        raise InputError("\n".join(f"quantities.{name}: {cause}" for name, cause in measured.failed.items()))
    measured.write(layout.extract_record(run.key, run.extraction))
    partial.unlink(missing_ok=True)


def _is_checked(plan: Plan, run: PlannedRun, mesh: MeshRecord) -> bool:
    """Tell whether the solver computes the run's loads too. It takes one core, so large levels are spared."""
    if run.role != "grid":
        return False
    coarsest = min(other.scale for other in plan.runs if other.role == "grid")
    return mesh.cells <= _MOST_CHECKED_CELLS or run.scale == coarsest


def _decide(plan: Plan, key: str, _ranks: int) -> None:
    """Record whether the target needs one more level, and whether the cell budget allows it."""
    from gridverdict.analysis.target import decide

    added = int(key.removeprefix("added-"))
    decide(plan, added).write(plan.layout.decision(plan.analysis, added))


def _analyse(plan: Plan, _key: str, _ranks: int) -> None:
    from gridverdict.analysis.study import analyse_study

    _check_inputs(plan, "analyse")
    stamp = plan.layout.stamp("analyse", plan.analysis)
    _emptied(stamp.parent)
    added, outcome = plan.levels_added()
    summary = analyse_study(plan, added)
    summary.notes += [outcome] if outcome else []
    runs = plan.used(added)
    folders = {name for run in runs for name in (run.mesh, run.key)}
    adopted = [own for own in plan.surroundings.adopted.values() if own.folder in folders]
    summary.notes += adoption_notes(adopted, plan.layout)
    if given_up(plan.layout, [run.key for run in runs]):
        summary.notes.append(GIVEN_UP)
    summary.write(plan.layout.summary)
    whole = all(is_done(plan.layout.extract_record(run.key, run.extraction)) for run in runs)
    stamp.write_text("" if whole and all(run.state == "finished" for run in summary.runs) else "incomplete")


def _report(plan: Plan, _key: str, _ranks: int) -> None:
    from gridverdict.records.summary import Summary
    from gridverdict.report.package import write_package

    stamp = plan.layout.stamp("report", plan.report)
    _emptied(stamp.parent)
    write_package(Summary.read(plan.layout.summary), plan.layout.report.parent, plan)
    stamp.touch()


@contextmanager
def _runner(plan: Plan, stage: str, key: str) -> Iterator[Runner]:
    """Yield the job's runner once any earlier attempt has ended. A cluster job may outlive Snakemake."""
    lock = take_lock(plan.layout.lock(key), wait=True)
    assert lock
    try:
        yield Runner(plan.layout.log(stage, key), locks=(lock.descriptor,))
    finally:
        lock.release()


def _check_inputs(plan: Plan, *stages: Stage) -> None:
    """Refuse files that changed since the plan, or the result would be stored under another case's key."""
    digests = Digests(plan.surroundings.large_files)
    for name in sorted({name for stage in stages for name in plan.files.get(stage, ())}):
        if not Path(name).is_file() or digests.of(Path(name)) != plan.inputs[name]:
            raise InputError(f"{name} was changed while the study was running. Run again.")


def _emptied(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


STAGES: dict[str, Callable[[Plan, str, int], None]] = {
    "mesh": _mesh,
    "solve": _solve,
    "extract": _extract,
    "decide": _decide,
    "analyse": _analyse,
    "report": _report,
}
