import numpy as np
import pytest
from support import rectangle

from gridverdict import InputError, SolverError
from gridverdict.config.builtin import BuiltinSolver
from gridverdict.config.quantities import Force, Probe
from gridverdict.extraction.integrals import load
from gridverdict.extraction.measure import measure
from gridverdict.extraction.solution import open_solution
from gridverdict.geometry.subdivide import subdivide
from gridverdict.solvers.builtin.flow import Flow
from gridverdict.solvers.builtin.parameters import Parameters
from gridverdict.solvers.builtin.program import solve

WALL, OUTFLOW = {"kind": "wall"}, {"kind": "outflow"}
INFLOW = {"kind": "parabolic", "mean_velocity": 1}
STREAM = {"kind": "velocity", "velocity": [1, 0]}


def force(solution, patch):
    return [load(Force(kind="force", patch=patch, direction=axis), solution)[0] for axis in ([1, 0], [0, 1])]


def flow(left, right, bottom, top, parts=2, viscosity=0.1, **settings):
    boundaries = {"left": left, "right": right, "bottom": bottom, "top": top}
    solver = BuiltinSolver(kind="builtin", viscosity=viscosity, boundaries=boundaries, **settings)
    return Flow(subdivide(rectangle(), parts), solver)


def solved(folder, settings, parts=2, start=None):
    (folder / "case").mkdir(parents=True)
    return solve(subdivide(rectangle(), parts), Parameters(solver=settings, start=start), folder / "case")


def test_poiseuille_flow_and_its_wall_force_are_exact(tmp_path):
    channel = flow(INFLOW, OUTFLOW, WALL, WALL)
    list(channel.iterate())
    x, y = channel.basis.doflocs
    np.testing.assert_allclose(channel.velocity, [6 * y * (1 - y), 0 * y], atol=1e-10)
    np.testing.assert_allclose(channel.nodal_pressure(), 1.2 * (2 - x), atol=1e-10)
    solution = open_solution(solved(tmp_path, channel.settings), tmp_path, 2)
    np.testing.assert_allclose(force(solution, "bottom"), [1.2, -2.4])
    np.testing.assert_allclose(force(solution, "top"), [1.2, 2.4])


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


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-9])
def test_the_kept_iterates_bound_the_iterative_error(tmp_path, tolerance):
    quantities = {
        "u": Probe(kind="probe", field="U", component="x", point=[1.3, 0.6]),
        "drag": Force(kind="force", patch="bottom", direction=[1, 0]),
    }
    found = []
    for limit in (tolerance, 1e-14):
        settings, folder = (
            flow(WALL, WALL, WALL, STREAM, viscosity=0.02, tolerance=limit).settings,
            tmp_path / str(limit),
        )
        found.append(measure(quantities, solved(folder, settings), folder, 2, {}))
    for name in quantities:
        error = abs(found[0].quantities[name].value - found[1].quantities[name].value)
        assert error - 1e-14 <= found[0].iterative[name].uncertainty <= 10 * tolerance


def test_a_flow_that_one_step_solves_still_has_an_iterative_error(tmp_path):
    record = solved(tmp_path, flow(INFLOW, OUTFLOW, WALL, WALL).settings)
    measured = measure({"p": Probe(kind="probe", field="p", point=[1, 0.5])}, record, tmp_path, 2, {})
    assert measured.iterative["p"].uncertainty < 1e-12


def test_a_warm_start_gives_the_same_flow_in_fewer_steps(tmp_path):
    settings = flow(STREAM, OUTFLOW, WALL, WALL, viscosity=0.02).settings
    coarse, cold = solved(tmp_path / "coarse", settings), solved(tmp_path / "cold", settings, 4)
    start = f"../../coarse/case/solution-{coarse.snapshots[-1]}.vtu"
    warm = solved(tmp_path / "warm", settings, 4, start)
    assert warm.started_from == start
    assert warm.snapshots[-1] < cold.snapshots[-1]
    np.testing.assert_allclose(
        open_solution(warm, tmp_path / "warm").field("U").values,
        open_solution(cold, tmp_path / "cold").field("U").values,
        atol=1e-8,
    )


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
