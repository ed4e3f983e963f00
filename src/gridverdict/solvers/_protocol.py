"""What a solver provides. Each solver is a module with `check` and `solve`."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from gridverdict._processes import Runner
from gridverdict.study._records import SolveRecord
from gridverdict.study.config._study import StudyConfig

_MODULES = {"openfoam": "openfoam._solver", "command": "_command", "builtin": "builtin._solver"}


@dataclass(frozen=True)
class SolveJob:
    config: StudyConfig
    mesh: Path
    scale: float
    folder: Path  # empty
    runner: Runner

    @property
    def case(self) -> Path:
        """The solver's working folder."""
        return self.folder / "case"


class Solver(Protocol):
    def check(self, config: StudyConfig, patches: list[str]) -> None:
        """Check the inputs and that the solver is installed, before any job starts; raises ConfigError."""

    def solve(self, job: SolveJob) -> SolveRecord:
        """Raises SolverError if the solver fails, diverges or writes NaN."""


def solver(kind: str) -> Solver:
    return cast(Solver, import_module(f"gridverdict.solvers.{_MODULES[kind]}"))
