"""The exact solution of Sod's shock tube at t = 0.2, and a solution's mean absolute error against it."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

GAMMA, TIME, DIAPHRAGM = 1.4, 0.2, 0.5
RIGHT_DENSITY, RIGHT_PRESSURE = 0.125, 0.1  # on the left both are 1
SOUND = np.sqrt(GAMMA)  # on the left
POINTS_PER_CELL = 200


def shocked_density(p: float) -> float:
    """Behind a shock that raises the right state's pressure to p."""
    ratio, mu = p / RIGHT_PRESSURE, (GAMMA - 1) / (GAMMA + 1)
    return RIGHT_DENSITY * (ratio + mu) / (mu * ratio + 1)


def shocked_velocity(p: float) -> float:
    return np.sqrt((p - RIGHT_PRESSURE) * (1 / RIGHT_DENSITY - 1 / shocked_density(p)))


def expanded_velocity(p: float) -> float:
    return 2 * SOUND / (GAMMA - 1) * (1 - p ** ((GAMMA - 1) / (2 * GAMMA)))


# Between the rarefaction and the shock, both gases have one pressure and one velocity.
PRESSURE = brentq(lambda p: shocked_velocity(p) - expanded_velocity(p), RIGHT_PRESSURE, 1)
VELOCITY = shocked_velocity(PRESSURE)
SHOCK_SPEED = VELOCITY / (1 - RIGHT_DENSITY / shocked_density(PRESSURE))


def exact(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The density and the velocity."""
    speed = (x - DIAPHRAGM) / TIME
    velocity = np.clip(2 / (GAMMA + 1) * (SOUND + speed), 0, VELOCITY)
    expanded = (1 - (GAMMA - 1) / 2 * velocity / SOUND) ** (2 / (GAMMA - 1))
    right = np.where(speed < SHOCK_SPEED, shocked_density(PRESSURE), RIGHT_DENSITY)
    return np.where(speed < VELOCITY, expanded, right), np.where(speed < SHOCK_SPEED, velocity, 0)


def exact_in_cells(solution: Any) -> tuple[np.ndarray, np.ndarray]:
    """At many points of each cell: its centre alone would make the error depend on where a jump falls."""
    x = solution.centres[:, :1]
    return exact(x + ((np.arange(POINTS_PER_CELL) + 0.5) / POINTS_PER_CELL - 0.5) / len(x))


def density_error(solution: Any) -> float:
    return np.abs(solution.field("rho").values.reshape(-1, 1) - exact_in_cells(solution)[0]).mean()


def velocity_error(solution: Any) -> float:
    return np.abs(solution.field("U").values[:, :1] - exact_in_cells(solution)[1]).mean()
