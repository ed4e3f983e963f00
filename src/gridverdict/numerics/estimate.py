"""Discretisation uncertainty by any of the estimators."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridverdict.base.errors import InputError, suggest
from gridverdict.numerics import bands
from gridverdict.numerics.convergence import CONVERGED, REGIMES, classify, finest_first
from gridverdict.numerics.least_squares import least_squares

METHODS = ("gci", "correction_factor", "factor_of_safety", "oberkampf_roy", "least_squares", "calibrated")
FEWEST_FOR_LEAST_SQUARES = 4


@dataclass(frozen=True)
class Estimate:
    """Scalars for one quantity, arrays for many. What does not exist is NaN."""

    regime: Any
    """monotonic, oscillatory, divergent, converged (differences at noise level) or assumed (two grids)."""
    order: Any
    extrapolated: Any
    uncertainty: Any
    """95% half-width on the finest value, in its units."""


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

    `h` holds the cell sizes in any order, and `values` has shape (grids,) or (grids, ...).
    Differences up to `noise`, or up to the values' floating-point resolution, count as none.
    `safety_factor` replaces the GCI's 1.25, or its 3 for two grids.
    """
    if method not in METHODS:
        raise InputError(f"There is no method '{method}'. {suggest(method, METHODS)}")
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
        order, extrapolated, band = np.array(fits).T.reshape(3, *phi.shape[1:])
    # The calibrated band is continuous, and the least-squares one rests on more than these three grids.
    if method not in ("calibrated", "least_squares"):
        band = np.where(grid.regime == CONVERGED, np.ptp(grid.phi, axis=0), band)
    results = map(np.asarray, (REGIMES[grid.regime], order, extrapolated, band))
    return Estimate(*(result.item() if result.ndim == 0 else result for result in results))
