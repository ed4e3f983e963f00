"""The `quantities` section."""

from typing import Annotated, Literal

from pydantic import Field

from gridverdict.study.config._base import Point, Section


class QuantityBase(Section):
    unit: str = Field("", description="Printed beside the value.")
    description: str = Field("", description="Printed in the report.")

    def patch_references(self) -> list[tuple[tuple[str | int, ...], str]]:
        """Each patch that this quantity names, with its key inside the quantity."""
        return []

    def field_references(self) -> list[tuple[tuple[str | int, ...], str]]:
        """Each field that this quantity names, with its key inside the quantity."""
        return []


class Probe(QuantityBase):
    """A field's value at a point."""

    kind: Literal["probe"]
    field: str = Field(description="Name of the field.")
    component: str | None = Field(None, description="x, y, z or magnitude, for a vector.")
    point: Point = Field(description="Where to take the value.")


class PatchAverage(QuantityBase):
    """A field's average over a patch."""

    kind: Literal["patch_average"]
    field: str = Field(description="Name of the field.")
    patch: str = Field(description="Name of the patch.")


Quantity = Annotated[Probe | PatchAverage, Field(discriminator="kind")]
