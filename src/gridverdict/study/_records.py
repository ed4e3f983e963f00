"""The small versioned JSON records through which the stages talk.

Paths in a record are relative to the folder that holds it, so that a study can be moved.
"""

import json
from pathlib import Path
from typing import Self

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


class SolveRecord(Record):
    solver: str  # such as "simpleFoam"
    fields: str  # a VTK file, or an OpenFOAM case's .foam file
    patches: dict[str, str] = {}  # VTK files of the boundaries, by patch
    time: float | None = None  # of an OpenFOAM result
    residuals: str | None = None  # CSV: iteration or time, then one column per equation
    steady: bool = True
    iterations: int | None = None
    final_residual: float | None = None  # the largest among the equations


class FailureRecord(Record):
    """Left beside a job's log by its last attempt, if that failed."""

    stage: str
    cause: str
