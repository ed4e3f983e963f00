"""The joint least-squares fit in cell size and time step, after Eça and Hoekstra's procedure."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from gridverdict.base.errors import InputError

FEWEST_RUNS = 5


@dataclass(frozen=True)
class SpaceTimeFit:
    limit: float
    space_order: float
    time_order: float
    grid: float  # this and `time_step` add up to the band of the finest run
    time_step: float
    trusted: bool  # the orders are plausible and the scatter is small


def space_time_fit(
    h: ArrayLike, steps: ArrayLike, values: ArrayLike, space_order: float, time_order: float
) -> SpaceTimeFit:
    """φ0 + α·h^p + β·τ^q. The first run is the finest in both, and the orders given are the formal ones."""
    from scipy.optimize import least_squares  # slow to load, and seldom needed

    sizes, phi = np.array([h, steps], dtype=float), np.asarray(values, dtype=float)
    if len(phi) < FEWEST_RUNS or min(len(np.unique(row)) for row in sizes) < 3:
        raise InputError("The joint fit needs five runs, with three cell sizes and three time steps.")
    if not (span := float(np.ptp(phi))):
        return SpaceTimeFit(float(phi[0]), math.nan, math.nan, 0, 0, True)
    sizes, y, formal = sizes / sizes[:, :1], (phi - phi[0]) / span, np.array([space_order, time_order])

    def solve(orders: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        terms = np.column_stack([np.ones(len(y)), *(sizes ** orders[:, None])]) * np.sqrt(weights)[:, None]
        coefficients = np.linalg.lstsq(terms, y * np.sqrt(weights))[0]
        return coefficients, terms @ coefficients - y * np.sqrt(weights)

    def scatter(orders: np.ndarray, weights: np.ndarray, parameters: int) -> float:
        return math.sqrt(len(y) * (solve(orders, weights)[1] ** 2).sum() / max(len(y) - parameters, 1))

    weightings = [w / w.sum() for w in (np.ones(len(y)), (1 / sizes).sum(axis=0))]
    free = [
        (least_squares(lambda o, w=w: solve(o, w)[1], formal, bounds=(0.01, 12), gtol=1e-14).x, w, 5)
        for w in weightings
    ]
    orders, weights, parameters = min(free, key=lambda fit: scatter(*fit))
    observed = orders
    plausible = (orders >= formal / 4) & (orders <= 1.05 * formal)
    if not plausible.all():
        choices = ([o] if ok else [f / 2, f] for o, ok, f in zip(orders, plausible, formal, strict=True))
        fixed = [(np.array(o), w, 3 + int(plausible.sum())) for o in product(*choices) for w in weightings]
        orders, weights, parameters = min(fixed, key=lambda fit: scatter(*fit))
    coefficients, deviation = solve(orders, weights)[0], scatter(orders, weights, parameters)
    data_range = 1 / (len(y) - 1)
    # The two errors may have opposite signs; their cancelling is not counted on.
    errors = np.where(plausible & (deviation < data_range), 1.25, 3) * np.abs(coefficients[1:])
    errors[0] += deviation + abs(coefficients.sum())
    grid, time_step = span * errors * max(1, deviation / data_range)
    trusted = bool(deviation < data_range and (np.abs(observed / formal - 1) <= 0.2).all())
    return SpaceTimeFit(
        float(phi[0] + span * coefficients[0]), observed[0], observed[1], grid, time_step, trusted
    )
