"""The first guess on a finer mesh, from a coarser one's cells."""

import numpy as np
import pytest
import pyvista as pv

from gridverdict.extraction.mapping import mapped_cells
from gridverdict.extraction.solution import Solution
from gridverdict.fields.vtk_files import VtkResults


@pytest.fixture(scope="module")
def graded():
    edges = np.linspace(0, 1, 13) ** 1.3
    grid = pv.RectilinearGrid(edges, 0.01 * edges, 5 * edges).cast_to_unstructured_grid()
    return Solution(VtkResults(grid)).domain


def inside(count):
    return np.random.default_rng(0).uniform(0, 1, (count, 3)) * [1, 0.01, 5]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_quadratic_on_a_large_constant_comes_back(graded, threads):
    def field(points):
        x, y, z = (points / [1, 0.01, 5]).T
        return np.column_stack([1e5 + x + x * y + z**2, 3 * y - x**2])

    points = inside(9000)
    found = mapped_cells(graded, field(graded.centres), points, threads)
    is_between = ((points > graded.centres.min(axis=0)) & (points < graded.centres.max(axis=0))).all(axis=1)
    errors = np.abs(found - field(points))
    assert errors[is_between].max() < 1e-6
    # Beyond the last centres it may be taken for a jump, and is then no worse than the nearest cell.
    assert np.quantile(errors[~is_between], 0.95) < 1e-6
    assert errors.max() < 0.1


def test_a_jump_does_not_ring_and_a_point_outside_gets_a_near_cell(graded):
    jump = (graded.centres[:, :1] > 0.5).astype(float)
    found = mapped_cells(graded, jump, np.vstack([inside(2000), [3, 0.005, 1]]))
    assert found.min() > -0.02
    assert found.max() < 1.02
    assert found[-1, 0] == pytest.approx(1)
