"""What a solver provides. Each solver is a module with `check`, `solve` and `adopt`."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from gridverdict._processes import Runner
from gridverdict.study._records import MeshRecord, SolveRecord
from gridverdict.study.config._study import StudyConfig

_MODULES = {"openfoam": "openfoam._solver", "command": "_command", "builtin": "builtin._solver"}


@dataclass(frozen=True)
class SolveJob:
    config: StudyConfig
    mesh: MeshRecord
    mesh_folder: Path
    scale: float
    time_step_factor: float
    folder: Path  # empty; the solver works in `folder / "case"`
    runner: Runner


class Solver(Protocol):
    def check(self, config: StudyConfig, patches: list[str] | None) -> None:
        """Check the inputs and that the solver is installed, before any job starts; raises ConfigError."""

    def solve(self, job: SolveJob) -> SolveRecord:
        """Raises SolverError if the solver fails, diverges or writes NaN."""

    def adopt(self, job: SolveJob, finished: Path) -> SolveRecord:
        """Describe a run that the user has finished, without solving or writing into it."""


def solver(kind: str) -> Solver:
    return cast(Solver, import_module(f"gridverdict.solvers.{_MODULES[kind]}"))
