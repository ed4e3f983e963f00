"""What `init` knows of a case once it has read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridverdict.config.study import StudyConfig
from gridverdict.foam.installation import Installation
from gridverdict.meshing.protocol import MeshSurvey
from gridverdict.records.mesh import MeshRecord


@dataclass(frozen=True)
class TrialMesh:
    """A level that was made to learn the patches. It lies in scratch space."""

    scale: float
    case: Path  # holds constant/polyMesh, and no fields
    record: MeshRecord


@dataclass(frozen=True)
class UnderstoodCase:
    original: Path  # only ever read
    copy: Path  # in scratch space, as a solve would get it: with its initial fields, and without a mesh
    installation: Installation
    controls: dict[str, Any]  # the expanded controlDict
    application: str
    steady: bool
    config: StudyConfig  # the chosen `solver` and `mesh`, with absolute paths; its quantity is a stand-in
    survey: MeshSurvey  # its `types` are the patches, and are empty where they could not be learnt
    mesh: TrialMesh | None  # the coarsest level, or a coarser one if that is large; None if it failed
    finished: bool = False  # whether `original` is one of several finished runs, so that nothing is solved
