"""`--forcerun`, `--until` and `--omit-from`, with the names of stages and of rules."""

import shutil

import pytest
from support import jobs, planned, run, snakemake

MESH = {"build_mesh": 3}
SOLVE = {"solve_run": 3}
EXTRACT = {"extract_quantities": 3}
ANALYSE = {"analyse": 1}
REPORT = {"report": 1}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("mesh", MESH | SOLVE | EXTRACT | ANALYSE | REPORT),
        ("solve", SOLVE | EXTRACT | ANALYSE | REPORT),
        ("solve_run", SOLVE | EXTRACT | ANALYSE | REPORT),
        ("extract", EXTRACT | ANALYSE | REPORT),
        ("analyse", ANALYSE | REPORT),
        ("report", REPORT),
    ],
)
def test_forcing_a_stage_runs_it_on_every_level_and_all_that_follows(finished, name, expected):
    assert planned(finished, "--forcerun", name) == expected


def test_forcing_a_stage_as_the_target_forces_its_jobs(finished):
    assert planned(finished, "--force", "solve") == SOLVE


def test_forcing_one_solve_forces_those_that_start_from_it(finished):
    (medium,) = finished.glob("results/cavity/runs/x4-*/solve.json")
    expected = {"solve_run": 2, "extract_quantities": 2} | ANALYSE | REPORT
    assert planned(finished, "--forcerun", medium.relative_to(finished)) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("mesh", MESH),
        ("solve_run", MESH | SOLVE),
        ("extract", MESH | SOLVE | EXTRACT),
        ("analyse", MESH | SOLVE | EXTRACT | ANALYSE),
    ],
)
def test_until_stops_after_a_stage(fresh, name, expected):
    assert planned(fresh, "--until", name) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [("solve", MESH), ("extract", MESH | SOLVE), ("report", MESH | SOLVE | EXTRACT | ANALYSE)],
)
def test_omit_from_stops_before_a_stage(fresh, name, expected):
    assert planned(fresh, "--omit-from", name) == expected


def test_a_forced_extraction_that_stops_early_leaves_the_summary_outdated(finished):
    assert (
        jobs(snakemake(finished, "-R", "extract", "--until", "extract_quantities"))["extract_quantities"] == 3
    )
    assert "no results for the config" in run("gridverdict", "check", finished, check=False)
    assert planned(finished) == ANALYSE | REPORT


@pytest.fixture
def hierarchy(finished):
    other = shutil.copytree(finished, finished.with_name("other"))
    top = finished.with_name("top")
    run("gridverdict", "init", top, "--study", f"unit={finished}", "--study", f"system={other}")
    return top


def in_both(counts):
    return {f"study{index}_{name}": count for index in (1, 2) for name, count in counts.items()}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["-R", "solve"], in_both(SOLVE | EXTRACT | ANALYSE | REPORT) | REPORT),
        (["-R", "build_mesh", "--until", "solve"], in_both(MESH | SOLVE)),
        (["-R", "extract", "--omit-from", "report"], in_both(EXTRACT | ANALYSE)),
        (["-R", "study2_analyse"], {"study2_analyse": 1, "study2_report": 1} | REPORT),
    ],
)
def test_the_names_reach_every_study_of_a_hierarchy(hierarchy, options, expected):
    assert planned(hierarchy, *options) == expected
