"""What a solver provides. Each solver is a module with `check` and `solve`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from gridverdict.base.processes import Runner
from gridverdict.config.study import StudyConfig, is_finished
from gridverdict.records.jobs import SolveRecord
from gridverdict.solvers.tracker import Tracker

_MODULES = {"openfoam": "openfoam.solver", "command": "command", "builtin": "builtin.solver"}


@dataclass(frozen=True)
class Source:
    """A finished run of the same study, on a coarser mesh or with other inputs."""

    name: str
    record: SolveRecord
    folder: Path
    scale: float


@dataclass(frozen=True)
class SolveJob:
    config: StudyConfig
    mesh: Path
    scale: float
    folder: Path  # empty, unless the tracker holds checkpoints of an earlier attempt
    runner: Runner
    tracker: Tracker = field(default_factory=Tracker)
    time_scale: float = 1  # the case's own time step over this run's
    finest_scale: float = 1
    tighter: bool = False  # iterate further within each time step than the case does
    cells: int = 0
    dimension: int = 3
    ranks: int = 1
    sources: Sequence[Source] = ()  # nearest first
    signals: Mapping[str, str] = field(default_factory=dict)  # see `Plan.signals`

    @property
    def case(self) -> Path:
        """The solver's working folder."""
        return self.folder / "case"


class Solver(Protocol):
    def check(self, config: StudyConfig, patches: list[str]) -> None:
        """Check the inputs and that the solver is installed, before any job starts; raises ConfigError."""

    def solve(self, job: SolveJob) -> SolveRecord:
        """Raises SolverError if the solver fails, diverges or writes NaN."""


def solver(config: StudyConfig) -> Solver:
    module = "finished" if is_finished(config) else _MODULES[config.solver.kind]
    return cast(Solver, import_module(f"gridverdict.solvers.{module}"))
