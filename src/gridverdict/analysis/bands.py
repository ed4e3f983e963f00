"""Bands as a study states them."""

import math
from collections.abc import Sequence

from gridverdict.numerics.bands import safety_factor
from gridverdict.numerics.estimate import Estimate
from gridverdict.records.summary import Order


def known(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def bounded(result: Estimate, values: Sequence[float]) -> float:
    """Oscillating values get at least half their range."""
    if result.regime != "oscillatory" or math.isnan(result.uncertainty):
        return result.uncertainty
    return max(result.uncertainty, (max(values[:3]) - min(values[:3])) / 2)


def gci_by_level(grid: Estimate, values: Sequence[float]) -> list[float | None]:
    finest = bounded(grid, values)
    if grid.regime in ("monotonic", "assumed") and not math.isnan(grid.order):
        return [known(max(finest, safety_factor(len(values)) * abs(v - grid.extrapolated))) for v in values]
    return [known(finest + abs(value - values[0])) for value in values]


def order_of(result: Estimate) -> Order:
    return Order(regime=result.regime, order=known(result.order))
