"""Carrying whole fields to the cells of another mesh, as a first guess.

A `Sampler` finds weights for each point, which pays where few points are read many times. Here many points
are read once, so each cell's quadratic is fitted to the values, and serves all the points in that cell.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gridverdict.extraction.fits import ROUGH, Fits
from gridverdict.fields.parts import Domain

_POINTS_AT_A_TIME = 8000
_MOST_THREADS = 4  # more would only wait for the interpreter


def mapped_cells(domain: Domain, columns: np.ndarray, points: np.ndarray, threads: int = 1) -> np.ndarray:
    """Return the cell values in `columns` at each point. One outside the mesh gets a near cell's values."""
    chunks = np.split(points, range(_POINTS_AT_A_TIME, len(points), _POINTS_AT_A_TIME))
    # The threads then find the mesh's geometry and its search tree made.
    _at_points(domain, columns, points[:1])
    with ThreadPoolExecutor(min(threads, _MOST_THREADS)) as pool:
        return np.concatenate(list(pool.map(lambda chunk: _at_points(domain, columns, chunk), chunks)))


def _at_points(domain: Domain, columns: np.ndarray, points: np.ndarray) -> np.ndarray:
    cells, inside = domain.locate(points)
    points = np.where(inside[:, None], points, domain.centres[cells])
    seeds, which = np.unique(cells, return_inverse=True)
    fits = Fits(domain, True, seeds, degree=2)
    values = fits.values(which, points, fits.coefficients(columns))

    near = columns[fits.stencils]
    low, high = near.min(axis=1)[which], near.max(axis=1)[which]
    # Towards a wall or a peak a smooth field leaves the range of its neighbours, but never by that range.
    values = np.clip(values, 2 * low - high, 2 * high - low)
    excess = values - np.clip(values, low, high)
    rows = np.flatnonzero(excess.any(axis=1))
    if len(rows):
        seeds, which = np.unique(cells[rows], return_inverse=True)
        roughness = Fits(domain, True, seeds, degree=2).roughness(columns)[which]
        values[rows] -= excess[rows] * np.interp(roughness, ROUGH, (0, 1))
    return values
