"""Mesh families made by OpenFOAM's own meshers from the case in `solver.case`."""

from typing import Literal

from pydantic import Field

from gridverdict.study.config._base import Command
from gridverdict.study.config._family import MeshFamily


class BlockMeshFamily(MeshFamily):
    """Scale the cell counts of the case's blockMeshDict."""

    kind: Literal["blockmesh"]
    prepare: list[Command] = Field([], description="Programs that follow blockMesh and change the mesh.")


class SnappyFamily(MeshFamily):
    """Scale the background mesh of a snappyHexMesh case."""

    kind: Literal["snappy"]
    prepare: list[Command] = Field([], description="Programs that follow snappyHexMesh and change the mesh.")
