"""Starts the built-in solver as any other external solver is started."""

import sys

from gridverdict._errors import suggest
from gridverdict.solvers._command import MESH, run_external
from gridverdict.solvers._protocol import SolveJob
from gridverdict.study._records import SolveRecord
from gridverdict.study.config._base import ConfigError, Problem
from gridverdict.study.config._builtin import BuiltinSolver
from gridverdict.study.config._study import StudyConfig

_FIELDS = ("U", "p")


def check(config: StudyConfig, patches: list[str]) -> None:
    assert isinstance(config.solver, BuiltinSolver)
    boundaries = config.solver.boundaries
    problems = [
        Problem(("solver", "boundaries", name), f"no such patch. {suggest(name, patches)}")
        for name in boundaries
        if name not in patches
    ]
    if missing := [name for name in patches if name not in boundaries]:
        problems.append(Problem(("solver", "boundaries"), f"give a condition for {', '.join(missing)}."))
    problems += [
        Problem(("quantities", name, "field"), f"no field '{field}'. {suggest(field, _FIELDS)}")
        for name, quantity in config.quantities.items()
        if (field := getattr(quantity, "field", "p")) not in _FIELDS
    ]
    if problems:
        raise ConfigError(*problems)


def solve(job: SolveJob) -> SolveRecord:
    settings = job.config.solver
    assert isinstance(settings, BuiltinSolver)
    job.case.mkdir()
    (job.case / "parameters.json").write_text(settings.model_dump_json(indent=1), encoding="utf-8")
    outputs = SolveRecord(
        solver="built-in solver (Taylor–Hood finite elements)",
        fields="case/solution.vtu",
        patches={name: f"case/patch{index}.vtu" for index, name in enumerate(settings.boundaries)},
        residuals="case/residuals.csv",
    )
    command = [sys.executable, "-m", "gridverdict.solvers.builtin._program", MESH, "parameters.json"]
    return run_external(job, [command], outputs)
