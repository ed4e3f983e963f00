"""What a mesh family provides. Each family is a module with `survey` and `build`."""

from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from gridverdict.base.processes import Runner
from gridverdict.config.study import StudyConfig
from gridverdict.records.mesh import MeshRecord


@dataclass(frozen=True)
class MeshSurvey:
    """What can be known of a family before any mesh is made."""

    cells: list[int]  # of each level
    patches: list[str] | None  # None where only meshing will tell
    estimated: bool = False  # whether `cells` is only a guess at the size
    notes: list[str] = field(default_factory=list)  # what the user should know before any job starts
    dimension: int = 3
    types: dict[str, str] = field(default_factory=dict)  # of an OpenFOAM mesh's patches, where known


@dataclass(frozen=True)
class MeshJob:
    config: StudyConfig
    scale: float
    folder: Path  # empty; the mesh goes here
    runner: Runner


class Family(Protocol):
    def survey(self, config: StudyConfig) -> MeshSurvey:
        """Check the inputs before any job starts; raises ConfigError."""

    def build(self, job: MeshJob) -> MeshRecord: ...


def family(config: StudyConfig) -> Family:
    return cast(Family, import_module(f"gridverdict.meshing.{config.mesh.kind}"))
