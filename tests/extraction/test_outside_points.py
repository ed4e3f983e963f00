"""A point outside a mesh is outside, whatever its cells are."""

import numpy as np
import pytest
from pyvista import examples

from gridverdict.fields.vtk_domain import VtkDomain

KINDS = [
    "Triangle",
    "Hexahedron",
    "QuadraticTriangle",
    "QuadraticQuadrilateral",
    "BiQuadraticQuadrilateral",
    "QuadraticTetrahedron",
    "QuadraticHexahedron",
    "QuadraticWedge",
]


@pytest.mark.parametrize("kind", KINDS)
def test_a_cell_holds_its_own_points_and_none_beyond_them(kind):
    cell = getattr(examples.cells, kind)()
    domain, corners = VtkDomain(cell, {}), np.array(cell.points, dtype=float)
    centre = corners.mean(axis=0)
    assert domain.locate(np.vstack([corners, centre]))[1].all()
    for factor in (1.2, 10):
        beyond = centre + factor * (corners[:3] - centre)
        assert not domain.locate(beyond)[1].any()
        assert domain.locate(domain.pulled_inside(beyond))[1].all()
