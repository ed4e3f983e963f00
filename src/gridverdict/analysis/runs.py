"""What became of each planned run."""

from dataclasses import dataclass
from pathlib import Path

from gridverdict.plan.runs import Plan, PlannedRun
from gridverdict.records.jobs import FailureRecord, Progress, SolveRecord
from gridverdict.records.layout import is_done
from gridverdict.records.measured import MeasuredRecord
from gridverdict.records.mesh import MeshRecord
from gridverdict.records.summary import RunResult


@dataclass(frozen=True)
class Finished:
    run: PlannedRun
    level: str
    mesh: MeshRecord
    solve: SolveRecord
    measured: MeasuredRecord
    folder: Path = Path()  # which the solve record's paths are relative to


@dataclass(frozen=True)
class Outcome:
    run: PlannedRun
    row: RunResult
    finished: Finished | None


def outcome(plan: Plan, run: PlannedRun, added: int) -> Outcome:
    layout = plan.layout
    stages = {
        ("mesh", run.mesh): layout.mesh_record(run.mesh),
        ("solve", run.key): layout.solve_record(run.key),
        ("extract", f"{run.key}/{run.extraction}"): layout.readable_extract_record(run.key, run.extraction),
    }
    meshed, solved, extracted = stages.values()
    mesh = MeshRecord.read(meshed) if is_done(meshed) else None
    solve = SolveRecord.read(solved) if is_done(solved) else None
    row = RunResult(
        label=plan.label(run, added),
        role=run.role,
        key=run.key,
        state="finished",
        log=layout.log("solve", run.key).as_posix(),
        changes={change.name: change.value for change in run.changes},
        cells=mesh and mesh.cells,
    )
    if solve:
        row.iterations, row.cost = solve.iterations, solve.cost
        row.started_from, row.stopped_by = solve.started_from, solve.stopped_by
    elif is_done(layout.progress(run.key)):
        row.cost = Progress.read(layout.progress(run.key)).cost
    if mesh and solve and is_done(extracted):
        measured = MeasuredRecord.read(extracted)
        return Outcome(run, row, Finished(run, plan.level(run, added), mesh, solve, measured, solved.parent))
    job = next(job for job, record in stages.items() if not is_done(record))
    row.log = layout.log(*job).as_posix()
    if is_done(layout.failure(*job)):
        row.state, row.cause = (
            "failed",
            f"The {job[0]} job failed. {FailureRecord.read(layout.failure(*job)).cause}",
        )
    else:
        row.state, row.cause = "not_run", f"The {job[0]} job was stopped or never started."
    return Outcome(run, row, None)
