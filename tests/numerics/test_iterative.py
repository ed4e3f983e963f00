"""The iterative error: on histories with a known limit, and on OpenFOAM against a converged run."""

from types import SimpleNamespace

import numpy as np
import pytest
from support import cavity, shared_data, solve_once

from gridverdict.extraction.iterates import Iterates
from gridverdict.numerics.iterative import decay_rate, iterative_error, sharpened
from gridverdict.numerics.limit import extrapolate
from gridverdict.numerics.limit_cycle import aliasing, cycle_mean, cycling_iterates

STEPS = np.arange(1.0, 401)


@pytest.mark.parametrize("seed", range(20))
def test_a_decaying_history_is_bounded_within_five_times(seed):
    random = np.random.default_rng(seed)
    limit, slow = random.normal() * 10.0 ** random.integers(-6, 6), random.uniform(0.003, 0.04)
    error = limit * (np.exp(-slow * STEPS) + random.normal() * np.exp(-8 * slow * STEPS))
    found = iterative_error(STEPS, limit + error)
    assert found.behaviour == "decaying"
    assert abs(error[-1]) <= found.uncertainty <= 5 * abs(error[-1])


@pytest.mark.parametrize(
    ("history", "behaviour"),
    [
        (np.exp(-STEPS / 60) * np.cos(STEPS / 7), "oscillating"),
        (0.01 * np.sin(STEPS / 3), "stalled"),
        (0.01 * np.random.default_rng(0).normal(size=400), "stalled"),
    ],
)
def test_swings_bound_the_distance_from_their_centre(history, behaviour):
    found = iterative_error(STEPS, 3 + history)
    assert found.behaviour == behaviour
    assert np.abs(history[-20:]).max() <= found.uncertainty <= 10 * np.abs(history[-100:]).max()


@pytest.mark.parametrize(
    ("history", "behaviour"),
    [
        (STEPS, "drifting"),
        (np.exp(STEPS / 200), "drifting"),
        (STEPS + np.sin(STEPS) * 3, "drifting"),
        (np.append(STEPS[1:], np.nan), "not_finite"),
        ([1, 2], "too_short"),
        ([1, 2, 2.5, 2.7], "too_short"),
    ],
)
def test_what_cannot_be_known_gets_a_name_and_no_number(history, behaviour):
    found = iterative_error(STEPS[: len(history)], history)
    assert found.behaviour == behaviour
    assert np.isnan(found.uncertainty)


def test_a_wiggle_does_not_hide_a_slow_approach():
    steps = np.arange(1000)
    found = iterative_error(steps, 1 + 0.1 * np.exp(-steps / 5000) + 0.005 * np.sin(steps / 5))
    assert not found.uncertainty < 0.1 * np.exp(-0.2)


def test_newtons_few_steps_are_enough():
    roots = [1.5, 17 / 12, 577 / 408, 665857 / 470832]
    assert abs(roots[-1] - 2**0.5) < iterative_error(range(4), roots).uncertainty < 1e-5


def test_the_residuals_rate_is_found_only_where_they_fall():
    assert decay_rate(STEPS, np.exp(-0.02 * STEPS)) == pytest.approx(0.02)
    assert decay_rate(STEPS, 2 + np.sin(STEPS)) == 0


def test_a_linear_iteration_is_extrapolated_to_its_fixed_point():
    random = np.random.default_rng(1)
    limit, modes = random.normal(size=50), random.normal(size=(4, 50))
    iterates = limit + np.array([0.99, 0.9, -0.7, 0.5]) ** np.arange(10)[:, None] @ modes
    found = extrapolate(iterates)
    assert found.weights[0] @ iterates == pytest.approx(limit, abs=1e-5)
    own = iterates[:, 0]
    error = sharpened(iterative_error(range(10), own), own[-1], found.weights @ own, found.left)
    assert error.uncertainty == pytest.approx(2.5 * abs(own[-1] - limit[0]), rel=1e-3)


@pytest.mark.parametrize(
    ("slowest", "is_unstable"), [(1.02, True), (1.001, True), (0.999, False), (0.99 * np.exp(0.05j), False)]
)
def test_a_state_that_the_iterates_leave_is_not_taken_for_their_limit(slowest, is_unstable):
    """The last swings towards its limit ever faster, and is stable all the same."""
    real, imaginary = np.random.default_rng(2).normal(size=(2, 2, 50))
    iterates = 3 + (np.array([slowest, 0.05]) ** np.arange(10)[:, None] @ (real + 0.1j * imaginary)).real
    assert extrapolate(iterates).is_unstable == is_unstable

    def at(step):
        return SimpleNamespace(time=step, field=lambda _: SimpleNamespace(values=iterates[step]))

    solve = Iterates(
        {}, SimpleNamespace(time=None, field_names=lambda: ["U"], at=at, expect=lambda _: None), ["U"]
    )
    solve.at = lambda step, _: {"u": (iterates[step, :1], 0)}
    assert (solve.error("u", range(10), 9, rate=0.01).behaviour == "drifting") == is_unstable


@pytest.mark.openfoam
def test_on_the_cavity_the_estimate_bounds_the_true_error_within_five_times(tmp_path):
    def stopped_at(residual):
        limits = {f"SIMPLE/residualControl/{field}": residual for field in "pU"}
        return solve_once(cavity(solver__entries={"system/fvSolution": limits}), tmp_path, scale=1)[1]

    converged = stopped_at(1e-10).quantities
    for residual in (1e-3, 1e-4, 1e-5, 1e-6):
        run = stopped_at(residual)
        for name in ("u_min", "vortex_x", "vortex_y", "kinetic_energy"):
            true = abs(run.quantities[name].value - converged[name].value)
            assert true <= run.iterative[name].uncertainty <= 5 * true, (residual, name)


@pytest.mark.parametrize(
    ("file", "header", "columns"),
    [("openfoam_com_v2006_coefficient.dat", 0, (1, 3, 5)), ("fluent_report_steady.out", 3, (1,))],
)
def test_real_histories_cut_short_are_missed_once_in_twenty_at_most(file, header, columns):
    table = np.loadtxt(shared_data(f"solver_outputs/{file}"), skiprows=header)
    for values in table.T[list(columns)]:
        ends = np.arange(100, len(table), 3)
        bounds = np.array([iterative_error(table[:end, 0], values[:end]).uncertainty for end in ends])
        assert np.mean(np.abs(values[ends - 1] - values[-1]) > bounds) <= 0.05
        assert np.isfinite(bounds).mean() > 0.85


@pytest.mark.parametrize(
    ("radius", "drift", "count"),
    [(np.ones(24), 0, 16), (0.8 ** np.arange(24), 0, 0), (1.2 ** np.arange(24), 0, 0), (np.ones(24), 0.5, 0)],
)
def test_only_iterates_that_circle_a_fixed_centre_are_a_limit_cycle(radius, drift, count):
    steps = np.arange(24)
    circle = np.column_stack([radius * np.cos(2 * steps), radius * np.sin(2 * steps), drift * steps])
    assert cycling_iterates([circle]) == count


def test_snapshots_that_catch_one_phase_of_a_cycle_are_not_trusted():
    steps = np.arange(1.0, 1537)
    angle = 2 * np.pi * steps / 64.5
    sampled = steps[63::64][-16:].astype(int)
    aliased = aliasing(steps, 1e-3 * np.exp(np.cos(angle)), sampled)
    mean, uncertainty = cycle_mean(np.cos(angle + 0.75)[sampled - 1], aliased)
    assert abs(mean) > 0.9
    assert cycle_mean(np.cos(angle + 0.75)[sampled - 1])[1] < uncertainty
    assert aliased > 2
