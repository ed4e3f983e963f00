"""Statistics of unsteady signals whose true values are known."""

import numpy as np
import pytest
from scipy.signal import lfilter
from support import shared_data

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


CYCLES = np.arange(800) / 20


def wandering(random):
    """Of unit variance, with a correlation time of five cycles."""
    return red_noise(random, len(CYCLES), np.exp(-1 / 100))


@pytest.mark.parametrize(
    ("kind", "wave"),
    [
        ("mean", lambda slow: 1 + 0.1 * slow + np.sin(2 * np.pi * CYCLES)),
        ("amplitude", lambda slow: (1 + 0.1 * slow) * np.sin(2 * np.pi * CYCLES)),
        ("frequency", lambda slow: np.sin(2 * np.pi * np.cumsum(1 + 0.03 * slow) / 20)),
    ],
)
def test_forty_cycles_that_wander_are_held_and_called_correlated(kind, wave):
    held, width = coverage(lambda random: (CYCLES, wave(wandering(random))), kind, 1)
    assert held >= 0.9
    assert width < 2
    assert statistic(CYCLES, wave(wandering(np.random.default_rng(0))), kind).doubt == "correlated"


@pytest.mark.parametrize("cycles", [10, 40])
@pytest.mark.parametrize("ratio", [1 / 2, 1 / 3, 3 / 2, 0.37])
def test_the_amplitude_is_half_the_height_of_the_whole_period(cycles, ratio):
    t = np.linspace(0, cycles + 0.2, 4000)
    for phase in (0, 1, 2):
        x = np.sin(2 * np.pi * t) + 0.4 * np.sin(2 * np.pi * ratio * t + phase)
        found = statistic(t, x, "amplitude")
        assert abs(found.value - np.ptp(x) / 2) <= found.uncertainty + 1e-3
        assert found.uncertainty < (0.7 if ratio == 0.37 else 0.1)


def test_shedding_that_still_grows_gives_no_value():
    """Landau's equation: the drag falls to that of the unstable wake, and rises with the lift's square."""
    t = np.linspace(0, 60, 2000)
    size = 1 / np.sqrt(1 + np.exp(-0.3 * (t - 50)))
    drag = 1.2 + 0.5 * np.exp(-t / 4) + size**2 * (0.35 + 0.05 * np.sin(0.8 * np.pi * t))
    for end in range(400, 2001, 100):
        for values, kind in ((drag, "mean"), (size * np.sin(0.4 * np.pi * t), "amplitude")):
            with pytest.raises(NoStatisticError):
                statistic(t[:end], values[:end], kind)


def test_real_shedding_that_still_grows_gives_no_mean_drag():
    table = np.loadtxt(shared_data("solver_outputs/openfoam_org_7_forceCoeffs_shedding.dat"))
    for end in range(100, len(table), 40):
        with pytest.raises(NoStatisticError):
            statistic(table[:end, 0], table[:end, 2], "mean")
