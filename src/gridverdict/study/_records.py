"""The small versioned JSON records through which the stages talk.

Paths in a record are relative to the folder that holds it, so that a study can be moved.
"""

import json
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ValidationError

from gridverdict._errors import InputError
from gridverdict._files import write_atomically


class Record(BaseModel):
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
    commands: list[str] = []
    wall_seconds: float = 0
    cpu_seconds: float = 0


class PatchSummary(BaseModel):
    type: str = "patch"
    faces: int
    area: float


class MeshQuality(BaseModel):
    max_non_orthogonality: float | None = None  # degrees
    max_skewness: float | None = None
    max_aspect_ratio: float | None = None


class MeshRecord(Record):
    path: str  # a mesh file, or a case folder that holds constant/polyMesh
    file_format: str  # "openfoam", or a meshio format
    cells: int
    cell_types: dict[str, int] = {}
    dimension: int
    measure: float  # the domain's length, area or volume, in `dimension` directions
    patches: dict[str, PatchSummary] = {}
    quality: MeshQuality = MeshQuality()
    spacing: dict[str, list[float]] = {}  # where and in which direction the cells are; compared across levels
    warnings: list[str] = []
    cost: Cost = Cost()


class Snapshot(BaseModel):
    """The fields at one iteration or time."""

    time: float
    path: str  # a VTK-family file, or an OpenFOAM time folder's name
    patches: dict[str, str] = {}  # VTK-family files of the boundaries, by patch


class SolveRecord(Record):
    solver: str  # such as "simpleFoam"
    version: str = ""
    fields_format: Literal["openfoam", "vtk", "none"]
    case: str = "case"  # the solver's working folder; `snapshots` and `histories` are relative to it
    snapshots: list[Snapshot] = []  # in order; the last is the result, the others show how it settled
    histories: dict[str, list[str]] = {}  # the solver's own tables by name; several files are restarts
    residuals: str | None = None  # CSV: iteration or time, then one column per equation
    steady: bool = True
    iterations: int | None = None
    end_time: float | None = None
    time_step: float | None = None  # the mean step of a transient run
    converged: bool | None = None  # the solver's own criterion was met; None if there is none
    stop_reason: str = ""
    digits: int | None = None  # significant digits of the written fields; None if the files tell
    properties: dict[str, float] = {}  # "viscosity" (kinematic), "density", where the solver knows them
    setup: dict[str, dict[str, str]] = {}  # numerics and models by topic, as the report prints them
    warnings: list[str] = []
    cost: Cost = Cost()


class WallResolution(BaseModel):
    """y+ on one wall."""

    minimum: float
    mean: float
    maximum: float


class Extracted(BaseModel):
    """One quantity on one run."""

    value: float | list[float | None] | None  # a list is a profile; None comes with a `problem`
    positions: list[float] | None = None  # of a profile; the same on every level
    position_label: str = ""
    unit: str = ""
    round_off: float | None = None  # absolute floor from written digits and precision
    statistical: float | None = None  # 95% half-width of a statistic of an unsteady signal
    start_up: float | None = None  # the time before which the signal was left out
    # histories.npz holds "<name>:x" (iteration or time) and "<name>:y" (a row per x) where this is true.
    has_history: bool = False
    history_problem: str = ""  # why there is no history, and how to get one
    problem: str = ""  # why there is no value
    notes: list[str] = []


class ExtractRecord(Record):
    time: float | None = None  # of the fields that were read
    quantities: dict[str, Extracted]
    y_plus: dict[str, WallResolution] = {}
    warnings: list[str] = []
    cost: Cost = Cost()


class FailureRecord(Record):
    """Left in a mesh's, run's or extraction's folder by its last attempt, if that failed."""

    stage: str
    cause: str
    log: str  # relative to the study folder
    cost: Cost = Cost()
