"""The `quantities` section."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from gridverdict.study.config._base import Point, Positive
from gridverdict.study.config._quantity_base import QuantityBase


class FieldQuantity(QuantityBase):
    field: str = Field(description="Name of the field.")
    component: Literal["x", "y", "z", "magnitude"] | None = Field(None, description="For a vector.")


class Probe(FieldQuantity):
    kind: Literal["probe"]
    point: Point


class ProbeDifference(FieldQuantity):
    kind: Literal["probe_difference"]
    points: tuple[Point, Point] = Field(description="The value at the first minus that at the second.")


class LineExtremum(FieldQuantity):
    kind: Literal["line_minimum", "line_maximum"]
    start: Point
    end: Point


class LineProfile(FieldQuantity):
    kind: Literal["line_profile"]
    start: Point
    end: Point
    samples: int = Field(101, ge=2, le=10_000, description="Evenly spaced, with both ends.")


class PatchAverage(FieldQuantity):
    kind: Literal["patch_average"]
    patch: str


class VolumeAverage(FieldQuantity):
    kind: Literal["volume_average"]


class HistoryColumn(QuantityBase):
    kind: Literal["history"]
    file: str = Field(description="In the solver's working folder; * matches any name.")
    column: str

    @field_validator("file")
    @classmethod
    def _in_the_run(cls, file: str) -> str:
        if not file or file.startswith("/") or ".." in file.split("/"):
            raise ValueError("give a path inside the solver's working folder")
        return file


class VortexCentre(QuantityBase):
    kind: Literal["vortex_centre"]
    near: Point = Field(description="Where the search starts.")
    coordinate: Literal["x", "y"]
    field: str = "U"


class KineticEnergy(QuantityBase):
    kind: Literal["kinetic_energy"]
    field: str = "U"


class ForceCoefficient(QuantityBase):
    kind: Literal["force_coefficient"]
    patch: str
    direction: tuple[float, float]
    reference_velocity: Positive
    reference_length: Positive

    @field_validator("direction")
    @classmethod
    def _has_length(cls, direction: tuple[float, float]) -> tuple[float, float]:
        if not any(direction):
            raise ValueError("a direction cannot be zero")
        return direction


ScalarQuantity = (
    Probe
    | ProbeDifference
    | LineExtremum
    | PatchAverage
    | VolumeAverage
    | HistoryColumn
    | VortexCentre
    | KineticEnergy
    | ForceCoefficient
)
Quantity = Annotated[ScalarQuantity | LineProfile, Field(discriminator="kind")]
