"""When a steady solve may end although its quantity has not converged."""

from dataclasses import dataclass

import numpy as np
import pytest
from support import cavity, solve_once

from gridverdict.extraction import iterates
from gridverdict.records.jobs import SolveRecord
from gridverdict.solvers.openfoam import acceleration
from gridverdict.solvers.protocol import SolveJob, Source
from gridverdict.solvers.stopping import StoppingRule


@dataclass
class Solution:
    """It has no fields: the quantity is a formula of its step."""

    time: float

    def at(self, step):
        return Solution(step)

    def expect(self, steps):
        pass


def jitter(size):
    return lambda step: 1 + size * np.sin(step)


def plateau(steps):
    return 1e-4 * (1.1 + np.sin(steps)) + np.exp(-steps / 10)


def falling(steps):
    return np.exp(-steps / 200)


@pytest.mark.parametrize(
    ("quantity", "residual", "last", "stops"),
    [
        pytest.param(jitter(1e-4), plateau, 720, True, id="slight jitter on a plateau"),
        pytest.param(jitter(1e-4), falling, 720, False, id="the residuals still fall"),
        pytest.param(jitter(1e-4), plateau, 240, False, id="too early to call it a plateau"),
        pytest.param(jitter(1e-2), plateau, 720, False, id="wide swings"),
        pytest.param(lambda step: 1 + 1e-7 * step, plateau, 720, False, id="a slight drift"),
        pytest.param(lambda step: 1 + 1e-2 * np.exp(-step / 150), plateau, 720, False, id="still decaying"),
        pytest.param(lambda step: 1 + np.exp(-step / 20), falling, 720, True, id="converged"),
    ],
)
def test_only_slight_jitter_on_a_plateau_counts_as_settled(monkeypatch, quantity, residual, last, stops):
    def values_on(quantities, solution):
        return {name: (np.array([quantity(solution.time)]), 1e-15) for name in quantities}

    monkeypatch.setattr(iterates, "values_on", values_on)
    config = cavity(quantities={"energy": {"kind": "kinetic_energy"}})
    assert would_stop(SolveJob(config, mesh=None, scale=1, folder=None, runner=None), residual, last) == stops


def would_stop(job, residual, last):
    steps = np.arange(1.0, last + 1)
    snapshots = np.linspace(last / 24, last, 24).tolist()
    solve = iterates.Iterates(job.config.quantities, Solution(last), [])
    return StoppingRule(job).reason(solve, snapshots, (steps, residual(steps))) is not None


@pytest.mark.parametrize(("hidden", "stops"), [(4e-5, False), (1e-7, True)])
def test_a_good_first_guess_does_not_pass_for_convergence(monkeypatch, tmp_path, hidden, stops):
    """A fast mode fills the history and the residuals. The coarser level shows that a slow one exists."""

    def values_on(quantities, solution):
        value = 1 + hidden * (np.exp(-solution.time / 400) + 0.1 * np.exp(-solution.time / 12))
        value += 1e-4 * hidden * np.sin(3 * solution.time)  # as the linear solvers' sweeps vary
        return {name: (np.array([value]), 1e-15) for name in quantities}

    def fast(steps):
        return np.exp(-steps / 12)

    monkeypatch.setattr(iterates, "values_on", values_on)
    monkeypatch.setattr(StoppingRule, "_nearest", {})
    rows = "".join(f"{step},{np.exp(-step / 100)}\n" for step in range(1, 800))
    (tmp_path / "residuals.csv").write_text(f"time,p\n{rows}")
    coarser = Source("coarse", SolveRecord(solver="", fields="", residuals="residuals.csv"), tmp_path, 0.5)
    config = cavity(quantities={"energy": {"kind": "kinetic_energy"}})
    job = SolveJob(config, mesh=None, scale=1, folder=None, runner=None, sources=[coarser])
    job.tracker.progress.span, job.tracker.progress.started_from = (0, 5000, 1), "coarse"
    # 2e-5 is allowed, and nearly all of `hidden` is left.
    assert would_stop(job, fast, 24) == stops


@pytest.mark.openfoam
@pytest.mark.parametrize("stop", ["quantities", "case"])
def test_a_solve_is_not_ended_before_a_function_object_has_begun(monkeypatch, tmp_path, stop):
    monkeypatch.setattr(acceleration, "_RESTART_CELL_ITERATIONS", 0)
    probe = 'type probes; libs ("libsampling.so"); fields (p); probeLocations ((0.2 0.7 0.05));'
    entries = {
        "system/fvSolution": {"relaxationFactors/equations/U": 0.5},
        "system/controlDict": {"+functions": f"{{ point {{ {probe} timeStart 260; }} }}"},
    }
    quantities = {
        "energy": {"kind": "kinetic_energy"},
        "logged": {"kind": "history", "file": "postProcessing/point/*/p", "column": "0"},
    }
    config = cavity(
        mesh__scales=[0.25, 0.5], quantities=quantities, solver__entries=entries, solver__stop=stop
    )
    record, *_ = solve_once(config, tmp_path, 0.25)
    assert record.time > 260
