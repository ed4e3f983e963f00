"""The `mesh` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridverdict.study.config._base import Command, InputPath, Positive, Section

FAMILY_KEYS = {"levels", "ratio", "scales", "max_cells", "base"}
"""These choose the levels; they do not change the mesh at a given scale."""


class MeshFamily(Section):
    """What every family of meshes has."""

    levels: int = Field(3, ge=2, le=12, description="Number of meshes.")
    ratio: float = Field(2, gt=1, le=100, description="Cell size of a level over that of the next finer.")
    scales: list[Positive] | None = Field(None, description="Cells per direction relative to your mesh.")
    max_cells: int = Field(20_000_000, gt=0, description="A plan with a larger mesh is refused.")
    prepare: list[Command] = Field([], description="OpenFOAM programs that then change each level's mesh.")

    def coarser_levels(self) -> int:
        """How many levels are coarser than the user's own mesh."""
        return 0

    def level_scales(self) -> list[float]:
        """Finest first. Adding a level keeps all the others."""
        steps = range(-self.coarser_levels(), self.levels - self.coarser_levels())
        return sorted(self.scales or (float(self.ratio) ** step for step in steps), reverse=True)

    @model_validator(mode="after")
    def _distinct_scales(self) -> Self:
        if self.scales is not None and not 2 <= len(self.scales) == len(set(self.scales)):
            raise ValueError("`scales` needs two or more numbers, all different")
        return self


class ScalableFamily(MeshFamily):
    """A family that can be coarser than your mesh as well as finer."""

    base: Literal["coarse", "medium", "fine"] = Field("medium", description="Which level your mesh is.")

    def coarser_levels(self) -> int:
        return {"coarse": 0, "medium": (self.levels - 1) // 2, "fine": self.levels - 1}[self.base]


class BlockMeshFamily(ScalableFamily):
    """Scales the cell counts of the case's blockMeshDict."""

    kind: Literal["blockmesh"] = Field(description="The kind of family.")
    hold_first_cell: list[str] = Field(
        [], description="Patches whose first cell keeps its height on every level, for wall functions."
    )


class SnappyFamily(ScalableFamily):
    """Scales the background mesh, and runs snappyHexMesh on it."""

    kind: Literal["snappy"] = Field(description="The kind of family.")
    geometry: list[InputPath] = Field([], description="Surfaces that are not in the case's constant folder.")
    background: list[Command] = Field([], description="Programs between blockMesh and snappyHexMesh.")
    dictionaries: list[str] = Field(
        ["system/snappyHexMeshDict"], min_length=1, description="snappyHexMesh runs once with each."
    )
    layers: Literal["split", "shrink", "hold"] = Field(
        "split",
        description="On a finer level, `split` divides the same stack into more layers, `shrink` keeps their "
        "number and thins them, and `hold` keeps them as they are, for wall functions.",
    )


class Circle(Section):
    kind: Literal["circle"]
    centre: tuple[float, float]
    radius: Positive


class RefineFamily(MeshFamily):
    kind: Literal["refine"]
    file: InputPath | None = Field(None, description="The coarse mesh. An OpenFOAM case brings its own.")
    create: list[Command] = Field([], description="OpenFOAM programs that make the case's own mesh.")
    snap: dict[str, Circle] = Field({}, description="The true shape of curved patches, by patch.")

    @model_validator(mode="after")
    def _whole_parts(self) -> Self:
        if not all(scale.is_integer() for scale in self.level_scales()):
            raise ValueError(
                "edges are split into whole numbers of parts, so `ratio` and `scales` must be whole; "
                "for a ratio of 1.5 write `scales: [4, 6, 9]`"
            )
        return self


Mesh = Annotated[BlockMeshFamily | SnappyFamily | RefineFamily, Field(discriminator="kind")]
