"""The order test on real OpenFOAM: it passes what is right, and finds what is wrong."""

import pytest
from order_support import example, orders, summarise
from support import edit, read_summary, replace_in, run, snakemake

from gridverdict import InputError
from gridverdict.analysis.pass_marks import misses
from gridverdict.config.validation import Check

pytestmark = pytest.mark.openfoam
SMALL = {"mesh__levels": 3, "resources": {"ranks": 1}}


def transient(folder, scheme, solution, **changes):
    entries = {
        "system/fvSchemes": {"ddtSchemes/default": scheme},
        "system/controlDict": {"endTime": 0.5, "deltaT": 0.125},
    }
    example(folder, "mms", solver__entries=entries, manufactured__solution={"T": solution}, **SMALL | changes)
    replace_in(folder / "config/case/system/blockMeshDict", "16 16 1", "8 8 1")
    return folder


def with_fixed_outlet(study):
    replace_in(study / "config/case/0/T", "fixedGradient; gradient", "fixedValue; value")
    return study


def test_linear_passes_at_second_order_and_a_missing_level_never_passes(tmp_path):
    example(tmp_path, "mms", **SMALL)
    assert summarise(tmp_path, skipped=[4]).code_verification.verdict == "inconclusive"
    summary = summarise(tmp_path)
    assert summary.code_verification.verdict == "passed"
    assert orders(summary.code_verification.tests[0]) == pytest.approx([2] * 3, abs=0.05)
    assert not list(misses(summary, Check()))


def test_upwind_declared_as_second_order_fails_at_one_and_check_says_so(tmp_path):
    run("gridverdict", "init", tmp_path, "--example", "mms")
    entries = {"system/fvSchemes": {"divSchemes/default": "Gauss upwind"}}
    report = {"formats": ["html"], "plots": False, "pictures": False}
    edit(tmp_path, solver__entries=entries, report=report, **SMALL)
    assert "Code verification: failed" in snakemake(tmp_path)
    (test,) = read_summary(tmp_path)["code_verification"]["tests"]
    assert [norm["order"] for norm in test["norms"].values()] == pytest.approx([1] * 3, abs=0.15)
    assert "should be 2" in run("gridverdict", "check", tmp_path, check=False)


def test_a_source_that_is_wrong_by_a_hundredth_of_one_term_fails(tmp_path):
    example(tmp_path, "mms", manufactured__equation__diffusivity=0.101, **SMALL)
    result = summarise(tmp_path).code_verification
    assert result.verdict == "failed"
    assert "another problem" in result.reason


def test_a_source_and_boundary_values_that_change_with_time(tmp_path):
    study = with_fixed_outlet(transient(tmp_path, "backward", "sin(2*x - 3*t) * cos(y + t)"))
    (test,) = summarise(study).code_verification.tests
    assert (test.variable, test.formal_order, test.verdict) == ("space and time", 2, "passed")


def test_euler_declared_as_second_order_in_time_fails(tmp_path):
    time = {"refinement": "separate", "formal_order": 2, "scale": 8}
    study = transient(tmp_path, "Euler", "sin(2*x - 3*t) * cos(y + t)", time=time, mesh__levels=2)
    result = summarise(with_fixed_outlet(study)).code_verification
    assert result.verdict == "failed"
    assert result.tests[1].variable == "time"
    assert orders(result.tests[1]) == pytest.approx([1] * 3, abs=0.1)


def test_navier_stokes_on_simplefoam(tmp_path):
    example(tmp_path, "mms-simplefoam", **SMALL)
    replace_in(tmp_path / "config/case/system/blockMeshDict", "n 32;", "n 20;")
    result = summarise(tmp_path).code_verification
    assert result.verdict == "passed", result.reason
    assert orders(result.tests[0]) == pytest.approx([2] * 3, abs=0.15)
    assert not any(norm.judged for norm in result.tests[1].norms.values())
    assert "below the formal order: p in space" in result.notes[-1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"manufactured__solution": {"T": "x*t"}}, "the case is steady"),
        ({"manufactured__solution": {"C": "x"}}, "no initial field 'C'"),
        ({"manufactured__solution": {"T": "log(x - 0.5)"}}, r"no real number at \(0\.0"),
        ({"solver__application": "icoFoam"}, "icoFoam reads no fvOptions"),
    ],
)
def test_what_openfoam_cannot_take_is_refused(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        summarise(example(tmp_path, "mms", **SMALL, **changes))


def test_a_gradient_that_changes_with_time_is_refused(tmp_path):
    with pytest.raises(InputError, match="fixedGradient cannot follow"):
        summarise(transient(tmp_path, "Euler", "x*t"))
