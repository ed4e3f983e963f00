"""Means over planes inside the domain, against integrals in closed form."""

import numpy as np
import pytest
import pyvista as pv
from foam_cases import channel, foam, opened
from pydantic import TypeAdapter

from gridverdict import InputError
from gridverdict.config.quantities import Quantity
from gridverdict.extraction.extract import evaluate
from gridverdict.extraction.solution import Solution
from gridverdict.fields.vtk_files import VtkResults


def value(solution, **quantity):
    return evaluate({"q": TypeAdapter(Quantity).validate_python(quantity)}, solution)["q"].value


def at(x, y=0.5, normal=(1, 0, 0)):
    return {"point": [x, y, 0.05], "normal": list(normal)}


def box(cells, depths=(0, 0.1), hollow=False):
    """A graded unit square. If hollow, a slot from the left splits it into two arms."""
    lines = np.linspace(0, 1, cells + 1)
    grid = pv.RectilinearGrid(lines**1.2, lines, np.array(depths, float)).cast_to_unstructured_grid()
    if hollow:
        x, y, _ = grid.cell_centers().points.T
        grid = grid.extract_cells((x > 0.7) | (np.abs(y - 0.5) > 0.25))
    x, y, _ = grid.cell_centers().points.T
    grid.cell_data["p"] = np.exp(-x) * (1 + y**2)
    grid.cell_data["U"] = np.column_stack([y, 0 * y, 0 * y])
    return Solution(VtkResults(grid), 2, kinematic=True)


@pytest.mark.parametrize("depths", [(0, 0.1), (0.05,), (0, 0.02, 0.05, 0.1)])
@pytest.mark.parametrize(
    ("keys", "exact"),
    [
        ({}, 4 / 3),
        ({"weight": "flux"}, 3 / 2),
        ({"pressure": "total", "density": 2}, 3),  # the dynamic pressure is the same on both planes
    ],
)
def test_a_drop_between_planes_is_second_order(keys, exact, depths):
    drop = {"kind": "plane_pressure_drop", "upstream": at(0.23), "downstream": at(0.71), **keys}
    exact *= np.exp(-0.23) - np.exp(-0.71)
    coarse, fine = (value(box(cells, depths), **drop) - exact for cells in (16, 32))
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.2)


def test_planes_at_any_angle_and_on_the_cells_own_faces():
    solution, random = box(32), np.random.default_rng(0)
    for slope in [0, *random.uniform(-0.5, 0.5, 5)]:
        plane = at(0.5, normal=(-slope, 1, 0))  # y = 0.5 + slope (x - 0.5)
        found = value(solution, kind="plane_average", field="U", component="x", plane=plane)
        assert found == pytest.approx(0.5, abs=1e-7)


def test_only_the_part_of_the_cut_at_the_point_counts():
    solution = box(16, hollow=True)
    for y in (0.125, 0.875):
        found = value(solution, kind="plane_average", field="U", component="x", plane=at(0.3, y))
        assert found == pytest.approx(y)


@pytest.mark.parametrize(
    ("plane", "weight", "message"),
    [
        (at(1.5), "area", "misses the mesh"),
        (at(0.5, normal=(0, 0, 1)), "area", "directions that the mesh resolves"),
        (at(0.5, normal=(0, 1, 0)), "flux", "No net flow"),
    ],
)
def test_a_plane_that_gives_no_mean_is_refused(plane, weight, message):
    with pytest.raises(InputError, match=message):
        value(box(8), kind="plane_average", field="p", plane=plane, weight=weight)


@pytest.mark.openfoam
def test_the_mean_velocity_on_a_plane_carries_the_inflow(tmp_path):
    foam(channel(tmp_path, cells="32 20 1"), "simpleFoam")
    speed = value(opened(tmp_path), kind="plane_average", field="U", component="x", plane=at(1))
    assert speed * 0.85 == pytest.approx(1, rel=0.01)  # the bump takes 0.15 of the height
