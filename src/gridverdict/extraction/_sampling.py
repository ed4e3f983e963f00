"""Field values between the cells, to better than the order of the solver."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product

import numpy as np
from scipy import sparse
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkCellLocator, vtkGenericCell

from gridverdict._errors import InputError
from gridverdict.extraction._solution import Field, Solution

_ON_MESH = 1e-6  # of the domain's diagonal; above single precision
LocalField = Callable[[np.ndarray], np.ndarray]


class Sampler:
    def __init__(self, solution: Solution) -> None:
        self.grid, self._dimension = solution.volume, solution.dimension
        self._locator = vtkCellLocator()
        self._locator.SetDataSet(self.grid)
        self._locator.BuildLocator()

    def place(self, point: Sequence[float]) -> np.ndarray:
        """A point given by x and y alone lies in the middle of a 2-D mesh's thickness."""
        if len(point) == 2 and self._dimension == 3:
            raise InputError(f"The point {list(point)} needs three coordinates on a 3-D mesh.")
        return np.array([*point, self.grid.center[2]][:3], dtype=float)

    def value(self, field: Field, point: np.ndarray) -> np.ndarray:
        return self.around(field, point)(point)

    def around(self, field: Field, point: np.ndarray) -> LocalField:
        """The field as a smooth function, valid in and near the cell that holds `point`."""
        cell, distance = reference(0), reference(0.0)
        self._locator.FindClosestPoint(point.tolist(), [0.0] * 3, cell, reference(0), distance)
        if float(distance) ** 0.5 > _ON_MESH * self.grid.length:
            bounds = ", ".join(f"{bound:.6g}" for bound in self.grid.bounds)
            raise InputError(f"The point {point.tolist()} is outside the mesh, whose bounds are ({bounds}).")
        return self._fit(field, int(cell)) if field.on_cells else self._shape_functions(field, int(cell))

    def _shape_functions(self, field: Field, index: int) -> LocalField:
        cell = vtkGenericCell()
        self.grid.GetCell(index, cell)
        values = field.values[[cell.GetPointId(corner) for corner in range(cell.GetNumberOfPoints())]]

        def evaluate(point: np.ndarray) -> np.ndarray:
            weights = [0.0] * len(values)
            cell.EvaluatePosition(point.tolist(), [0.0] * 3, reference(0), [0.0] * 3, reference(0.0), weights)
            return np.array(weights) @ values

        return evaluate

    def _fit(self, field: Field, cell: int) -> LocalField:
        """A weighted cubic through connected cells: the nearest cell's value alone is first order."""
        stencil = np.array([cell])
        for _ in range(3):
            stencil = np.unique(
                self._cells_of_point[np.unique(self._points_of_cell[stencil].indices)].indices
            )
        offsets = self._centres[stencil] - self._centres[cell]
        # In the stencil's own axes and units, so that stretched cells fit as well as square ones.
        _, spread, axes = np.linalg.svd(offsets - offsets.mean(axis=0), full_matrices=False)
        transform = axes[: self._dimension].T / spread[: self._dimension] * len(stencil) ** 0.5
        local = offsets @ transform
        weights = 1 / (0.25 + (local**2).sum(axis=1)) ** 2
        for degree in (3, 2, 1):
            powers = np.array([p for p in product(range(4), repeat=self._dimension) if sum(p) <= degree])
            terms = (local[:, None] ** powers).prod(axis=2) * weights[:, None]
            if np.linalg.matrix_rank(terms, rtol=1e-5) == len(powers):
                break
        coefficients = np.linalg.pinv(terms) * weights @ field.values[stencil]
        return lambda point: (
            (((point - self._centres[cell]) @ transform) ** powers).prod(axis=1) @ coefficients
        )

    @cached_property
    def _centres(self) -> np.ndarray:
        return np.array(self.grid.cell_centers().points, dtype=float)

    @cached_property
    def _points_of_cell(self) -> sparse.csr_array:
        points = np.asarray(self.grid.cell_connectivity)
        offsets = np.asarray(self.grid.GetCells().GetOffsetsArray())
        return sparse.csr_array((np.ones(len(points), dtype=bool), points, offsets))

    @cached_property
    def _cells_of_point(self) -> sparse.csr_array:
        return self._points_of_cell.T.tocsr()
