"""Uncertain inputs, against closed forms."""

import math

import numpy as np
import pytest
from support import edit, jobs, new_study, read_summary, snakemake

from gridverdict.config.inputs import UncertainInput
from gridverdict.numerics.propagation import monte_carlo, polynomial_chaos, sensitivity
from gridverdict.plan.samples import latin_hypercube


def test_samples_are_a_latin_hypercube_and_more_keep_the_earlier_ones():
    design = latin_hypercube("abc", 64, seed=3)
    assert (np.arange(64) == np.sort(np.floor(np.array(design) * 64), axis=0).T).all()
    assert latin_hypercube("abc", 21, seed=3) == design[:21]
    assert latin_hypercube("abc", 21, seed=4) != design[:21]


@pytest.mark.parametrize(
    "settings",
    [
        {"mean": 2, "std": "25%"},
        {"distribution": "lognormal", "mean": 2, "std": 0.5},
        {"distribution": "uniform", "low": 2 - 0.75**0.5, "high": 2 + 0.75**0.5},
    ],
)
def test_each_distribution_has_the_mean_and_deviation_that_it_was_given(settings):
    item = UncertainInput(key="solver.viscosity", **settings)
    values = [item.at(quantile) for (quantile,) in latin_hypercube("a", 8192, seed=0)]
    assert (np.mean(values), np.std(values)) == pytest.approx((2, 0.5), rel=2e-3)


def test_sobol_indices_of_the_ishigami_function():
    quantiles = np.array(latin_hypercube("abc", 1024, seed=0))
    x, y, z = (2 * np.pi * quantiles - np.pi).T
    found = polynomial_chaos(quantiles, [True] * 3, np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2, 10)
    first, second, joint = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    variance = first + second + joint
    assert (found.mean, found.deviation**2) == pytest.approx((3.5, variance), rel=2e-3)
    assert found.shares == pytest.approx(np.array([first, second, 0]) / variance, abs=1e-3)
    assert found.total_shares == pytest.approx(np.array([first + joint, second, joint]) / variance, abs=1e-3)


def test_a_method_whose_model_does_not_fit_says_so():
    assert sensitivity(0, np.array([1.0]), np.array([1.0])).unexplained == 1
    x = np.linspace(-1, 1, 21)
    assert monte_carlo(x[:, None], x**2).unexplained == pytest.approx(1)


@pytest.mark.openfoam
def test_all_three_methods_match_poiseuilles_pressure_drop_on_openfoam(tmp_path):
    """Δp = 24 ν U, so the relative variances add."""
    inputs = {
        "viscosity": {"file": "constant/transportProperties", "entry": "nu", "mean": 0.1, "std": "2%"},
        "inflow": {"file": "0/U", "entry": "boundaryField/inlet/value[0]", "mean": 1, "std": "3%"},
    }
    drop = {"kind": "probe_difference", "field": "p", "points": [[4, 0.5], [6, 0.5]]}
    study = new_study(
        tmp_path, "channel", inputs=inputs, quantities={"drop": drop}, validation={}, mesh__scales=[0.5, 1]
    )

    def check(tolerance, share_tolerance):
        result = read_summary(study)["quantities"]["drop"]
        found = result["inputs"]
        assert found["standard_deviation"] / result["values"][-1] == pytest.approx(
            math.hypot(0.02, 0.03), rel=tolerance
        )
        assert result["budget"]["input"] == 2 * found["standard_deviation"]
        assert list(found["contributions"]) == ["inflow", "viscosity"]
        assert found["contributions"]["inflow"]["share"] == pytest.approx(9 / 13, abs=share_tolerance)

    snakemake(study, "analyse")
    check(0.01, 0.01)
    edit(study, propagation={"method": "polynomial_chaos", "samples": 9})
    assert jobs(snakemake(study, "analyse"))["solve_run"] == 9
    check(0.01, 0.01)
    edit(study, propagation={"method": "monte_carlo", "samples": 16})
    assert jobs(snakemake(study, "analyse")) == {"solve_run": 7, "extract_quantities": 7, "analyse": 1}
    # Three standard errors of a deviation from 16 samples would be 55%.
    check(0.3, 0.2)
