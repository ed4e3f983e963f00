import numpy as np
import pytest
from support import rectangle

from gridverdict import InputError, SolverError
from gridverdict.extraction._integrals import force
from gridverdict.extraction._solution import open_solution
from gridverdict.meshing._subdivide import subdivide
from gridverdict.solvers.builtin._flow import Flow
from gridverdict.solvers.builtin._program import write_fields
from gridverdict.study._records import SolveRecord
from gridverdict.study.config._builtin import BuiltinSolver

WALL, OUTFLOW = {"kind": "wall"}, {"kind": "outflow"}
INFLOW = {"kind": "parabolic", "mean_velocity": 1}
STREAM = {"kind": "velocity", "velocity": [1, 0]}


def flow(left, right, bottom, top, parts=2, viscosity=0.1, **settings):
    boundaries = {"left": left, "right": right, "bottom": bottom, "top": top}
    solver = BuiltinSolver(kind="builtin", viscosity=viscosity, boundaries=boundaries, **settings)
    return Flow(subdivide(rectangle(), parts), solver)


def test_poiseuille_flow_and_its_wall_force_are_exact(tmp_path):
    channel = flow(INFLOW, OUTFLOW, WALL, WALL)
    list(channel.iterate())
    x, y = channel.basis.doflocs
    np.testing.assert_allclose(channel.velocity, [6 * y * (1 - y), 0 * y], atol=1e-10)
    np.testing.assert_allclose(channel.nodal_pressure(), 1.2 * (2 - x), atol=1e-10)
    write_fields(channel, tmp_path)
    record = SolveRecord(
        solver="", fields="solution.vtu", patches={"bottom": "patch2.vtu", "top": "patch3.vtu"}
    )
    solution = open_solution(record, tmp_path, 2)
    np.testing.assert_allclose(force(solution, "bottom")[0], [1.2, -2.4])
    np.testing.assert_allclose(force(solution, "top")[0], [1.2, 2.4])


def test_kovasznay_flow_converges_at_the_elements_order():
    rate = 10 - np.sqrt(100 + 4 * np.pi**2)  # Re 20
    errors = []
    for parts in (4, 8):
        wake = flow(WALL, WALL, WALL, WALL, parts, viscosity=1 / 20)
        x, y = wake.basis.doflocs
        decay, angle = np.exp(rate * x), 2 * np.pi * y
        exact = np.array([1 - decay * np.cos(angle), rate / (2 * np.pi) * decay * np.sin(angle)])
        boundary = wake.basis.get_dofs().all()
        wake.velocity[:, boundary] = exact[:, boundary]
        list(wake.iterate())
        errors.append(np.sqrt(np.mean((wake.velocity - exact) ** 2)))
    assert np.log2(errors[0] / errors[1]) > 2.8


def test_symmetry_planes_let_a_uniform_stream_pass():
    stream = flow(STREAM, OUTFLOW, {"kind": "symmetry"}, {"kind": "symmetry"})
    list(stream.iterate())
    np.testing.assert_allclose(stream.velocity[0], 1)


def test_inflow_without_outflow_is_refused():
    with pytest.raises(InputError, match="outflow"):
        flow(INFLOW, WALL, WALL, WALL)


def test_an_unconverged_solve_fails():
    with pytest.raises(SolverError, match="did not converge"):
        list(flow(WALL, WALL, WALL, STREAM, viscosity=1e-3, max_iterations=2).iterate())
