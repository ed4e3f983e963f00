"""Regime, observed order, Richardson value and grid convergence index (Roache; Celik et al. 2008)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridverdict._errors import InputError, suggest

_METHODS = ("gci",)
_SAFETY_OBSERVED, _SAFETY_ASSUMED = 1.25, 3.0
_HIGHEST_ORDER = 1000.0


@dataclass(frozen=True)
class Estimate:
    """Scalars for one quantity, arrays for many. What does not exist is NaN."""

    regime: Any
    """monotonic, oscillatory, divergent, converged (differences at noise level) or assumed (two grids)."""
    order: Any
    extrapolated: Any
    uncertainty: Any
    """95% half-width on the finest value, in its units."""


def estimate(
    h: ArrayLike, values: ArrayLike, method: str = "gci", formal_order: float = 2, *, noise: ArrayLike = 0
) -> Estimate:
    """Estimate the discretisation uncertainty from the three finest grids, or from two.

    `h` holds the cell sizes in any order, and `values` has shape (grids,) or (grids, ...).
    Differences up to `noise`, or up to the values' floating-point resolution, count as none.
    """
    if method not in _METHODS:
        raise InputError(f"There is no method '{method}'. {suggest(method, _METHODS)}")
    if not 0 < formal_order < np.inf:
        raise InputError(f"The formal order must be a positive number, but is {formal_order}.")
    sizes, phi = _finest_first(h, values)
    floor = np.maximum(noise, 8 * np.finfo(float).eps * np.abs(phi).max(axis=0))
    log_ratios = np.diff(np.log(sizes))
    with np.errstate(all="ignore"):
        if len(sizes) == 2:
            error = (phi[1] - phi[0]) / np.expm1(formal_order * log_ratios[0])
            parts = ["assumed", float(formal_order), phi[0] - error, _SAFETY_ASSUMED * np.abs(error)]
        else:
            parts = _three_grids(log_ratios, phi, formal_order, floor)
    spread = np.ptp(phi, axis=0)
    settled = ["converged", np.nan, phi[0], spread]
    results = [np.where(spread <= floor, flat, part) for flat, part in zip(settled, parts, strict=True)]
    return Estimate(*(result.item() if result.ndim == 0 else result for result in results))


def _finest_first(h: ArrayLike, values: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    try:
        sizes, phi = np.asarray(h, dtype=float), np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"h and values must be arrays of numbers: {error}") from error
    if sizes.ndim != 1 or len(sizes) < 2 or phi.shape[:1] != sizes.shape:
        raise InputError(f"Give two or more grids and a value for each, not {sizes.shape} and {phi.shape}.")
    if not (np.isfinite(sizes) & (sizes > 0)).all() or len(np.unique(sizes)) < len(sizes):
        raise InputError(f"Cell sizes must be positive and all different, but are {sizes.tolist()}.")
    if not np.isfinite(phi).all():
        raise InputError("The values hold NaN or infinity. Leave out the grids or points that failed.")
    finest = np.argsort(sizes)[:3]
    return sizes[finest], phi[finest]


def _three_grids(
    log_ratios: np.ndarray, phi: np.ndarray, formal_order: float, floor: np.ndarray
) -> list[Any]:
    fine, coarse = log_ratios
    e21, e32 = phi[1] - phi[0], phi[2] - phi[1]
    growth = e32 / e21
    level = np.abs(e21) <= floor
    oscillates = (growth < 0) & ~level
    # Classified before the order is sought: Celik's absolute value would make divergence look convergent.
    # The margin keeps steps that are equal but for round-off from passing as an order of 1e-15.
    converges = level | (np.abs(growth) > np.where(oscillates, 1, coarse / fine) * (1 + 1e-9))
    order = np.where(converges & ~level, _order(fine, coarse, growth), np.nan)
    error = e21 / np.expm1(order * fine)
    # Two equal fine values may be chance, so they get the coarse pair's two-grid band, not zero.
    coarse_band = (
        _SAFETY_ASSUMED * np.abs(e32) / np.expm1(formal_order * coarse) / np.exp(formal_order * fine)
    )
    return [
        np.select([~converges, oscillates], ["divergent", "oscillatory"], "monotonic"),
        order,
        np.where(level, phi[0], phi[0] - error),
        np.where(level, coarse_band, _SAFETY_OBSERVED * np.abs(error)),
    ]


def _order(fine: float, coarse: float, growth: np.ndarray) -> np.ndarray:
    """Celik's equation for p by bisection; fixed-point iteration fails for very unequal ratios."""
    sign, target = np.sign(growth), np.log(np.abs(growth))
    low, high = np.zeros_like(target), np.full_like(target, _HIGHEST_ORDER)
    for _ in range(64):
        p = (low + high) / 2
        reached = p * coarse + np.log1p(-sign * np.exp(-p * coarse)) - np.log1p(-sign * np.exp(-p * fine))
        low, high = np.where(reached < target, p, low), np.where(reached < target, high, p)
    return (low + high) / 2
