"""The workflow among Snakemake's other features."""

import json
import os
import pty
import re
import shutil
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from support import ROOT, edit, jobs, planned, run, snakemake

EVERYTHING = {"build_mesh": 3, "solve_run": 3, "extract_quantities": 3, "analyse": 1, "report": 1}
MODULE = """
from gridverdict import workflow_path

{before}

module cfd:
    snakefile: workflow_path()
    {keywords}

use rule * from cfd as cfd_*

use rule solve_run from cfd as cfd_solve_run with:
    priority: 50

rule publish:
    default_target: True
    input: rules.cfd_analyse.output.summary
    output: "published.json"
    shell: "cp {{input}} {{output}}"

onsuccess:
    print("The parent's own hook ran.")
"""


def test_a_dry_run_of_a_new_study_writes_no_file(fresh):
    before = set(fresh.iterdir())
    assert planned(fresh) == EVERYTHING
    assert set(fresh.iterdir()) - before <= {fresh / ".snakemake"}


def test_a_rule_shows_the_files_and_settings_that_its_job_uses(finished):
    table = snakemake(finished, "--detailed-summary")
    rows = {cells[2]: cells for cells in (line.split("\t") for line in table.splitlines()) if len(cells) > 2}
    assert "config/square.msh" in rows["build_mesh"][4]
    assert "mesh.json" in rows["solve_run"][4]
    assert "solve.json" in rows["analyse"][4]
    edit(finished, solver__viscosity=0.2)
    with (finished / "Snakefile").open("a") as snakefile:
        snakefile.write(
            "onstart:\n    sys.exit(str([dict(job.params) for job in workflow.dag.needrun_jobs()]))\n"
        )
    assert "'viscosity': 0.2" in snakemake(finished, check=False)


def test_the_summary_has_each_output_with_its_rule_and_log(finished):
    rows = [line.split("\t") for line in snakemake(finished, "--summary").splitlines() if "results/" in line]
    assert {row[2] for row in rows} == set(EVERYTHING)
    assert all((finished / row[3]).is_file() and row[4:] == ["ok", "no update"] for row in rows)


def test_snakemake_s_report_holds_the_results_and_every_job(finished):
    assert "Missing metadata" not in snakemake(finished, "--report", "jobs.zip")
    with zipfile.ZipFile(finished / "jobs.zip") as archive:
        names = [Path(name).name for name in archive.namelist()]
        page = archive.read("jobs/report.html").decode()
    assert names.count("report.html") == 2
    assert "summary.json" in names
    assert all(rule in page for rule in EVERYTHING)


def test_a_configfile_needs_no_config_yaml(finished):
    (finished / "config/config.yaml").rename(finished / "mine.yaml")
    assert "Nothing to be done" in snakemake(finished, "--configfile", "mine.yaml")
    assert "finished" in run("gridverdict", "status", finished, "--configfile", finished / "mine.yaml")


def test_a_fault_in_a_configfile_is_given_its_line(fresh):
    edit(fresh, solver__viscocity=1)
    (fresh / "config/config.yaml").rename(fresh / "mine.yaml")
    output = snakemake(fresh, "--configfile", "mine.yaml", check=False)
    assert re.search(r"mine.yaml:\d+: solver.viscocity: unknown key", output)


def test_a_module_with_a_study_as_its_prefix_finds_that_study_s_solves(finished):
    parent = finished.parent
    (parent / "Snakefile").write_text(MODULE.format(before="", keywords='prefix: "study"'))
    assert "cfd_solve_run" not in planned(parent)
    assert planned(parent, "-R", "cfd_solve")["cfd_solve_run"] == 3


def test_a_module_with_a_config_puts_its_results_under_its_prefix(tmp_path):
    shutil.copytree(ROOT / ".test/config", tmp_path / "config")
    keywords = 'config: config\n    prefix: "grid/study"'
    (tmp_path / "Snakefile").write_text(
        MODULE.format(before='configfile: "config/config.yaml"', keywords=keywords)
    )
    assert "The parent's own hook ran." in snakemake(tmp_path, "--force-use-threads")
    assert len(json.loads((tmp_path / "published.json").read_text())["levels"]) == 3
    assert (tmp_path / "grid/study/results/cavity/summary.json").is_file()
    assert list(tmp_path.glob("grid/study/logs/cavity/*/solve.log"))
    assert not (tmp_path / "results").exists()


def test_the_catalog_s_test_folder_plans_every_rule(tmp_path):
    shutil.copytree(ROOT / ".test/config", tmp_path / "config")
    assert planned(ROOT, "--snakefile", "workflow/Snakefile", "--directory", tmp_path) == EVERYTHING


@pytest.fixture
def one_solve_left(finished):
    shutil.rmtree(next(finished.glob("results/cavity/runs/x8-*")))
    shutil.rmtree(finished / "results/cavity/.stamps")
    return finished


def test_run_shows_a_line_for_each_run_and_then_the_results(one_solve_left):
    output = run("gridverdict", "run", one_solve_left)
    assert re.findall(r"^(\w+) +\[#{20}\] 100%  finished", output, re.MULTILINE) == [
        "coarse",
        "medium",
        "fine",
    ]
    assert output.index("finished") < output.index("u_centre")
    assert "rule " not in output
    assert len(output.splitlines()) < 30


def test_run_draws_its_bars_in_place_on_a_terminal(one_solve_left):
    screen, terminal = pty.openpty()
    command = [Path(sys.executable).parent / "gridverdict", "run", one_solve_left, "solve"]
    process = subprocess.Popen(command, stdout=terminal, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    os.close(terminal)
    drawn = b""
    with suppress(OSError):  # which is how a terminal says that its program has ended
        while chunk := os.read(screen, 4096):
            drawn += chunk
    assert process.wait() == 0
    last_frame = drawn.decode().rpartition("coarse")[2]
    assert "\x1b[1A" in drawn.decode()
    assert last_frame.count("finished") == 3
    assert "━" in last_frame


def test_run_brings_back_snakemake_s_lines_when_asked(finished):
    assert jobs(run("gridverdict", "run", finished, "--show-jobs", "-R", "report")) == {"report": 1}


def test_run_shows_a_dry_run_whole(fresh):
    assert jobs(run("gridverdict", "run", fresh, "--dry-run")) == EVERYTHING


def test_run_shows_snakemake_s_own_errors(fresh):
    assert "No rule to produce nonsense" in run("gridverdict", "run", fresh, "nonsense", check=False)
