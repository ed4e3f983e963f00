"""Statistics of unsteady signals whose true values are known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from gridverdict.numerics.signals import NoStatisticError, statistic

TRIALS = 100


def red_noise(random, count, memory):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=count + 1000))[1000:]


def coverage(signal, kind, truth):
    """The share held, with a refusal as a miss, and the median width over that which would just hold 95%."""
    random, errors, widths = np.random.default_rng(0), [], []
    for _ in range(TRIALS):
        try:
            found = statistic(*signal(random), kind)
        except NoStatisticError:
            continue
        errors.append(abs(found.value - truth))
        widths.append(found.uncertainty)
    return np.less_equal(errors, widths).sum() / TRIALS, np.median(widths) / np.quantile(errors, 0.95)


def autocorrelated(random):
    return np.arange(4000), 3 + red_noise(random, 4000, 0.9)


def started_and_uneven(random):
    t = np.cumsum(random.uniform(0.3, 1.7, 4000))
    return t, 3 + red_noise(random, 4000, 0.9) + 10 * np.exp(-t / 100)


def periodic(random):
    t = np.cumsum(random.uniform(0.1, 0.3, 1000))
    growth = 1 / (1 + np.exp((25 - t) / 3))
    return t, 3 + growth * np.sin(2 * np.pi * 0.17 * t + random.uniform(0, 7)) + 0.1 * red_noise(
        random, 1000, 0.5
    )


@pytest.mark.parametrize(
    ("signal", "kind", "truth"),
    [
        (autocorrelated, "mean", 3),
        (autocorrelated, "rms", 1),
        (started_and_uneven, "mean", 3),
        (periodic, "mean", 3),
        (periodic, "amplitude", 1),
        (periodic, "rms", 0.51**0.5),
        (periodic, "frequency", 0.17),
    ],
)
def test_the_interval_holds_the_truth_95_times_in_100(signal, kind, truth):
    held, width = coverage(signal, kind, truth)
    assert held >= 0.9
    assert width < 2


def test_a_clean_wave_with_harmonics_is_measured_finely_however_its_steps_bunch():
    even = np.linspace(0, 100.3, 5000)
    t = even + 0.4 * np.sin(2 * np.pi * 0.2 * even)
    x = 1 + np.sin(2 * np.pi * 0.2 * t) - 0.2 * np.sin(2 * np.pi * 0.6 * t)
    truth = {"mean": 1, "amplitude": 1.2, "rms": 0.52**0.5, "frequency": 0.2}
    assert {kind: statistic(t, x, kind).value for kind in truth} == pytest.approx(truth, rel=1e-5)


def test_a_small_drift_that_dies_away_widens_the_interval():
    t = np.linspace(0, 100, 3000)
    found = statistic(t, 1.3 + 0.01 * np.sin(2 * t) - 0.004 * np.exp(-t / 60), "mean")
    assert abs(found.value - 1.3) < found.uncertainty < 0.005


T = np.arange(2000.0)
NOISE = np.random.default_rng(0).normal(size=2000)


@pytest.mark.parametrize(
    ("values", "kind", "words"),
    [
        (np.where(T == 70, np.nan, NOISE), "mean", "NaN or infinity, first at time 70"),
        (NOISE[:20], "mean", "20 samples, too few"),
        (NOISE + T / 300, "mean", "mean still drifts"),
        (1e5 + NOISE + T / 300, "mean", "mean still drifts"),
        (np.sin(T / 10) + T / 2000, "mean", "mean still drifts"),
        (np.sin(T / 10) * T, "amplitude", "amplitude still drifts"),
        (NOISE, "frequency", "no dominant frequency"),
        (np.sin(T / 100), "frequency", "Run for longer|run for longer"),
    ],
)
def test_what_cannot_be_known_gets_a_reason(values, kind, words):
    with pytest.raises(NoStatisticError, match=words):
        statistic(T[: len(values)], values, kind)
