"""Discretisation uncertainty by any of the estimators."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridverdict.base.errors import InputError, suggest
from gridverdict.numerics import bands
from gridverdict.numerics.convergence import CONVERGED, REGIMES, classify, finest_first
from gridverdict.numerics.digits import half_last_digit
from gridverdict.numerics.least_squares import least_squares

METHODS = (
    "gci",
    "correction_factor",
    "factor_of_safety",
    "oberkampf_roy",
    "least_squares",
    "calibrated",
    "recommended",
)
FEWEST_FOR_LEAST_SQUARES = 4


@dataclass(frozen=True)
class Estimate:
    """Scalars for one quantity, arrays for many. What does not exist is NaN."""

    regime: Any
    """monotonic, oscillatory, divergent, converged (differences at noise level) or assumed (two grids)."""
    order: Any
    extrapolated: Any
    uncertainty: Any
    """Half-width on the finest value, in its units. That of `recommended` holds about 95% of the time."""


@np.errstate(all="ignore")
def estimate(
    h: ArrayLike,
    values: ArrayLike,
    method: str = "gci",
    formal_order: float = 2,
    *,
    noise: ArrayLike = 0,
    safety_factor: float | None = None,
) -> Estimate:
    """Estimate the discretisation uncertainty. `least_squares` uses all grids, the others the finest three.

    Args:
        h: The cell sizes, in any order.
        values: The results on those grids, of shape (grids,) or (grids, ...).
        method: `gci`, `recommended`, `calibrated`, `correction_factor`, `factor_of_safety`, `oberkampf_roy`
            or `least_squares`. `recommended` has a number for every triplet. Unless `noise` is given, it
            takes equal values as rounded ones, and gives them half their last digit.
        formal_order: The order that the schemes should have.
        noise: Differences up to this, or up to the values' floating-point resolution, count as none.
        safety_factor: Replaces the GCI's 1.25, or its 3 for two grids.

    >>> round(estimate([1, 2, 4], [1.00, 1.01, 1.05], "recommended").uncertainty, 4)
    0.0087
    """
    check_method(method)
    if safety_factor is not None and not (method == "gci" and safety_factor > 0):
        raise InputError("`safety_factor` is a positive number, and belongs to the method `gci`.")
    sizes, phi = finest_first(h, values, formal_order)
    grid = classify(sizes, phi, formal_order, noise)
    order, extrapolated = grid.order, phi[0] - grid.error
    if method == "gci":
        band = bands.gci(grid, safety_factor)
    elif method != "least_squares":
        band = getattr(bands, method)(grid)
    elif len(sizes) < FEWEST_FOR_LEAST_SQUARES:
        order = extrapolated = band = np.full(phi.shape[1:], np.nan)
    else:
        fits = [least_squares(sizes, point, formal_order) for point in phi.reshape(len(sizes), -1).T]
        order, extrapolated, band, _ = np.array(fits).T.reshape(4, *phi.shape[1:])
    # The calibrated band is continuous, and the least-squares one rests on more than these three grids.
    if method not in ("calibrated", "recommended", "least_squares"):
        band = np.where(grid.regime == CONVERGED, np.ptp(grid.phi, axis=0), band)
    if method == "recommended" and not np.any(noise):
        band = np.maximum(band, _rounding_of_equal(grid.phi))
    results = map(np.asarray, (REGIMES[grid.regime], order, extrapolated, band))
    return Estimate(*(result.item() if result.ndim == 0 else result for result in results))


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"There is no method '{method}'. {suggest(method, METHODS)}")


def _rounding_of_equal(phi: np.ndarray) -> np.ndarray:
    """Half the last digit where all grids give the same value, and 0 elsewhere."""
    equal = np.ptp(phi, axis=0) == 0
    distinct, places = np.unique(phi[0, ...][equal], return_inverse=True)
    rounding = np.zeros(phi.shape[1:])
    rounding[equal] = np.array([half_last_digit([value]) for value in distinct])[places]
    return rounding
