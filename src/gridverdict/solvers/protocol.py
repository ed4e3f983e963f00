"""What a solver provides. Each solver is a module that ends with `SOLVER = Solver(check, solve)`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from pathlib import Path

from gridverdict.base.processes import Runner
from gridverdict.config.finished import FinishedSolver
from gridverdict.config.study import StudyConfig, is_finished
from gridverdict.extraction.solution import Solution, open_solution
from gridverdict.records.jobs import SolveRecord
from gridverdict.records.layout import Layout
from gridverdict.solvers.tracker import Tracker


@dataclass(frozen=True)
class Source:
    """A finished run of the same study, on a coarser mesh or with other inputs."""

    name: str
    record: SolveRecord
    folder: Path
    scale: float

    @cached_property
    def solution(self) -> Solution:
        """Return its fields. The first guess and the stopping rule share what is known of its mesh."""
        return open_solution(self.record, self.folder)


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
    layout: Layout | None = None  # for what the study's runs share

    @property
    def case(self) -> Path:
        """Return the solver's working folder."""
        return self.folder / "case"


@dataclass(frozen=True)
class Solver:
    check: Callable[[StudyConfig, list[str]], None]
    """Given the mesh's patches, checks the inputs and the installation before any job. Raises ConfigError."""
    solve: Callable[[SolveJob], SolveRecord]
    """Raises SolverError if the solver fails, diverges or writes NaN."""
    compact: Callable[[SolveRecord, Path, Path], None] | None = None
    """Given a finished solve's folder and its mesh, cuts the disk that it takes. It may be called again."""


def solver(config: StudyConfig) -> Solver:
    """Return the solver of a study. Finished runs are only read, whatever solver made them."""
    module = import_module(FinishedSolver.module if is_finished(config) else config.solver.module)
    found: Solver = module.SOLVER
    return found
