"""Whole studies, run stage by stage in this process, on a solver whose answer is a formula."""

import math
import sys

import pytest

from gridverdict.analysis.study import analyse_study
from gridverdict.analysis.target import decide
from gridverdict.config.study import StudyConfig
from gridverdict.pipeline.stages import STAGES
from gridverdict.plan.runs import make_plan

SCRIPT = """
h, a, b = 1 / {{ scale }}, {{ a }}, {{ b }}
rows = "".join(f"{n},{%s + 1e-9 * 0.9 ** (n - 100):.16e}\\n" for n in range(101))
open("history.csv", "w").write("iteration,drag\\n" + rows)
if {{ residuals }}:
    open("residuals.csv", "w").write("iteration,p\\n" + "".join(f"{n},{0.9**n}\\n" for n in range(101)))
"""
SQUARE = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes
$Elements\n1\n1 3 2 1 1 1 2 3 4\n$EndElements
"""


@pytest.fixture
def solved(tmp_path, monkeypatch):
    """Gives the plan of a study whose runs, at h = 1/4, 1/2 and 1, have all finished."""
    monkeypatch.chdir(tmp_path)

    def solve(formula, residuals=True, **sections):
        (tmp_path / "template").mkdir()
        (tmp_path / "template/solve.py").write_text(SCRIPT % formula)
        (tmp_path / "square.msh").write_text(SQUARE)
        solver = {
            "kind": "command",
            "template": "template",
            "commands": [[sys.executable, "-S", "solve.py"]],
            "parameters": {"a": 1, "b": 1, "residuals": int(residuals)},
            "residuals": "residuals.csv" if residuals else None,
        }
        content = {
            "name": "formula",
            "solver": solver,
            "mesh": {"kind": "refine", "file": "square.msh"},
            "quantities": {"drag": {"kind": "history", "file": "history.csv", "column": "drag"}},
        }
        plan = make_plan(StudyConfig.model_validate(content | sections))
        for mesh in {run.mesh for run in plan.used(0)}:
            STAGES["mesh"](plan, mesh, 1)
        for run in {run.key: run for run in plan.used(0)}.values():
            STAGES["solve"](plan, run.key, 1)
        for job in {f"{run.key}/{run.extraction}" for run in plan.used(0)}:
            STAGES["extract"](plan, job, 1)
        return plan

    return solve


@pytest.mark.parametrize(("size", "add_level"), [(0.008, False), (0.5, True)])
def test_no_level_is_spent_on_flat_values(solved, size, add_level):
    analysis = {"method": "recommended", "target_uncertainty": "0.1%", "cell_budget": 1000}
    decision = decide(solved(f"10 + {size} * (h == 0.5)", analysis=analysis), 0)
    assert decision.add_level == add_level
    assert ("flat" in decision.outcome) != add_level


@pytest.mark.parametrize(
    ("residuals", "verdicts"), [(True, ("verified", "not_validated")), (False, ("caution", "inconclusive"))]
)
def test_a_history_alone_is_too_weak_for_a_firm_verdict(solved, residuals, verdicts):
    data = {"drag": {"value": 12, "uncertainty": 0.1, "kind": "experiment"}}
    plan = solved("10 + h**2 + 1e-7 * 0.9 ** (n - 100)", residuals, validation=data)
    drag = analyse_study(plan).quantities["drag"]
    assert (drag.verification.verdict, drag.validation.verdict) == verdicts


@pytest.mark.parametrize(("own_samples", "verdict"), [(True, "validated"), (False, "inconclusive")])
def test_a_sweep_has_the_recommended_band_and_an_input_part(solved, own_samples, verdict):
    plan = solved(
        "10 * a + h**2",
        analysis={"method": "recommended"},
        inputs={"a": {"key": "solver.parameters.a", "mean": 1, "std": "1%"}},
        propagation={"method": "sensitivity", "sweep": own_samples},
        sweep={"variable": "x", "values": [1, 2], "set": {"a": {"key": "solver.parameters.a", "value": "x"}}},
        validation={"drag": {"points": [[1, 10], [2, 20]], "uncertainty": 0, "kind": "experiment"}},
    )
    sweep = analyse_study(plan).sweep
    for point in sweep.quantities["drag"]:
        assert (point.uncertainty, point.gci) == pytest.approx((2.6 / 16, 1.25 / 16))
    curve = sweep.validation["drag"]
    expected = [math.hypot(2.6 / 16, 0.2), math.hypot(2.6 / 16, 0.4)]
    assert curve.uncertainties == pytest.approx(expected, rel=0.05)
    assert curve.verdict == verdict


def test_inputs_that_act_only_together_are_not_blamed_on_the_model(solved):
    plan = solved(
        "10 + (a - 1) * (b - 1) + 0.01 * h**2",
        inputs={name: {"key": f"solver.parameters.{name}", "mean": 1, "std": 1} for name in "ab"},
        propagation={"method": "sensitivity"},
        validation={"drag": {"value": 11, "uncertainty": 0.01, "kind": "experiment"}},
    )
    check = analyse_study(plan).quantities["drag"].validation
    assert (check.verdict, "monte_carlo" in check.next_step) == ("inconclusive", True)
