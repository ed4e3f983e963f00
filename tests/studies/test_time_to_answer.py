"""Warm starts and early stops must save iterations and keep the answer."""

import pytest
from support import cavity_study, edit, jobs, read_summary, snakemake

pytestmark = pytest.mark.openfoam
U_MIN = {"kind": "line_minimum", "field": "U", "component": "x", "start": [0.5, 0], "end": [0.5, 1]}


def test_stopping_on_quantities_from_a_warm_start_gives_the_cold_answer_sooner(tmp_path):
    study = cavity_study(
        tmp_path, mesh__scales=[0.25, 0.5, 1], quantities__u_min=U_MIN, solver__warm_start=False
    )
    snakemake(study, "analyse")
    cold = read_summary(study)
    loose = {"system/fvSolution": {f"SIMPLE/residualControl/{field}": 0.1 for field in "pU"}}
    edit(study, solver__warm_start=True, solver__stop="quantities", solver__entries=loose)
    assert "build_mesh" not in jobs(snakemake(study, "analyse"))
    warm = read_summary(study)
    assert "extrapolation" in warm["runs"][0]["started_from"]
    assert warm["runs"][0]["iterations"] < cold["runs"][0]["iterations"] / 2
    for name, result in cold["quantities"].items():
        assert warm["quantities"][name]["values"] == pytest.approx(
            result["values"], abs=result["uncertainty"] / 10
        )
        assert warm["quantities"][name]["verification"]["verdict"] == result["verification"]["verdict"]
    edit(study, quantities__later=U_MIN | {"component": "y"})
    assert "solve_run" not in jobs(snakemake(study, "analyse"))
    assert read_summary(study)["quantities"]["later"]["budget"]["iterative"] > 0
