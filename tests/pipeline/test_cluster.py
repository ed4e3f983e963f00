"""The cluster profiles: on the two Slurm nodes that `.ci/slurm` starts, and on a stand-in for qsub."""

import json
import os
import re
import shlex
import shutil
import subprocess
import tarfile
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import pytest
from ruamel.yaml import YAML
from snakemake.iocontainers import ResourceList
from snakemake.resources import Resources
from snakemake.settings.types import ResourceSettings
from snakemake_executor_plugin_slurm.submit_string import get_submit_command
from support import ROOT, cavity, read_summary, snakemake, solve_once, start_snakemake, wait_for

from gridverdict.base.bundle import STUDY_SNAKEFILE
from gridverdict.foam.installation import Installation, find_installation
from gridverdict.foam.mpi import launch
from gridverdict.pipeline.solve_resources import solve_resources
from gridverdict.pipeline.stages import STAGES
from gridverdict.plan.resources import JobResources
from gridverdict.plan.runs import make_plan

PROFILE = ["--profile", "profiles/slurm", "--slurm-no-account", "--slurm-status-command", "squeue"]
QUICK = ["--slurm-init-seconds-before-status-checks", "1", "--slurm-status-attempts", "1"]
SMALL = {
    "mesh__scales": [0.125, 0.25],
    "quantities": {"energy": {"kind": "kinetic_energy"}},
    # Few iterations and few messages, as ranks that share busy cores wait long for each one.
    "solver__entries": {
        "system/fvSolution": {
            "relaxationFactors/equations/U": 0.85,
            "solvers/p/solver": "PCG",
            "+solvers/p/preconditioner": "DIC",
        }
    },
}
# Stands in for a container. It notes where each rank runs, and holds the first attempt up at iteration 30.
# The pause before that lets the progress be saved, which happens once a second.
LAUNCHER = """#!/bin/sh
export WM_PROJECT_DIR={openfoam}
[ -n "$OMPI_COMM_WORLD_RANK" ] || exec "$@"
echo "$OMPI_COMM_WORLD_RANK $SLURMD_NODENAME $1" >> {folder}/ranks
[ -e {folder}/go-on ] && exec "$@"
"$@" | {{ sed -u -e '/^Time = 26/e sleep 2' -e '/^Time = 30/q'; sleep 300; }}
"""


def study_with_one_solve_left(folder, **changes):
    """Each submitted job starts Snakemake twice more, so all but the finest solve are done here."""
    config = cavity(**SMALL | changes)
    shutil.copytree(ROOT / "workflow/profiles", folder / "profiles")
    (folder / "Snakefile").write_text(STUDY_SNAKEFILE)
    (folder / "config").mkdir()
    YAML().dump(config.model_dump(mode="json", exclude_unset=True), folder / "config/config.yaml")
    solve_once(config, folder, 0.125)
    with chdir(folder):
        plan = make_plan(config)
        STAGES["mesh"](plan, plan.series("grid")[0].mesh, 1)
    return folder


def slurm(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@pytest.fixture
def _own_slurm(monkeypatch):
    monkeypatch.setenv("PATH", f"{os.environ['GRIDVERDICT_TEST_SLURM']}/bin:{os.environ['PATH']}")
    # Both nodes are this machine, whose shared memory Open MPI must not take for that of one node.
    monkeypatch.setenv("OMPI_MCA_btl", "self,tcp")
    monkeypatch.setenv("OMPI_MCA_btl_tcp_if_include", "lo")
    monkeypatch.setenv("OMPI_MCA_oob_tcp_if_include", "lo")


@pytest.mark.openfoam
@pytest.mark.slurm
@pytest.mark.usefixtures("_own_slurm")
def test_a_solve_on_two_nodes_is_cancelled_resumes_and_gives_the_serial_answer(tmp_path):
    _, serial = solve_once(cavity(**SMALL), tmp_path, 0.25)
    openfoam = shlex.quote(find_installation().environment["WM_PROJECT_DIR"])
    (launcher := tmp_path / "launcher").write_text(LAUNCHER.format(openfoam=openfoam, folder=tmp_path))
    launcher.chmod(0o755)
    resources = {"cells_per_rank": 128, "tasks_per_node": 1, "mem_mb": 3000, "runtime": 10}
    study = study_with_one_solve_left(
        tmp_path / "study", solver__launcher=[str(launcher)], resources=resources
    )

    def has_checkpoint():
        assert workflow.poll() is None, (study / "output.txt").read_text()
        files = study.glob("results/*/runs/x0.25-*/progress.json")
        return any(max(json.loads(path.read_text())["checkpoints"], default=0) >= 20 for path in files)

    with start_snakemake(study, "analyse", *PROFILE, *QUICK) as workflow:
        wait_for(has_checkpoint)
        job, limit = slurm("squeue", "--noheader", "--format=%i %l").split()
        granted = re.findall(r"AllocMem=(\d+)", slurm("scontrol", "show", "nodes"))
        assert (granted, limit) == (["1500", "1500"], "10:00")
        (tmp_path / "go-on").touch()
        slurm("scancel", job)
        workflow.wait(400)
    output = (study / "output.txt").read_text()
    assert workflow.returncode == 0, output
    assert "mem_mb_per_cpu=3000" in output
    assert "runtime=20" in output

    ranks = [line.split() for line in (tmp_path / "ranks").read_text().splitlines()]
    assert sorted(rank for rank, *_ in ranks) == ["0", "0", "1", "1"]
    assert {node for _, node, _ in ranks[2:]} == {"127.0.0.2", "127.0.0.3"}
    summary = read_summary(study)
    fine = summary["runs"][0]
    assert (fine["cost"]["ranks"], fine["cost"]["attempts"]) == (2, 2)
    assert not re.search(r"\nTime = 1s?\n", (study / fine["log"]).read_text())
    expected = serial.quantities["energy"].value
    assert summary["quantities"]["energy"]["value"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.openfoam
def test_the_generic_profile_shares_a_solve_among_its_nodes(tmp_path, monkeypatch):
    (qsub := tmp_path / "qsub").write_text(
        f'#!/bin/sh\necho "$@" >> {tmp_path}/asked\n'
        'for script; do :; done\nsh "$script" >/dev/null 2>&1 &\necho 1\n'
    )
    qsub.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    resources = {"cells_per_rank": 128, "tasks_per_node": 1, "mem_mb": 700, "runtime": 3}
    study = study_with_one_solve_left(tmp_path / "study", resources=resources)
    snakemake(study, "analyse", "--profile", "profiles/cluster", "--seconds-between-status-checks", "1")
    (asked,) = (tmp_path / "asked").read_text().splitlines()
    assert "select=2:ncpus=1:mpiprocs=1:mem=350mb -l walltime=180" in asked
    assert [run["cost"]["ranks"] for run in read_summary(study)["runs"]] == [2, 1]


def asked_of(executor, cells, resources, default=None, forced=None):
    """Return a solve's resources, as Snakemake would hand them to that executor."""
    settings = ResourceSettings(
        default_resources=Resources.parse(default or [], allow_expressions=True),
        overwrite_resources={"solve_run": Resources.parse(forced or [], allow_expressions=True)},
    )
    plugin = SimpleNamespace(name=executor)
    workflow = SimpleNamespace(
        remote_exec=False, non_local_exec=True, executor_plugin=plugin, resource_settings=settings
    )
    demand = JobResources(cavity(resources=resources), SimpleNamespace(role="grid"), cells, dimension=3)
    asked = solve_resources(workflow, {"solve_run"}, demand, demand.ranks(cores=None))
    asked |= {name: int(value) for name, value in (entry.split("=") for entry in forced or [])}
    return ResourceList(fromdict={name: value for name, value in asked.items() if value is not None})


# 50 million cells on 128 ranks need 1,000 + 128 × 200 + 150,000 MB in all, and 51,000 MB on the first node.
@pytest.mark.parametrize(
    ("cells", "resources", "profile", "expected"),
    [
        (40_000, {"tasks_per_node": 64}, {}, "--mem 1320 --ntasks=1"),
        (50_000_000, {}, {}, "--mem-per-cpu 1594 --ntasks=128"),
        (50_000_000, {"tasks_per_node": 64}, {}, "--mem-per-cpu 1380 --nodes=2 --ntasks-per-node=64"),
        (50_000_000, {"tasks_per_node": 48}, {}, "--mem-per-cpu 1380 --nodes=3 --ntasks-per-node=43"),
        (50_000_000, {"tasks_per_node": 8}, {}, "--mem-per-cpu 6375 --nodes=16 --ntasks-per-node=8"),
        (100_000, {"tasks_per_node": 1}, {}, "--mem-per-cpu 1100 --nodes=2 --ntasks=2"),
        (100_000, {"ranks": 4, "mem_mb": 8000}, {}, "--mem-per-cpu 2000 --ntasks=4"),
        (50_000_000, {}, {"default": ["tasks_per_node=64"]}, "1380 --nodes=2 --ntasks-per-node=64"),
        (50_000_000, {}, {"forced": ["tasks_per_node=64"]}, "1380 --nodes=2 --ntasks-per-node=64"),
        (50_000_000, {}, {"forced": ["mem_mb=90000"]}, "--mem 90000 --ntasks=128"),
    ],
)
def test_what_slurms_plugin_makes_of_a_solves_resources(cells, resources, profile, expected):
    job = SimpleNamespace(resources=asked_of("slurm", cells, resources, **profile), threads=1)
    names = ("run_uuid", "slurm_logfile", "comment_str", "account", "partition", "workdir")
    assert f"{expected} --cpus-per-task=1" in get_submit_command(job, dict.fromkeys(names, ""))


def test_the_generic_profile_of_the_first_release_finds_its_resources():
    with tarfile.open(ROOT / "tests/release/057d1c9/command.tar.xz") as stored:
        (name,) = (name for name in stored.getnames() if name.endswith("profiles/cluster/config.yaml"))
        command = YAML().load(stored.extractfile(name))["cluster-generic-submit-cmd"]
    filled = command.format(resources=asked_of("cluster-generic", 200_000, {}))
    assert "select=1:ncpus=4:mpiprocs=4:mem=2400mb" in filled


@pytest.mark.parametrize(
    ("resources", "nodes", "expected"),
    [
        ({"mpi": "env"}, 1, "apptainer exec foam.sif env -n 4 simpleFoam"),
        ({"mpi": "env"}, 2, "env -n 4 apptainer exec foam.sif simpleFoam"),
        ({"mpi": "only-in-the-image"}, 2, "apptainer exec foam.sif only-in-the-image -n 4 simpleFoam"),
        ({"mpi": "srun --mpi=pmix"}, 1, "srun --mpi=pmix -n 4 apptainer exec foam.sif simpleFoam"),
        ({"mpi_outside_launcher": True}, 1, "mpirun -n 4 apptainer exec foam.sif simpleFoam"),
        ({"mpi_outside_launcher": False}, 2, "apptainer exec foam.sif mpirun -n 4 simpleFoam"),
    ],
)
def test_mpi_starts_a_container_for_each_rank_where_it_must(monkeypatch, resources, nodes, expected):
    for name, value in {"JOB_ID": 1, "NODELIST": "node[1-2]", "NNODES": nodes}.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    settings = cavity(resources=resources).resources
    container = Installation(launcher=("apptainer", "exec", "foam.sif"))
    installation, command = launch(container, settings, ["simpleFoam"], Path(), ranks=4)
    assert " ".join([*installation.launcher, *command]).startswith(f"{expected} -parallel")
