"""One job in its own process. Arguments: the stage and its key. The plan comes on standard input."""

import shutil
import sys
import traceback
from pathlib import Path

from gridverdict._errors import GridverdictError
from gridverdict._files import write_atomically
from gridverdict._processes import Runner
from gridverdict.meshing._protocol import MeshJob, family
from gridverdict.meshing._record import MeshRecord
from gridverdict.solvers._protocol import SolveJob, solver
from gridverdict.study._plan import Plan
from gridverdict.study._records import FailureRecord, SolveRecord


def _mesh(plan: Plan, key: str) -> None:
    record = plan.layout.mesh_record(key)
    job = MeshJob(
        plan.config, plan.run(key).scale, _emptied(record.parent), Runner(plan.layout.log("mesh", key))
    )
    family(plan.config).build(job).write(record)


def _solve(plan: Plan, key: str) -> None:
    run, record = plan.run(key), plan.layout.solve_record(key)
    mesh_record = plan.layout.mesh_record(run.mesh)
    mesh = mesh_record.parent / MeshRecord.read(mesh_record).path
    job = SolveJob(
        plan.config, mesh, run.scale, _emptied(record.parent), Runner(plan.layout.log("solve", key))
    )
    solver(plan.config.solver.kind).solve(job).write(record)


def _extract(plan: Plan, key: str) -> None:
    from gridverdict.extraction._extract import extract
    from gridverdict.extraction._solution import open_solution

    record = plan.layout.solve_record(key)
    dimension = MeshRecord.read(plan.layout.mesh_record(plan.run(key).mesh)).dimension
    solution = open_solution(SolveRecord.read(record), record.parent, dimension)
    extract(plan.config.quantities, solution).write(plan.layout.extract_record(key, plan.extraction))


def _analyse(plan: Plan, _: str) -> None:
    from gridverdict.analysis._study import analyse_study

    stamp = plan.layout.stamp("analyse", plan.analysis)
    _emptied(stamp.parent)
    analyse_study(plan).write(plan.layout.summary)
    stamp.touch()


def _report(plan: Plan, _: str) -> None:
    from gridverdict.analysis._summary import Summary
    from gridverdict.report._html import render_report

    stamp = plan.layout.stamp("report", plan.report)
    _emptied(stamp.parent)
    write_atomically(plan.layout.report, render_report(Summary.read(plan.layout.summary), plan))
    stamp.touch()


def _emptied(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


def main(stage: str, key: str) -> int:
    plan = Plan.model_validate_json(sys.stdin.buffer.read())
    stages = {"mesh": _mesh, "solve": _solve, "extract": _extract, "analyse": _analyse, "report": _report}
    try:
        stages[stage](plan, key)
    except Exception as error:
        expected = isinstance(error, GridverdictError | OSError)
        cause = str(error) if expected else f"Unexpected {type(error).__name__}: {error}"
        sys.stderr.write(f"{cause}\n" if expected else traceback.format_exc())
        FailureRecord(stage=stage, cause=cause).write(plan.layout.failure(stage, key))
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
