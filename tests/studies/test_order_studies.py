"""Order tests of the built-in solver and of a user's own program."""

import sys

import pytest
from order_support import example, orders, summarise
from support import edit

from gridverdict import InputError
from gridverdict.base.processes import Runner
from gridverdict.geometry.planar import read_planar
from gridverdict.solvers.builtin import program
from gridverdict.solvers.builtin.parameters import OUTPUTS, Parameters

SCALAR = {"kind": "advection_diffusion", "velocity": ["1 + x*y", 0.5], "diffusivity": 0.1}
# Five-point differences for −∇²T = source on the unit square, by Jacobi's iteration or directly.
POISSON = """
import meshio, numpy as np
from manufactured import exact_T, source_T
n = round(4 * {{ scale }})
x, y = np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2, indexing="ij")
T, source = exact_T(x, y), source_T(x, y)[1:-1, 1:-1] / n**2
table = np.genfromtxt("manufactured_points.csv", delimiter=",", names=True)
assert np.allclose(table["source_T"], source_T(table["x"], table["y"]))
assert "{{ exact_T_dz }}" == "0.0"
T[1:-1, 1:-1] = 0
ids = np.arange(T.size).reshape(T.shape)
quads = np.stack([ids[:-1, :-1], ids[1:, :-1], ids[1:, 1:], ids[:-1, 1:]], axis=-1).reshape(-1, 4)
points, listed = np.stack([x, y, 0 * x], axis=-1).reshape(-1, 3), ""
for step in range(1, 13):
    for _ in range(round({{ sweeps }} * n**2 / 12)):
        T[1:-1, 1:-1] = (T[2:, 1:-1] + T[:-2, 1:-1] + T[1:-1, 2:] + T[1:-1, :-2] + source) / 4
    meshio.Mesh(points, [("quad", quads)], {"T": T.ravel()}).write(f"{step}.vtu")
    listed += f'<DataSet timestep="{step}" file="{step}.vtu"/>'
open("T.pvd", "w").write(f'<VTKFile type="Collection"><Collection>{listed}</Collection></VTKFile>')
"""


@pytest.fixture
def builtin(tmp_path, monkeypatch):
    """The solver runs in this process, as starting it takes longer than these solves."""

    def run(self, command, folder, watch):
        parameters = Parameters.model_validate_json((folder / command[-1]).read_bytes())
        program.solve(read_planar(folder / command[-2]), parameters, folder).write(folder / OUTPUTS)

    monkeypatch.setattr(Runner, "run", run)
    return lambda **changes: example(tmp_path, "mms-builtin", **{"mesh__scales": [8, 4, 2]} | changes)


def scalar(solution, **settings):
    return {"solution": {"T": solution}, "equation": SCALAR, "order": 3, **settings}


def test_taylor_hood_elements_have_orders_three_and_two(builtin):
    result = summarise(builtin(manufactured__norms=["L1", "L2"])).code_verification
    assert result.verdict == "passed"
    assert [test.norms["L2"].order for test in result.tests] == pytest.approx([3, 2], abs=0.4)
    assert not result.notes


def test_a_source_without_its_convection_fails(builtin):
    equation = {"kind": "own", "operators": {"U": "grad(p) - 0.1*laplacian(U)"}}
    assert summarise(builtin(manufactured__equation=equation)).code_verification.verdict == "failed"


def test_a_steady_scalar_has_order_three(builtin):
    (test,) = summarise(builtin(manufactured=scalar("sin(2*x) * exp(y)"))).code_verification.tests
    assert orders(test) == pytest.approx([3] * 3, abs=0.25)


def test_a_solution_that_is_reproduced_exactly_shows_no_order(builtin):
    result = summarise(builtin(manufactured=scalar("1 + x*y"))).code_verification
    assert result.verdict == "inconclusive"
    assert "round-off" in result.reason


@pytest.mark.parametrize(("scheme", "order"), [("euler", 1), ("backward", 2)])
def test_the_order_in_time(builtin, scheme, order):
    study = builtin(
        manufactured=scalar("(1 + x*y) * sin(1 + 2*t)", order_in="time"),
        solver__transient={"end": 1, "step": 0.05, "scheme": scheme},
        time={"refinement": "separate"},
        mesh__scales=[4, 2],
    )
    (test,) = summarise(study).code_verification.tests
    assert (test.variable, test.basis, test.formal_order, test.verdict) == ("time", "error", order, "passed")
    assert orders(test) == pytest.approx([order] * 3, abs=0.15)


def test_space_and_time_are_told_apart(builtin):
    study = builtin(
        manufactured=scalar("sin(4*x) * exp(y) * cos(t)", norms=["L2"]),
        solver__transient={"end": 0.5, "step": 0.05},
        time={"refinement": "separate"},
    )
    result = summarise(study).code_verification
    assert result.verdict == "passed"
    assert [(test.variable, test.basis) for test in result.tests] == [("space", "error"), ("time", "change")]
    edit(study, manufactured__order_in="time")
    assert summarise(study).code_verification.verdict == "inconclusive"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"manufactured__solution__p": "t"}, "the solve is steady"),
        ({"manufactured__solution__p": "z"}, "two dimensions"),
        ({"manufactured__fields": ["u"]}, "Did you mean 'U'"),
        ({"manufactured": None}, "give at least one"),
        ({"solver__transient": {"end": 1, "step": 1}}, "flow is steady"),
        ({"time": {"refinement": "separate"}}, "no time step"),
    ],
)
def test_what_the_builtin_solver_cannot_do_is_refused(builtin, changes, words):
    with pytest.raises(InputError, match=words):
        summarise(builtin(**changes))


def own_program(folder, script, manufactured, **solver):
    solver |= {"kind": "command", "template": "template", "commands": [[sys.executable, "solve.py"]]}
    example(folder, "mms-builtin", solver=solver, manufactured=manufactured, mesh__scales=[8, 4, 2])
    (folder / "template").mkdir()
    (folder / "template/solve.py").write_text(script)
    return folder


@pytest.mark.parametrize(("sweeps", "verdict"), [(5, "passed"), (1.5, "inconclusive")])
def test_an_own_program_passes_only_once_it_has_converged(tmp_path, sweeps, verdict):
    equation = {"kind": "own", "operators": {"T": "-laplacian(T)"}}
    manufactured = {"solution": {"T": "sin(3*x) * exp(y)"}, "equation": equation}
    study = own_program(tmp_path, POISSON, manufactured, fields="T.pvd", parameters={"sweeps": sweeps})
    result = summarise(study).code_verification
    assert result.verdict == verdict
    assert ("iterative error" in result.reason) == (verdict != "passed")


def test_a_smeared_jump_has_first_order_in_l1_and_editing_the_solution_solves_nothing(tmp_path):
    script = """
import meshio, numpy as np
mesh = meshio.read("{{ mesh }}")
cells = mesh.cells_dict["triangle"]
values = np.tanh((mesh.points[cells].mean(axis=1)[:, 0] - 0.4) * 4 * {{ scale }})
meshio.Mesh(mesh.points, [("triangle", cells)], cell_data={"rho": [values]}).write("out.vtu")
"""
    manufactured = {"solution": {"rho": "where(x - 2*t, 1, -1)"}, "time": 0.2, "order": 1, "norms": ["L1"]}
    study = own_program(tmp_path, script, manufactured | {"judge": "fit"}, fields="out.vtu")
    result = summarise(study).code_verification
    assert result.verdict == "passed"
    assert result.tests[0].norms["L1"].order == pytest.approx(1, abs=0.2)  # cell centres sample it unevenly
    edit(study, manufactured__solution={"rho": "where(x - 3.5*t, 1, -1)"})
    assert summarise(study).code_verification.verdict == "failed"
    assert len(list(study.glob("results/*/runs/*"))) == 3


def test_a_lower_order_in_time_is_named_where_both_are_refined_together(builtin):
    study = builtin(manufactured=scalar("exp(x*y) * sin(3*t)"), solver__transient={"end": 1, "step": 0.25})
    result = summarise(study).code_verification
    assert (result.verdict, result.tests[0].formal_order) == ("passed", 2)
    assert any("only the order in time, 2," in note for note in result.notes)
    edit(study, time={"refinement": "joint"})
    in_space, in_time = summarise(study).code_verification.tests
    assert "time step's error" in in_space.reason
    assert (in_time.sizes[-2:], in_time.verdict) == ([1 / 16, 1 / 8], "passed")
