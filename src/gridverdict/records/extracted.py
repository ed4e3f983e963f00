"""What the extract stage leaves for the analysis."""

from pydantic import BaseModel

from gridverdict.records.jobs import Record


class Extracted(BaseModel):
    value: float
    round_off: float  # absolute floor set by the precision of the fields as read


class ExtractedProfile(BaseModel):
    coordinate: str = "distance"  # what the positions measure: from the start, or x, y or z
    positions: list[float]
    values: list[float]
    round_off: float


class YPlus(BaseModel):
    minimum: float
    mean: float
    maximum: float
    wall_function: bool


class ExtractRecord(Record):
    quantities: dict[str, Extracted]
    profiles: dict[str, ExtractedProfile] = {}
    y_plus: dict[str, YPlus] = {}  # by wall patch, in a turbulent case
