"""The parts of the budget and the planning of their runs, on a solver whose answer is a formula."""

import math
import sys

import numpy as np
import pytest
from support import edit, jobs, new_study, read_summary, run, snakemake

from gridverdict.analysis.pass_marks import misses
from gridverdict.config.validation import Check
from gridverdict.numerics.space_time import space_time_fit
from gridverdict.records.summary import Summary

SCRIPT = """
import sys
h, step, a = 1 / {{ scale }}, 1 / {{ time_scale }}, {{ a }}
if a > {{ breaks }} or {{ scale }} == {{ fails }}:
    sys.exit("out of range")
value = a * 10 + h**2 + {{ in_time }} * step
rows = (f"{n},{value + {{ left }} * 0.9 ** (n - 100):.16e}" for n in range(101))
open("history.csv", "w").write("\\n".join(["iteration,drag", *rows, ""]))
open("residuals.csv", "w").write("iteration,p\\n" + "".join(f"{n},{0.9**n}\\n" for n in range(101)))
"""


def formula_study(folder, steady=True, parameters=(), **changes):
    solver = {
        "kind": "command",
        "template": "template",
        "commands": [[sys.executable, "-S", "solve.py"]],
        "parameters": {"a": 1, "breaks": 99, "fails": 0, "in_time": 0, "left": 1e-9} | dict(parameters),
        "steady": steady,
        "residuals": "residuals.csv" if steady else None,
    }
    drag = {"kind": "history", "file": "history.csv", "column": "drag"}
    settings = {"solver": solver, "quantities": {"drag": drag}, "validation": {}, "mesh__snap": {}}
    # No method is named, so the bands are GCIs.
    new_study(folder, "cylinder", **settings | {"analysis": {}} | changes)
    (folder / "template").mkdir()
    (folder / "template/solve.py").write_text(SCRIPT)
    (folder / "config/cylinder.msh").write_text(SQUARE)
    return folder


SQUARE = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes
$Elements\n1\n1 3 2 1 1 1 2 3 4\n$EndElements
"""


def drag(study):
    return read_summary(study)["quantities"]["drag"]


def test_iterative_error_adds_linearly_and_rules_out_verified_if_it_is_not_small(tmp_path):
    snakemake(formula_study(tmp_path, parameters={"left": 0.02}), "analyse")
    result = drag(tmp_path)
    budget = result["budget"]
    assert 0.02 <= budget["iterative"] <= 0.1
    assert result["uncertainty"] == pytest.approx(1.25 / 16 + budget["iterative"])
    assert (budget["time_step"], budget["statistical"], budget["input"]) == (None, None, None)
    assert result["verification"]["verdict"] == "caution"
    assert "Tighten" in result["verification"]["reasons"][0]
    assert "drag: caution" in run("gridverdict", "check", tmp_path, check=False)
    edit(tmp_path, check={"verification": "caution", "tolerances": {"drag": {"uncertainty": "2%"}}})
    assert "passed" in run("gridverdict", "check", tmp_path)
    edit(tmp_path, check__tolerances__drag__uncertainty=0.1)
    assert "exceeds its tolerance" in run("gridverdict", "check", tmp_path, check=False)
    edit(tmp_path, solver__parameters__left=0)
    assert "no results for the config" in run("gridverdict", "check", tmp_path, check=False)


def test_a_time_step_series_adds_in_quadrature_and_the_joint_fit_finds_both_orders(tmp_path):
    time = {"refinement": "separate", "formal_order": 1}
    formula_study(tmp_path, steady=False, parameters={"in_time": 0.5, "left": 0}, time=time)
    assert jobs(snakemake(tmp_path, "analyse"))["solve_run"] == 5
    result = drag(tmp_path)
    assert (result["order"], result["time"]["order"]) == pytest.approx((2, 1))
    assert result["uncertainty"] == pytest.approx(1.25 * math.hypot(1 / 16, 0.5 / 4))
    assert result["verification"]["verdict"] == "verified"
    edit(tmp_path, time__refinement="joint")
    assert jobs(snakemake(tmp_path, "analyse"))["solve_run"] == 1
    result = drag(tmp_path)
    assert (result["extrapolated"], result["joint_fit"]["time_order"]) == pytest.approx((10, 1))
    edit(tmp_path, time__refinement="together")
    assert "solve_run" not in jobs(snakemake(tmp_path, "analyse"))
    result = drag(tmp_path)
    assert 1 < result["order"] < 2
    assert "holds both" in result["budget_notes"]["time_step"]


@pytest.mark.parametrize("seed", range(10))
def test_the_joint_fit_recovers_power_laws_and_covers_noisy_ones(seed):
    random = np.random.default_rng(seed)
    h, step = np.array([(i, j) for i in (1, 1.5, 2, 3) for j in (1, 2, 4)]).T
    (p, q), (alpha, beta) = random.uniform(1, 2, 2), random.choice([-1, 1], 2) * random.uniform(0.3, 1, 2)
    values = 5 + alpha * h**p + beta * step**q
    fit = space_time_fit(h, step, values, 2, 2)
    assert (fit.limit, fit.space_order, fit.time_order) == pytest.approx((5, p, q), rel=1e-5)
    assert (fit.grid, fit.time_step) == pytest.approx((1.25 * abs(alpha), 1.25 * abs(beta)), rel=1e-4)
    noisy = values + 0.01 * random.normal(size=len(h))
    fit = space_time_fit(h, step, noisy, 2, 2)
    assert abs(noisy[0] - 5) <= fit.grid + fit.time_step


def test_a_failed_sample_is_reported_and_no_validation_rests_on_the_rest(tmp_path):
    formula_study(
        tmp_path,
        parameters={"breaks": 1.075},
        inputs={"a": {"key": "solver.parameters.a", "distribution": "uniform", "low": 0.9, "high": 1.1}},
        propagation={"method": "monte_carlo", "samples": 8},
        validation={"drag": {"value": 10, "uncertainty": "1%", "kind": "experiment"}},
    )
    assert "out of range" in snakemake(tmp_path, "analyse", check=False)
    result = drag(tmp_path)
    assert (result["inputs"]["samples"], len(result["inputs"]["failed"])) == (7, 1)
    assert result["validation"]["verdict"] == "inconclusive"
    assert "1 of 8 input samples" in result["validation"]["reason"]
    edit(tmp_path, inputs__a__high=1.5)
    assert "centred on 1.2, but the case has 1" in snakemake(tmp_path, check=False)


def test_a_sweep_is_compared_point_by_point_under_its_stated_conditions(tmp_path):
    sweep = {
        "variable": "x",
        "values": [2, 4],
        "set": {"a": {"key": "solver.parameters.a", "value": "x / 2"}},
    }
    conditions = {"a": {"key": "solver.parameters.breaks"}, "twice": {"expression": "2 * a", "value": 198}}
    data = {"file": "data.csv", "kind": "experiment", "coverage": "standard", "conditions": conditions}
    formula_study(tmp_path, sweep=sweep, validation={"drag": data})
    (tmp_path / "data.csv").write_text("x;drag;uncertainty\n2;10,1;0,1\n4;20,0;0,1\n9;1;1\n")
    assert jobs(snakemake(tmp_path, "analyse"))["solve_run"] <= 9
    curve = read_summary(tmp_path)["sweep"]["validation"]["drag"]
    assert curve["errors"] == pytest.approx([-0.0375, 0.0625])
    assert curve["uncertainties"] == pytest.approx([math.hypot(1.25 / 16, 0.2)] * 2)
    assert (curve["verdict"], curve["dominant"]) == ("validated", "experiment")
    assert "1 point(s) outside" in curve["warnings"][0]
    edit(tmp_path, check={"tolerances": {"drag": {"uncertainty": 0.1}}})
    assert "passed" in run("gridverdict", "check", tmp_path)
    summary = Summary.model_validate(read_summary(tmp_path))
    summary.sweep.quantities["drag"][1] = None
    assert list(misses(summary, Check())) == ["drag at x = 4: no value."]
    (tmp_path / "between.csv").write_text("x,drag,uncertainty\n3,15,0.1\n")
    edit(tmp_path, validation__drag__file="between.csv")
    snakemake(tmp_path, "analyse")
    assert "how the curve bends" in read_summary(tmp_path)["sweep"]["validation"]["drag"]["reason"]
    edit(tmp_path, validation__drag__conditions__twice__value=150)
    assert jobs(snakemake(tmp_path, "analyse")) == {"analyse": 1}
    curve = read_summary(tmp_path)["sweep"]["validation"]["drag"]
    assert curve["verdict"] == "inconclusive"
    assert "twice = 150, but the case has 198" in curve["reason"]


def test_levels_are_added_until_the_target_is_met_or_the_budget_is_spent(tmp_path):
    """The band is 1.25 h² on a value of 10: 0.78% at h = 1/4, 0.2% at 1/8 and 0.05% at 1/16."""
    snakemake(formula_study(tmp_path, analysis={"target_uncertainty": "0.1%", "cell_budget": 100}), "analyse")
    summary = read_summary(tmp_path)
    assert [level["cells"] for level in summary["levels"]] == [64, 16, 4, 1]
    assert "budget of 100 cells is spent" in summary["notes"][-1]
    edit(tmp_path, analysis__cell_budget=100_000)
    assert jobs(snakemake(tmp_path, "analyse"))["solve_run"] == 1
    assert "is met, with 2 level(s) added" in read_summary(tmp_path)["notes"][-1]
    assert not jobs(snakemake(tmp_path, "analyse"))


def test_a_hierarchy_runs_as_one_workflow_and_shows_its_failures(tmp_path):
    formula_study(tmp_path / "unit", name="unit_case", mesh__levels=2, report__title="Unit study")
    formula_study(tmp_path / "rig", name="rig", parameters={"fails": 2}, report__rests_on=["../unit"])
    run(
        "gridverdict",
        "init",
        tmp_path / "all",
        "--study",
        f"unit={tmp_path}/unit",
        "--study",
        f"system={tmp_path}/rig",
    )
    assert "out of range" in snakemake(tmp_path / "all", check=False)
    overview = (tmp_path / "all/results/all/overview.html").read_text()
    assert all(word in overview.lower() for word in ("unit study", "system", "fail"))
    assert "Unit study" in (tmp_path / "rig/results/rig/report/report.html").read_text()
    assert [run["state"] for run in read_summary(tmp_path / "rig")["runs"]] == [
        "finished",
        "failed",
        "finished",
    ]
    assert not jobs(snakemake(tmp_path / "unit"))
    assert "rig: missed" in run("gridverdict", "check", tmp_path / "all", check=False)
