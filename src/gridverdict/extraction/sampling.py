"""Field values between the cells, to better than the order of the solver."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, cast

import numpy as np
from scipy import sparse

from gridverdict.base.errors import InputError
from gridverdict.extraction.fits import ROUGH, Fits, singletons
from gridverdict.extraction.solution import Solution
from gridverdict.fields.parts import Field

if TYPE_CHECKING:
    from gridverdict.fields.vtk_domain import VtkDomain

MOST_KEPT_POINTS = 4000
_MOST_GAIN = 30  # a fit whose weights sum to more, without their signs, gives way to a lower degree
_HARMLESS = 1e-5  # of the field's range: an overshoot that is not looked into
Outside = Literal["error", "nan", "nearest"]


@dataclass(frozen=True)
class _Weights:
    inner: sparse.csr_array  # on the cells or points
    walls: sparse.csr_array | None  # on the values that patches are held at
    inside: np.ndarray
    seeds: np.ndarray  # the cell or point whose fit each value comes from
    ring: sparse.csr_array  # the seed and its neighbours

    @cached_property
    def at_walls(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the points that are near a wall, and which wall each is near."""
        assert self.walls is not None
        rows, walls = self.walls.nonzero()
        return rows, walls


class Sampler:
    """The weights of each set of points are kept with the mesh, and so serve every time."""

    def __init__(self, solution: Solution) -> None:
        self.domain = solution.domain

    def place(self, point: Sequence[float]) -> np.ndarray:
        """Return a point in 3-D. One given by x and y alone lies in the middle of a 2-D mesh's thickness."""
        if len(point) == 2 and np.abs(self.domain.axes[:, 2]).max(initial=0) > 0.5:
            raise InputError(f"The point {list(point)} needs three coordinates: the mesh extends along z.")
        return np.array([*point, self.domain.bounds[:, 2].mean()][:3], dtype=float)

    def values(
        self,
        field: Field,
        points: np.ndarray,
        outside: Outside = "error",
        degree: int = 3,
        keep: bool = True,
        bounded: bool = True,
    ) -> np.ndarray:
        """Return a row for each point. Outside the mesh, that is an error, NaN or the nearest cell's value.

        Degree 2 is several times faster. Weights are kept for up to 4000 points, unless `keep` is off.
        Without `bounded`, the values are linear in the field, and ring beside a jump.
        """
        points = np.asarray(points, dtype=float).reshape(-1, 3)
        if len(points) > MOST_KEPT_POINTS:
            chunks = np.split(points, range(MOST_KEPT_POINTS, len(points), MOST_KEPT_POINTS))
            return np.concatenate([self.values(field, chunk, outside, degree, False) for chunk in chunks])

        def make() -> _Weights:
            return self._weights(points, field.on_cells, list(field.fixed), degree)

        key = ("weights", points.tobytes(), field.on_cells, tuple(field.fixed), degree)
        weights = self.domain.remember(key, make) if keep else make()
        if outside == "error" and not weights.inside.all():
            raise self._outside(points[~weights.inside][0])
        values = weights.inner @ field.values
        if weights.walls is not None:
            values += weights.walls @ np.array(list(field.fixed.values()))
        if bounded and not self._by_shape(field.on_cells):
            self._bound(values.reshape(len(points), -1), field, weights, degree, keep)
        if outside == "nan":
            values[~weights.inside] = np.nan
        return values

    def around(self, field: Field, point: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """Return the field as one smooth function, valid in and near the cell that holds `point`."""
        cells = self.cells(point[None])
        if self._by_shape(field.on_cells):
            return lambda points: self._vtk.shape_weights(points, cells.repeat(len(points))) @ field.values
        seed = self._seeds(point[None], cells, field.on_cells)
        fits = self.domain.remember(
            ("fit", field.on_cells, seed.item()), lambda: Fits(self.domain, field.on_cells, seed, 3)
        )
        factors = fits.coefficients(field.values.reshape(len(field.values), -1))

        def local(points: np.ndarray) -> np.ndarray:
            values = fits.values(np.zeros(len(points), dtype=int), points, factors)
            return values.reshape(len(points), *field.values.shape[1:])

        return local

    def slopes(self, field: Field, points: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, float]:
        """Return the derivative at each point along its own unit vector, and the round-off of that."""

        def make() -> sparse.csr_array:
            cells = self.cells(points)
            steps = 1e-3 * self.spacings(points, directions, field.on_cells)[:, None]
            ahead, behind = (
                self._inner(points + side * steps * directions, cells, field.on_cells, 3, points)
                for side in (1, -1)
            )
            return sparse.csr_array((ahead - behind).multiply(0.5 / steps))

        matrix = self.domain.remember(
            ("slopes", points.tobytes(), directions.tobytes(), field.on_cells), make
        )
        return matrix @ field.values, field.round_off * float(np.abs(matrix.data).sum() / len(points))

    def spacings(self, points: np.ndarray, directions: np.ndarray, on_cells: bool) -> np.ndarray:
        """Return how far apart the values lie at each point, along its unit vector."""
        seeds = self._seeds(points, self.cells(points), on_cells)
        positions = self.domain.centres if on_cells else self.domain.points
        near = self.domain.grow(singletons(seeds, len(positions)), on_cells)
        rows = np.repeat(np.arange(len(seeds)), np.diff(near.indptr))
        steps = positions[near.indices] - positions[seeds[rows]]
        along = np.abs((steps * np.broadcast_to(directions, points.shape)[rows]).sum(axis=1))
        rates = np.maximum.reduceat(along / np.maximum((steps**2).sum(axis=1), 1e-300), near.indptr[:-1])
        return 1 / np.maximum(rates, 1 / self.domain.length)

    def cells(self, points: np.ndarray) -> np.ndarray:
        cells, inside = self.domain.locate(points)
        if not inside.all():
            raise self._outside(points[~inside][0])
        return cells

    def _bound(self, values: np.ndarray, field: Field, weights: _Weights, degree: int, keep: bool) -> None:
        """Keep each value within those of its neighbours beside a shock, but not at a smooth peak."""
        columns = field.values.reshape(len(field.values), -1)
        near, starts = columns[weights.ring.indices], weights.ring.indptr[:-1]
        low, high = np.minimum.reduceat(near, starts), np.maximum.reduceat(near, starts)
        if weights.walls is not None:
            rows, walls = weights.at_walls
            held = np.array(list(field.fixed.values())).reshape(len(field.fixed), -1)[walls]
            low[rows], high[rows] = np.minimum(low[rows], held), np.maximum(high[rows], held)
        margin = _HARMLESS * field.spread + 4 * field.round_off
        excess = values - np.clip(values, low - margin, high + margin)
        rows = np.flatnonzero((np.abs(excess) > 0).any(axis=1))
        if not len(rows):
            return
        seeds, which = np.unique(weights.seeds[rows], return_inverse=True)

        def make() -> Fits:
            return Fits(self.domain, field.on_cells, seeds, degree)

        key = ("fits", field.on_cells, degree, seeds.tobytes())
        fits = self.domain.remember(key, make) if keep and len(seeds) < 10 else make()
        values[rows] -= excess[rows] * np.interp(fits.roughness(columns)[which], ROUGH, (0, 1))

    def _outside(self, point: np.ndarray) -> InputError:
        bounds = ", ".join(f"{bound:.6g}" for bound in self.domain.bounds.T.ravel())
        where = ", ".join(f"{coordinate:.6g}" for coordinate in point)
        return InputError(f"The point [{where}] is outside the mesh, whose bounds are ({bounds}).")

    def _weights(self, points: np.ndarray, on_cells: bool, walls: list[str], degree: int) -> _Weights:
        cells, inside = self.domain.locate(points)
        points = np.where(inside[:, None], points, self.domain.centres[cells])
        inner = self._inner(points, cells, on_cells, degree, points)
        near = self.domain.project_on_walls(points, cells, walls) if walls else None
        seeds = self._seeds(points, cells, on_cells)
        ring = self.domain.grow(singletons(seeds, inner.shape[1]), on_cells)
        if near is None:
            return _Weights(inner, None, inside, seeds, ring)
        # What the fit misses at the wall is made up there, and fades out towards the first cell's centre.
        fade = sparse.csr_array(
            (near.nearness, (near.rows, range(len(near.rows)))), (len(points), len(near.rows))
        )
        at_feet = self._inner(near.feet, cells[near.rows], on_cells, degree, near.feet)
        return _Weights(
            inner - fade @ at_feet, fade @ singletons(near.patches, len(walls)), inside, seeds, ring
        )

    def _inner(
        self, points: np.ndarray, cells: np.ndarray, on_cells: bool, degree: int, anchors: np.ndarray
    ) -> sparse.csr_array:
        """Return the weights at `points` of the fits that belong to `anchors`, which lie in `cells`."""
        if self._by_shape(on_cells):
            return self._vtk.shape_weights(points, cells)
        if len(points) > MOST_KEPT_POINTS:
            parts = [
                slice(start, start + MOST_KEPT_POINTS) for start in range(0, len(points), MOST_KEPT_POINTS)
            ]
            blocks = [self._inner(points[s], cells[s], on_cells, degree, anchors[s]) for s in parts]
            return sparse.vstack(blocks, format="csr")
        seeds, which = np.unique(self._seeds(anchors, cells, on_cells), return_inverse=True)
        fits = Fits(self.domain, on_cells, seeds, degree)
        weights = fits.weights(which, points)
        wild = np.flatnonzero(np.abs(weights).sum(axis=1) > _MOST_GAIN)
        if degree == 1 or not len(wild):
            return fits.matrix(which, weights)
        weights[wild] = 0
        lower = self._inner(points[wild], cells[wild], on_cells, degree - 1, anchors[wild])
        return sparse.csr_array(fits.matrix(which, weights) + singletons(wild, len(points)).T @ lower)

    def _seeds(self, points: np.ndarray, cells: np.ndarray, on_cells: bool) -> np.ndarray:
        return cells if on_cells else self._vtk.nearest_corners(points, cells)

    def _by_shape(self, on_cells: bool) -> bool:
        return not on_cells and self._vtk.higher_order

    @property
    def _vtk(self) -> "VtkDomain":
        """Return the domain as that of a VTK file. Only those have values at points."""
        return cast("VtkDomain", self.domain)
