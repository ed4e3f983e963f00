"""The keys that every mesh family has."""

from typing import Literal

from pydantic import Field

from gridverdict.study.config._base import Positive, Section


class MeshFamily(Section):
    levels: int = Field(3, ge=2, le=12, description="Number of meshes.")
    ratio: float = Field(2, gt=1, description="Cell size of one level over that of the next finer level.")
    base: Literal["coarse", "medium", "fine"] = Field(
        "medium", description="Which level your own mesh is. With an even number, the extra level is finer."
    )
    scales: list[Positive] | None = Field(
        None,
        min_length=2,
        description="Cells per direction relative to your mesh, one per level. "
        "Replaces `levels`, `ratio` and `base`.",
    )
    max_cells: int = Field(20_000_000, gt=0, description="A plan with a larger mesh is refused.")

    def level_scales(self) -> list[float]:
        """Finest first. Adding a level keeps all the others."""
        if self.scales:
            return sorted(set(self.scales), reverse=True)
        coarser = {"coarse": 0, "medium": (self.levels - 1) // 2, "fine": self.levels - 1}[self.base]
        return [float(self.ratio) ** (step - coarser) for step in reversed(range(self.levels))]

    def identity(self, scale: float) -> Section:
        """The part of this section that decides the mesh at `scale`; it is hashed into the mesh's key."""
        return self.model_copy(update={key: field.default for key, field in MeshFamily.model_fields.items()})
