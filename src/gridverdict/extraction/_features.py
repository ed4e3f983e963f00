"""Extrema and vortex centres, located between the cells."""

import numpy as np
from scipy.optimize import minimize_scalar

from gridverdict._errors import InputError
from gridverdict.extraction._sampling import Sampler
from gridverdict.extraction._solution import Field


def line_minimum(sampler: Sampler, field: Field, start: np.ndarray, end: np.ndarray, samples: int) -> float:
    def along(fraction: float) -> float:
        return float(sampler.value(field, start + fraction * (end - start)))

    fractions = np.linspace(0, 1, samples)
    values = [along(fraction) for fraction in fractions]
    best = int(np.argmin(values))
    bracket = fractions[max(best - 1, 0)], fractions[min(best + 1, samples - 1)]
    refined = minimize_scalar(along, bounds=bracket, method="bounded", options={"xatol": 1e-10})
    return min(float(refined.fun), values[best])


def vortex_centre(sampler: Sampler, velocity: Field, near: np.ndarray) -> tuple[np.ndarray, float]:
    """Where the x-y velocity vanishes with the flow circling it, and the round-off of that position."""
    point, size = near.copy(), sampler.grid.length
    nudges = 1e-7 * size * np.eye(3)[:2]
    local, moved = sampler.around(velocity, point), size
    for _ in range(100):
        # The last small steps keep one fit: neighbouring cells' fits differ a little, and could trade places.
        if moved > 1e-4 * size:
            local = sampler.around(velocity, point)
        slopes = np.array([local(point + nudge) - local(point - nudge) for nudge in nudges]).T[:2] / (
            2e-7 * size
        )
        step = np.linalg.lstsq(slopes, -local(point)[:2])[0]
        moved = float(np.linalg.norm(step))
        if moved < 1e-12 * size:
            if np.trace(slopes) ** 2 < 4 * np.linalg.det(slopes):
                return point, velocity.round_off * float(np.linalg.norm(np.linalg.inv(slopes), 2))
            break
        point[:2] += step * min(1, 0.05 * size / moved)
    raise InputError(f"No vortex centre was found from {near.tolist()}. Move `near` closer to one.")
