"""Mesh families made from mesh files."""

from typing import Literal

from pydantic import Field

from gridverdict.study.config._base import InputPath
from gridverdict.study.config._family import MeshFamily


class RefineFamily(MeshFamily):
    """Subdivide the cells of a coarse mesh."""

    kind: Literal["refine"]
    file: InputPath | None = Field(None, description="The coarse mesh. Default: the OpenFOAM case's own.")


class TemplateFamily(MeshFamily):
    """Fill a size factor into a text template and run your mesh command."""

    kind: Literal["template"]


class SuppliedFamily(MeshFamily):
    """Your own meshes, or your finished runs."""

    kind: Literal["supplied"]

    def finished_run(self, scale: float) -> InputPath | None:
        """The folder of the user's finished run at this level, which is analysed without solving."""
        return None
