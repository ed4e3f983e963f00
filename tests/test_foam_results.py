"""Reading OpenFOAM's files, and agreeing with its own function objects."""

import shutil

import numpy as np
import pytest
from foam_cases import STEPS, channel, foam, opened
from pydantic import TypeAdapter

from gridverdict import InputError
from gridverdict.extraction._extract import evaluate, extract
from gridverdict.extraction._sampling import Sampler
from gridverdict.solvers.openfoam._polymesh import read_polymesh
from gridverdict.study.config._quantities import Quantity

pytestmark = pytest.mark.openfoam
WALLS = {"patch": ["floor", "roof"], "density": 1.2}


def value(solution, **quantity):
    return evaluate({"q": TypeAdapter(Quantity).validate_python(quantity)}, solution)["q"].value


def theirs(solution, file, column, **keys):
    return value(solution, kind="history", file=f"postProcessing/{file}.dat", column=column, **keys)


def assert_agreement(solution, tolerance=1e-4):
    def agree(ours, file, column):
        assert value(solution, **ours) == pytest.approx(theirs(solution, file, column), rel=tolerance), column

    for part in ("total", "pressure", "viscous"):
        for axis, direction in (("x", [1, 0, 0]), ("y", [0, 1, 0])):
            agree(
                {"kind": "force", "direction": direction, "part": part, **WALLS},
                "forces/*/force",
                f"{part}_{axis}",
            )
        agree(
            {"kind": "moment", "centre": [0.5, 0.2, 0], "part": part, **WALLS}, "forces/*/moment", f"{part}_z"
        )
    of = "mass" if "T" in solution.field_names() else "volume"
    agree({"kind": "flow_rate", "patch": "outlet", "of": of}, "flow/*/*", "sum(phi)")
    agree({"kind": "patch_average", "patch": "inlet", "field": "p"}, "inlet/*/*", "areaAverage(p)")
    mixed = {"kind": "patch_average", "patch": "outlet", "field": "U", "component": "x", "weight": "flux"}
    agree(mixed, "mixed/*/*", "weightedAverage(U)_x")


@pytest.fixture(scope="module")
def decomposed(tmp_path_factory):
    case = channel(tmp_path_factory.mktemp("decomposed"), turbulent=True, cells="12 8 3")
    foam(case, "decomposePar")
    foam(case, "mpirun", "--oversubscribe", "-np", "2", "simpleFoam", "-parallel")
    foam(case, "reconstructPar", "-time", "20")
    return case


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"gradient": "leastSquares", "output": "writeFormat ascii; writePrecision 12; writeCompression on;"},
        {"turbulent": True},
        {"turbulent": True, "nut": "nutUSpalding", "gradient": "cellLimited Gauss linear 1"},
        {"turbulent": True, "gas": True},
    ],
)
def test_loads_fluxes_and_y_plus_agree_with_the_function_objects(settings, tmp_path):
    foam(channel(tmp_path, **settings), "rhoSimpleFoam" if "gas" in settings else "simpleFoam")
    solution = opened(tmp_path)
    assert_agreement(solution)
    y_plus = extract({}, solution).y_plus
    assert set(y_plus) == ({"floor", "roof"} if "turbulent" in settings else set())
    for wall, found in y_plus.items():
        expected = [theirs(solution, "yPlus/*/*", column, row=wall) for column in ("min", "average", "max")]
        assert [found.minimum, found.mean, found.maximum] == pytest.approx(expected, rel=1e-2)
        assert found.wall_function
    if "gas" in settings:
        heat = value(solution, kind="wall_heat_flux", patch="floor", result="total")
        assert heat == pytest.approx(theirs(solution, "heat/*/*", "integral", row="floor"), rel=1e-4)


def test_a_decomposed_case_agrees_with_the_function_objects_at_every_time(decomposed):
    solution = opened(decomposed)
    assert solution.times() == [0, 10, 20, STEPS]
    for time in (STEPS, 20, 10):
        assert_agreement(solution.at(time))
        assert solution.at(time).domain is solution.domain


@pytest.mark.parametrize("addressing", [True, False])
def test_a_case_without_a_whole_mesh_is_joined(addressing, decomposed, tmp_path):
    case = shutil.copytree(decomposed, tmp_path / "case")
    for folder in ("20", "constant/polyMesh"):
        shutil.rmtree(case / folder)
    for path in [] if addressing else case.glob("processor*/constant/polyMesh/*Addressing"):
        path.unlink()
    joined, whole = opened(case, 20), opened(decomposed, 20)
    assert_agreement(joined)
    points = np.random.default_rng(0).uniform([0.3, 0.2, 0], [2, 1, 0.2], (50, 3))
    np.testing.assert_allclose(*(Sampler(s).values(s.field("U"), points) for s in (joined, whole)), atol=1e-7)
    if addressing:
        np.testing.assert_array_equal(joined.field("p").values, whole.field("p").values)
    shutil.rmtree(case / "processor1")
    with pytest.raises(InputError, match=r"processor.* missing"):
        opened(case, 20).field("p")


def test_the_geometry_is_openfoams(decomposed, tmp_path):
    case = shutil.copytree(decomposed, tmp_path / "case")
    for function in ("writeCellCentres", "writeCellVolumes"):
        foam(case, "postProcess", "-func", function, "-time", "20")
    solution, mesh = opened(case, 20), read_polymesh(case / "constant/polyMesh")
    np.testing.assert_allclose(mesh.cell_centres, solution.field("C").values, atol=1e-14)
    np.testing.assert_allclose(mesh.cell_volumes, solution.field("V").values, rtol=1e-12)
    np.testing.assert_allclose(solution.volume.compute_cell_sizes()["Volume"], mesh.cell_volumes, rtol=1e-6)
    assert solution.volume["U"].dtype == np.float64
