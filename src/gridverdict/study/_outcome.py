"""What became of a planned run, read from its records."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from gridverdict.study._layout import FAILURE, HISTORIES
from gridverdict.study._plan import Plan, PlannedRun
from gridverdict.study._records import ExtractRecord, FailureRecord, MeshRecord, Record, SolveRecord

AnyRecord = TypeVar("AnyRecord", bound=Record)


@dataclass(frozen=True)
class Outcome:
    """A record is None where its stage failed or has not run."""

    run: PlannedRun
    mesh: MeshRecord | None
    solve: SolveRecord | None
    extract: ExtractRecord | None
    failure: FailureRecord | None
    mesh_folder: Path
    run_folder: Path
    histories: Path


def read_outcome(plan: Plan, run: PlannedRun) -> Outcome:
    mesh = plan.layout.mesh_record(run.mesh)
    solve = plan.layout.solve_record(run.key)
    extract = plan.layout.extract_record(run.key, plan.extraction)
    failures = (
        _read(FailureRecord, path.with_name(FAILURE)) for path in (mesh, solve, extract) if not path.exists()
    )
    return Outcome(
        run=run,
        mesh=_read(MeshRecord, mesh),
        solve=_read(SolveRecord, solve),
        extract=_read(ExtractRecord, extract),
        failure=next(filter(None, failures), None),
        mesh_folder=mesh.parent,
        run_folder=solve.parent,
        histories=extract.with_name(HISTORIES),
    )


def _read(kind: type[AnyRecord], path: Path) -> AnyRecord | None:
    return kind.read(path) if path.exists() else None
