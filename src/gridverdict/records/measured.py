"""One run's quantities with the errors that the run itself shows."""

from pydantic import BaseModel

from gridverdict.records.extracted import ExtractRecord
from gridverdict.records.order_tests import FieldError


class Iterative(BaseModel):
    behaviour: str  # settled, decaying, oscillating or stalled; or drifting, too_short or not_finite
    uncertainty: float | None


class Statistical(BaseModel):
    uncertainty: float
    start: float  # the start-up was cut here


class History(BaseModel):
    """Thinned for plotting, with its extremes kept."""

    steps: list[float]
    values: list[float]


class MeasuredRecord(ExtractRecord):
    iterative: dict[str, Iterative] = {}
    statistical: dict[str, Statistical] = {}
    histories: dict[str, History] = {}
    unavailable: dict[str, str] = {}  # why a quantity has no value
    errors: dict[str, FieldError] = {}  # against a manufactured solution, by field
