"""Restarting a slow steady solve from the extrapolation of its iterates."""

import time

import numpy as np
import pytest
from foam_release import is_org
from support import cavity, solve_once

from gridverdict.base import processes
from gridverdict.foam.combining import combine_into_last
from gridverdict.records.jobs import SolveRecord
from gridverdict.solvers.openfoam import acceleration
from gridverdict.solvers.openfoam.residual_limits import ResidualLimits

QUANTITIES = {
    "energy": {"kind": "kinetic_energy"},
    "logged": {"kind": "history", "file": "postProcessing/point/0/p", "column": "0"},
}
PROBE = '{ point { type probes; libs ("libsampling.so"); fields (p); probeLocations ((0.2 0.7 0.05)); } }'


def write_field(folder, name, cells, wall):
    def listed(values):
        return b"nonuniform List<scalar> \n%d\n(%s);\n" % (len(values), np.array(values, "<f8").tobytes())

    folder.mkdir(exist_ok=True)
    on_wall = listed(wall) if np.ptp(wall) else b"uniform %r;\n" % wall[0]
    (folder / name).write_bytes(b"internalField " + listed(cells) + b"wall { value " + on_wall + b"}\n")


def test_the_files_get_the_limit_of_a_geometric_series_and_positive_fields_stay_so(tmp_path):
    folders = [tmp_path / "1", tmp_path / "2"]
    for folder, left in zip(folders, (2.0, 1.0), strict=True):
        write_field(folder, "p", [left - 3, 4 + left], [5 + left, -left])
        write_field(folder, "k", [2 * left - 1, 4 + left], [left, 1.0])
    combine_into_last(folders, np.array([-1.0, 2.0]))
    expected = tmp_path / "expected"
    write_field(expected, "p", [-3, 4], [5, 0])
    # Its wall was uniform once, so only the cells are combined, and the first would be negative.
    write_field(expected, "k", [0.2, 4], [1.0, 1.0])
    for name in ("p", "k"):
        assert (folders[1] / name).read_bytes() == (expected / name).read_bytes()


def test_limits_apply_to_components_and_patterns():
    criteria = {"SIMPLE/residualControl/U": "1e-4", 'SIMPLE/residualControl/"(k|omega)"': "1e-3"}
    limits = ResidualLimits(SolveRecord(solver="", fields="", setup={"Stopping criteria": criteria}))
    assert limits.gap({"Ux": 1e-4, "Uy": 3e-4, "omega": 2e-3, "p": 1}) == pytest.approx(3)
    assert limits.gap({"omega": 2e-3}) == pytest.approx(2)
    assert limits.gap({"p": 1}) is None


def slow_cavity(folder, probe=PROBE, **changes):
    entries = {
        "system/fvSolution": {"relaxationFactors/equations/U": 0.5},
        "system/controlDict": {"+functions": probe},
    }
    config = cavity(mesh__scales=[0.25, 0.5], quantities=QUANTITIES, solver__entries=entries, **changes)
    return solve_once(config, folder, 0.25)


@pytest.fixture(autouse=True)
def _worth_it_on_a_tiny_mesh(monkeypatch):
    monkeypatch.setattr(acceleration, "_RESTART_CELL_ITERATIONS", 0)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return slow_cavity(tmp_path_factory.mktemp("plain"), solver__accelerate=False)


@pytest.mark.openfoam
def test_it_reaches_the_same_answer_sooner_and_its_iterative_error_holds(tmp_path, plain):
    limit = plain[1].quantities["energy"].value
    assert not plain[0].extrapolations
    solve, measured = slow_cavity(tmp_path)
    assert solve.iterations < 0.7 * plain[0].iterations
    assert solve.final_residual < 1e-8
    assert min(solve.snapshots) > solve.extrapolations[-1].step
    both = measured.iterative["energy"].uncertainty + plain[1].iterative["energy"].uncertainty
    assert abs(measured.quantities["energy"].value - limit) <= both < 1e-5 * limit

    early, measured = slow_cavity(tmp_path, solver__stop="quantities")
    assert early.extrapolations
    assert abs(measured.quantities["energy"].value - limit) <= measured.iterative["energy"].uncertainty + both


@pytest.mark.openfoam
def test_it_does_not_matter_how_far_the_solver_runs_on_before_it_is_ended(tmp_path_factory, monkeypatch):
    def solve(probe):
        return slow_cavity(tmp_path_factory.mktemp("solve"), probe, solver__stop="quantities")

    def end_late(process):
        time.sleep(0.5)
        end(process)

    prompt, expected = solve(PROBE)
    end = processes._end
    monkeypatch.setattr(processes, "_end", end_late)
    # So the probe's first row is written twice: by the solver that is ended, and after the restart.
    late_probe = PROBE.replace("fields", f"timeStart {prompt.extrapolations[-1].step + 5:g}; fields")
    late, measured = solve(late_probe)
    assert (late.time, late.extrapolations) == (prompt.time, prompt.extrapolations)
    assert measured.quantities == expected.quantities


@pytest.mark.openfoam
@pytest.mark.parametrize("harm", [300, 1e12], ids=["worse", "diverges"])
def test_it_goes_back_when_the_extrapolation_does_harm(tmp_path, monkeypatch, plain, harm):
    def backwards(folders, weights):
        combine_into_last(folders, np.array([harm, *np.zeros(len(weights) - 2), 1 - harm]))

    monkeypatch.setattr(acceleration, "combine_into_last", backwards)
    solve, measured = slow_cavity(tmp_path)
    assert [item.outcome for item in solve.extrapolations] == ["undone", "undone"]
    assert solve.iterations == pytest.approx(plain[0].iterations, rel=0.06)
    # The probe's tables of the stretches that were given up must not pass for the last.
    assert measured.quantities["logged"].value == pytest.approx(plain[1].quantities["logged"].value, rel=1e-4)
    assert measured.quantities["energy"].value == pytest.approx(plain[1].quantities["energy"].value, rel=1e-6)


@pytest.mark.openfoam
@pytest.mark.parametrize("moment", ["rewriting the fields", "on trial"])
def test_a_solve_that_is_ended_round_an_extrapolation_resumes(tmp_path, monkeypatch, plain, moment):
    def torn(folders, _):
        (folders[-1] / "U").write_bytes(b"")
        raise KeyboardInterrupt

    def interrupt(accelerator, step, _):
        if accelerator._history and step > accelerator._history[0].step + 20:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        if moment == "on trial":
            patch.setattr(acceleration.Accelerator, "judge_trial", interrupt)
        else:
            patch.setattr(acceleration, "combine_into_last", torn)
        with pytest.raises(KeyboardInterrupt):
            slow_cavity(tmp_path)
    solve, measured = slow_cavity(tmp_path)
    assert solve.cost.attempts == 2
    assert solve.extrapolations[0].outcome == "helped"
    assert measured.quantities["energy"].value == pytest.approx(plain[1].quantities["energy"].value, rel=1e-6)


@pytest.mark.openfoam
@pytest.mark.skipif(is_org(), reason="openfoam.org has no runTimeControl")
def test_a_solve_that_a_function_object_ends_does_not_claim_the_end_time(tmp_path):
    condition = "low { type equationInitialResidual; fields (p); value 1e-2; mode minimum; }"
    stop = f'type runTimeControl; libs ("libutilityFunctionObjects.so"); conditions {{ {condition} }}'
    entries = {"system/controlDict": {"+functions": f"{{ stop {{ {stop} }} }}"}}
    energy = {"energy": QUANTITIES["energy"]}
    config = cavity(mesh__scales=[0.125, 0.25], quantities=energy, solver__entries=entries)
    solve, _ = solve_once(config, tmp_path, 0.125)
    assert solve.final_residual > 1e-6
    assert "before the end time" in solve.stopped_by


@pytest.mark.openfoam
def test_a_history_that_the_case_seldom_writes_has_a_row_where_the_solve_ends(tmp_path):
    seldom = PROBE.replace("fields", "writeControl timeStep; writeInterval 997; fields")
    values = []
    for name, functions in (("seldom", seldom), ("always", PROBE)):
        config = cavity(
            mesh__scales=[0.125, 0.25],
            quantities=QUANTITIES,
            solver__stop="quantities",
            solver__entries={"system/controlDict": {"+functions": functions}},
        )
        (tmp_path / name).mkdir()
        values.append(solve_once(config, tmp_path / name, 0.125)[1].quantities["logged"].value)
    assert values[0] == values[1]
