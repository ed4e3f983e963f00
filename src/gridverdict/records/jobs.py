"""The small versioned JSON records through which the stages talk.

Paths in a record are relative to the folder that holds it, so that a study can be moved.
"""

import json
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from gridverdict.base.errors import InputError
from gridverdict.base.files import write_atomically


class Record(BaseModel):
    model_config = ConfigDict(defer_build=True)

    format: int = 1

    def write(self, path: Path) -> None:
        write_atomically(path, self.model_dump_json(indent=1) + "\n")

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            content = json.loads(path.read_bytes())
            if content["format"] > cls.model_fields["format"].default:
                raise InputError(f"{path} was written by a newer gridverdict. Upgrade to open it.")
            return cls.model_validate(content)
        except (OSError, json.JSONDecodeError, UnicodeError, KeyError, TypeError, ValidationError) as error:
            raise InputError(f"{path} cannot be read ({error}). Delete it and run again.") from error


class Cost(BaseModel):
    """Over all attempts."""

    wall_seconds: float = 0
    cpu_seconds: float = 0  # of a parallel solve: its wall time on every rank
    ranks: int = 1
    attempts: int = 0
    commands: list[str] = []  # of the last attempt


class Extrapolation(BaseModel):
    """A restart of a steady solve from the extrapolated limit of its iterates."""

    step: float
    rate: float  # of the slowest decay of the residuals so far, as in exp(-rate * step)
    residual: float  # just before
    outcome: Literal["on_trial", "helped", "useless", "undone"] = "on_trial"


def last_kept(extrapolations: list[Extrapolation]) -> Extrapolation | None:
    """Return the extrapolation that the present iterates come from, if any."""
    return next((item for item in reversed(extrapolations) if item.outcome != "undone"), None)


class SolveRecord(Record):
    solver: str  # such as "simpleFoam"
    fields: str  # a VTK file, or an OpenFOAM case's .foam file
    patches: dict[str, str] = {}  # VTK files of the boundaries, by patch
    time: float | None = None  # of an OpenFOAM result
    residuals: str | None = None  # CSV: iteration or time, then one column per equation
    steady: bool = True
    iterations: int | None = None
    final_residual: float | None = None  # the largest among the equations
    snapshots: list[float] = []  # earlier iterations whose fields were kept
    solved: list[str] = []  # the fields that the iteration changes
    solved_by_region: dict[str, list[str]] = {}  # in a case that has regions
    signals: str | None = None  # CSV: time, then the histories that were recorded, by `Plan.signals`
    time_step: float | None = None  # the mean, if it varies
    time_order: float | None = None  # of the time scheme
    started_from: str = "the initial fields"
    extrapolations: list[Extrapolation] = []
    minds_changes_and_mass: bool = False  # see `analysis/earlier_solves.py`
    stopped_by: str = "the solver's own controls"
    version: str | None = None
    setup: dict[str, dict[str, str]] = {}  # schemes, models, conditions and so on, by topic
    notes: list[str] = []
    cost: Cost | None = None


class FailureRecord(Record):
    """Left beside a job's log by its last attempt, if that failed."""

    stage: str
    cause: str
    lasting: bool = False  # another attempt would fail too


class Progress(Record):
    """How far a solve has come. It outlives the job, so that the next attempt can go on from it."""

    updated: float = 0  # seconds since the epoch
    step: float | None = None
    end: float | None = None
    residual: float | None = None
    seconds_left: float | None = None
    checkpoints: list[float] = []  # times that were written whole
    resumable: bool | None = None  # whether a checkpoint holds the running averages; None if unknown
    span: tuple[float, float, float] | None = None  # the start, the end and the time between writes
    last_function_start: float = 0  # the step by which all function objects have begun
    last_change: float = 0  # the step at which the case last changes its own equations
    started_from: str | None = None
    extrapolations: list[Extrapolation] = []
    begun: SolveRecord | None = None  # what is known before the solver starts
    cost: Cost = Cost()
    finished: SolveRecord | None = None


class Decision(Record):
    add_level: bool
    outcome: str
