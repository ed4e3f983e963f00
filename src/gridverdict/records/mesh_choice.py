"""Which mesh to use. Bands are the recommended ones whatever the method, as shares of the finest value."""

from typing import Literal

from pydantic import BaseModel

Obstacle = Literal["no_value", "not_verified", "zero", "flat", "other_errors", "no_trend"]


class LevelCost(BaseModel):
    name: str
    cells: int | None
    h: float
    cpu_seconds: float | None  # of its solve; null where gridverdict did not run it
    wall_seconds: float | None
    widest: float | None  # among the bands of the results that are judged
    meets: bool  # the target, for all of them


class Forecast(BaseModel):
    """The mesh on which a band is expected to shrink to the target."""

    h: float
    refinement: float  # the finest level's h over this one
    cells: int | None
    cpu_seconds: float | None
    order: float  # at which the grid part is taken to shrink
    order_observed: bool


class ResultChoice(BaseModel):
    """For a quantity, or for the worst point of a profile or sweep against the curve's largest magnitude."""

    bands: list[float] = []  # by level, finest first; empty without a value or where it is zero
    changes: list[float] = []  # by level, from the finest value
    level: str | None = None  # the cheapest that meets the target
    forecast: Forecast | None = None  # if none does
    obstacle: Obstacle | None = None  # why there is neither
    limited_by: str | None = None  # for `other_errors`: the largest such part of the budget
    in_doubt: bool = False  # the verdict is `caution`, and not only because the values are flat


class MeshChoice(BaseModel):
    target: float
    target_given: bool  # otherwise it is the default
    levels: list[LevelCost]  # finest first
    results: dict[str, ResultChoice]
    level: str | None  # the cheapest that meets the target for every result but those that are `zero`
    forecast: Forecast | None  # the finest of the results' forecasts
