"""What all sections of the config share."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializationInfo,
    WithJsonSchema,
)

from gridverdict.base.errors import InputError


class ConfigSection(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


def _serialise_input(path: Path, info: SerializationInfo) -> Any:
    # Keys of meshes and runs follow a file's content, not its name or date.
    digest = (info.context or {}).get("digest")
    return digest(path) if digest else path.as_posix()


def _inside_case(name: str) -> str:
    path = PurePosixPath(name)
    if path.is_absolute() or ".." in path.parts or not path.parts:
        raise ValueError("name a file or folder inside the case, such as system/blockMeshDict")
    return path.as_posix()


NameInCase = Annotated[str, AfterValidator(_inside_case)]
InputPath = Annotated[Path, AfterValidator(Path.expanduser), PlainSerializer(_serialise_input)]
"""A user's file or folder, relative to the study folder. It must exist, and its content decides reruns."""

Name = Annotated[str, Field(pattern=r"^\w[\w.\-]*$", max_length=80)]
Positive = Annotated[float, Field(gt=0)]
Point = Annotated[list[float], Field(min_length=2, max_length=3)]
Command = Annotated[list[str], Field(min_length=1)] | str
"""A program and its arguments: a list, or a string split as a shell would. No shell runs it."""
TEXT_OR_NUMBER = WithJsonSchema({"type": ["string", "number"]})
Scalar = bool | int | float | str


@dataclass(frozen=True)
class Problem:
    """Something wrong at one key of the config, such as ("quantities", "drag", "patch")."""

    key: tuple[str | int, ...]
    message: str


class ConfigError(InputError):
    """Raised with keys alone; the loader adds the file and the lines."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(f"{'.'.join(map(str, p.key))}: {p.message}" for p in problems))
        self.problems = problems
