"""A steady solve that goes on with another number of ranks loses nothing, whenever it was ended."""

import shutil

import pytest
from support import cavity

from gridverdict.foam.case import time_folders
from gridverdict.foam.installation import Installation
from gridverdict.pipeline.stages import STAGES
from gridverdict.plan.runs import make_plan
from gridverdict.records.jobs import Progress, SolveRecord
from gridverdict.solvers.openfoam.monitor import Monitor


@pytest.mark.openfoam
def test_every_iterate_outlasts_a_decomposition_and_a_reconstruction_that_are_cut_short(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    entries = {"system/controlDict": {"endTime": 24}}
    quantities = {"energy": {"kind": "kinetic_energy"}}
    plan = make_plan(cavity(mesh__scales=[0.125, 0.25], solver__entries=entries, quantities=quantities))
    level = plan.runs[-1]
    case = plan.layout.solve_record(level.key).parent / "case"
    read, run = Monitor.read, Installation.run

    def solve_until(step, ranks):
        def reading(monitor, line):
            monitor._saved = -float("inf")
            read(monitor, line)
            if step in monitor.checkpoints:
                raise KeyboardInterrupt

        with monkeypatch.context() as patched:
            patched.setattr(Monitor, "read", reading)
            with pytest.raises(KeyboardInterrupt):
                STAGES["solve"](plan, level.key, ranks)

    def end_within(program, ranks, unwritten):
        def running(installation, runner, command, *others, **options):
            output = run(installation, runner, command, *others, **options)
            if command[0] == program:
                (case / unwritten / "U").unlink()
                shutil.rmtree(case / unwritten / "uniform")
                raise KeyboardInterrupt
            return output

        with monkeypatch.context() as patched:
            patched.setattr(Installation, "run", running)
            with pytest.raises(KeyboardInterrupt):
                STAGES["solve"](plan, level.key, ranks)

    STAGES["mesh"](plan, level.mesh, 1)
    solve_until(8, ranks=1)
    end_within("decomposePar", 2, "processor1/8")
    solve_until(16, ranks=2)
    assert Progress.read(plan.layout.progress(level.key)).checkpoints == list(range(2, 17, 2))
    assert [folder.name for folder in time_folders(case / "processor1")][:4] == ["2", "4", "6", "8"]
    end_within("reconstructPar", 1, "16")
    STAGES["solve"](plan, level.key, 1)

    assert SolveRecord.read(plan.layout.solve_record(level.key)).snapshots == list(range(2, 25, 2))
    last_attempt = plan.layout.log("solve", level.key).read_text().rpartition("\n$ ")[2]
    assert last_attempt.split("\nTime = ")[1].split()[0].rstrip("s") == "17"
