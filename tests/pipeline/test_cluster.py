"""The cluster profiles: on the real one-node Slurm that `.ci/slurm` starts, and on a stand-in for qsub."""

import os
import subprocess

import pytest
from support import cavity_study, read_summary, snakemake, start_snakemake, wait_for_step

pytestmark = pytest.mark.openfoam
PROFILE = ["--profile", "profiles/slurm", "--slurm-no-account", "--slurm-status-command", "squeue"]
QUICK = ["--slurm-init-seconds-before-status-checks", "2", "--slurm-status-attempts", "1", "--jobs", "4"]


@pytest.fixture
def _own_slurm(monkeypatch):
    monkeypatch.setenv("PATH", f"{os.environ['GRIDVERDICT_TEST_SLURM']}/bin:{os.environ['PATH']}")


def queued(form):
    command = ["squeue", "--noheader", "--states=RUNNING", f"--format={form}"]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()


@pytest.mark.slurm
@pytest.mark.usefixtures("_own_slurm")
def test_a_cancelled_two_rank_solve_resumes_with_more_time_and_gives_the_serial_answer(tmp_path):
    settings = {
        "solver__entries": {"system/fvSolution": {"relaxationFactors/equations/U": 0.7}},
        "mesh__scales": [0.125, 0.75],
    }
    serial = cavity_study(tmp_path / "serial", **settings)
    snakemake(serial, "analyse")
    resources = {"cells_per_rank": 1000, "runtime": 10, "local": ["mesh", "extract"]}
    study = cavity_study(tmp_path / "cluster", resources=resources, **settings)
    with start_snakemake(study, *PROFILE, *QUICK) as workflow:
        wait_for_step(study, workflow, 100)
        job, cores, limit = queued("%i %C %l")
        assert (cores, limit) == ("2", "10:00")
        subprocess.run(["scancel", job], check=True)
        workflow.wait(400)
    output = (study / "output.txt").read_text()
    assert workflow.returncode == 0, output
    assert "runtime=20" in output
    ours, theirs = read_summary(study), read_summary(serial)
    fine = ours["runs"][0]
    assert (fine["cost"]["ranks"], fine["cost"]["attempts"]) == (2, 2)
    assert "\nTime = 1\n" not in (study / fine["log"]).read_text()
    assert ours["quantities"]["kinetic_energy"]["values"] == pytest.approx(
        theirs["quantities"]["kinetic_energy"]["values"], rel=1e-6
    )
    assert (study / "results/cavity/report/report.html").exists()


def test_the_generic_profile_asks_for_what_each_level_needs(tmp_path, monkeypatch):
    (qsub := tmp_path / "qsub").write_text(
        f'#!/bin/sh\necho "$@" >> {tmp_path}/asked\n'
        'for script; do :; done\nsh "$script" >/dev/null 2>&1 &\necho 1\n'
    )
    qsub.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    resources = {"cells_per_rank": 128, "mem_mb": 700, "runtime": 3, "local": ["mesh", "extract"]}
    study = cavity_study(tmp_path / "study", resources=resources)
    snakemake(study, "--profile", "profiles/cluster", "--seconds-between-status-checks", "1")
    coarse, fine = (tmp_path / "asked").read_text().splitlines()
    assert "select=1:ncpus=1:mpiprocs=1:mem=700mb -l walltime=180" in coarse
    assert "ncpus=2:mpiprocs=2" in fine
    assert [run["cost"]["ranks"] for run in read_summary(study)["runs"]] == [2, 1]
