import numpy as np
import pytest

from gridverdict import InputError, estimate

H = [1, 2, 4]


@pytest.mark.parametrize(
    ("cells", "values", "regime", "order", "extrapolated", "percent"),
    [
        # Celik et al., J. Fluids Eng. 130, 078001 (2008), table 1.
        ([18000, 8000, 4500], [6.063, 5.972, 5.863], "monotonic", 1.53, 6.1685, 2.2),
        ([18000, 4500, 980], [10.788, 10.725, 10.605], "monotonic", 0.75, 10.8801, 1.1),
        ([18000, 4500, 980], [6.0042, 5.9624, 6.0909], "oscillatory", 1.51, 6.0269, 0.5),
    ],
)
def test_celik_table(cells, values, regime, order, extrapolated, percent):
    result = estimate(np.array(cells) ** -0.5, values)
    assert result.regime == regime
    assert round(result.order, 2) == order
    assert round(result.extrapolated, 4) == extrapolated
    assert round(100 * result.uncertainty / values[0], 1) == percent


def test_nparc_tutorial():
    result = estimate(H, [0.97050, 0.96854, 0.96178])
    assert result.order == pytest.approx(1.786170, abs=5e-7)
    assert 100 * result.uncertainty / 0.9705 == pytest.approx(0.103083, abs=5e-7)


def test_two_grids_assume_the_order_and_a_factor_of_three():
    result = estimate([1, 2], [0.50, 0.52])
    assert (result.regime, result.order) == ("assumed", 2)
    assert result.extrapolated == pytest.approx(0.5 - 0.02 / 3)
    assert result.uncertainty == pytest.approx(0.02)


@pytest.mark.parametrize("seed", range(20))
def test_power_laws_are_recovered_at_any_ratios_scale_and_row_order(seed):
    random = np.random.default_rng(seed)
    h = random.permutation(np.cumprod(random.uniform(1.1, 3, 3)))
    order, limit, slope = random.uniform(0.3, 4, 50), random.normal(size=50), random.choice([-1, 1], 50)
    unit = 10.0 ** random.integers(-100, 100)
    result = estimate(h, unit * (limit + slope * h[:, None] ** order))
    assert set(result.regime) == {"monotonic"}
    np.testing.assert_allclose(result.order, order, rtol=1e-8)
    np.testing.assert_allclose(result.extrapolated / unit, limit, atol=1e-7)
    np.testing.assert_allclose(result.uncertainty / unit, 1.25 * h.min() ** order, rtol=1e-7)


@pytest.mark.parametrize("values", [[1, 1.04, 1.05], [1, 2, 2], [0.1, 0.2, 0.3], [1, 1.2, 1.1], [1, 2, 1]])
def test_diverging_values_get_no_number(values):
    result = estimate(H, values)
    assert result.regime == "divergent"
    assert np.isnan([result.order, result.extrapolated, result.uncertainty]).all()


def test_equal_values_and_noise():
    assert estimate(H, [0, 0, 0]).regime == "converged"
    assert estimate(H, [1, 1 + 4e-8, 1 + 5e-8], noise=1e-7).regime == "converged"
    assert estimate(H, [1, 1, 1.12]).uncertainty == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("h", "values"),
    [([1], [1]), ([1, 1, 2], H), ([0, 1, 2], H), (H, [1, 2]), (H, [1, np.nan, 2]), (H, "abc")],
)
def test_bad_arguments(h, values):
    with pytest.raises(InputError):
        estimate(h, values)
