"""Failed jobs, and forced solves that do not finish."""

import shutil

import pytest
from support import contents, edit, jobs, planned, read_summary, run, snakemake

from gridverdict.plan.forcing import GIVEN_UP


def spoil_mesh(study, scale):
    """Make a level's solve fail by a change that no key sees. Return a function that mends it."""
    (folder,) = study.glob(f"results/cavity/meshes/x{scale}-*")
    files = {path: content for path, content in contents(folder).items() if path.name != "mesh.json"}
    for path in files:
        path.write_bytes(b"spoilt")
    return lambda: [path.write_bytes(content) for path, content in files.items()]


def solved_at(study):
    """When the solver wrote each level's files, coarsest first."""
    cases = sorted(study.glob("results/cavity/runs/*/case"))
    return [max(path.stat().st_mtime_ns for path in case.iterdir()) for case in cases]


def states(study):
    return [run["state"] for run in read_summary(study)["runs"]]


@pytest.fixture(scope="module")
def medium_failed(_finished, tmp_path_factory):
    """The fine level starts from the medium one, so Snakemake has it wait for that."""
    study = shutil.copytree(_finished, tmp_path_factory.mktemp("failed") / "study")
    for folder in ("runs", ".stamps"):
        shutil.rmtree(study / "results/cavity" / folder)
    spoil_mesh(study, 4)
    return study, snakemake(study, check=False)


def test_a_failed_job_is_a_failed_job_to_snakemake(medium_failed):
    _, output = medium_failed
    assert "Error in rule solve_run" in output
    assert "(100%) done" not in output
    assert "The solve job of level medium failed" in output


def test_the_other_levels_finish(medium_failed):
    assert states(medium_failed[0]) == ["finished", "failed", "finished"]


def test_the_report_shows_the_failure(medium_failed):
    assert "The solve job failed" in (medium_failed[0] / "results/cavity/report/report.html").read_text()


def test_the_next_run_tries_only_the_failed_level_again(medium_failed):
    assert planned(medium_failed[0]) == {"solve_run": 1, "extract_quantities": 1, "analyse": 1, "report": 1}


def test_planning_after_a_failure_changes_no_file(medium_failed):
    study, _ = medium_failed
    before = contents(study / "results") | contents(study / "logs")
    snakemake(study, "--dry-run", "--forcerun", "solve")
    snakemake(study, "--summary")
    assert contents(study / "results") | contents(study / "logs") == before


def test_a_failing_quantity_fails_its_jobs_and_leaves_the_others_their_numbers(finished):
    value = read_summary(finished)["quantities"]["u_centre"]["value"]
    edit(finished, quantities__outside={"kind": "probe", "field": "p", "point": [5, 5]})
    output = snakemake(finished, "--retries", 2, check=False)
    assert jobs(output)["extract_quantities"] == 3  # another attempt would fail too
    assert "(100%) done" not in output
    summary = read_summary(finished)
    assert summary["quantities"]["u_centre"]["value"] == value
    assert "outside" in summary["unavailable"]


def test_a_forced_solve_replaces_every_level(finished):
    before = solved_at(finished)
    snakemake(finished, "--forcerun", "solve_run", "--until", "solve_run")
    assert all(new > old for new, old in zip(solved_at(finished), before, strict=True))
    assert not list(finished.glob("results/cavity/forced/*"))
    assert planned(finished) == {"extract_quantities": 3, "analyse": 1, "report": 1}


def test_the_old_solves_stand_if_no_forced_solve_finishes(finished):
    before, values = solved_at(finished), read_summary(finished)["quantities"]
    for scale in (2, 4, 8):
        spoil_mesh(finished, scale)
    snakemake(finished, "--forcerun", "solve", check=False)
    assert solved_at(finished) == before
    summary = read_summary(finished)
    assert summary["quantities"] == values
    assert GIVEN_UP in summary["notes"]
    assert planned(finished) == {}


def test_an_old_solve_is_kept_but_never_mixed_with_new_ones(finished):
    before = solved_at(finished)
    mend = spoil_mesh(finished, 8)
    snakemake(finished, "--forcerun", "solve", check=False)
    assert states(finished) == ["failed", "finished", "finished"]
    assert solved_at(finished)[2] == before[2]
    run("gridverdict", "check", finished, check=False)
    mend()
    assert jobs(snakemake(finished, "solve"))["solve_run"] == 1
    assert solved_at(finished)[2] > before[2]
