"""Forced stages that stop half way, and edits during a run. Old and new results must never meet."""

import os
import shutil
from contextlib import chdir
from types import SimpleNamespace

import pytest
from rerun_support import append, begin, run_missing, write, write_config
from support import ROOT, edit, planned

from gridverdict.base.errors import GridverdictError, InputError
from gridverdict.base.locks import is_locked
from gridverdict.config.source import ConfigSource
from gridverdict.pipeline.invocation import _prepare
from gridverdict.pipeline.stages import STAGES
from gridverdict.pipeline.study import Study
from gridverdict.plan.forcing import restore_old_results

SOLVER = "printf 'step drag\\n1 1\\n2 1\\n' > drag.dat\n"
ALL = {"mesh": 3, "solve": 3, "extract": 3}


@pytest.fixture
def study(tmp_path):
    """A finished study whose solver is a line of shell."""
    write(tmp_path / "t/solve.sh", SOLVER)
    shutil.copy(ROOT / ".test/config/square.msh", tmp_path)
    write_config(
        tmp_path,
        solver={"kind": "command", "template": "t", "commands": ["sh solve.sh"]},
        mesh={"kind": "refine", "file": "square.msh", "scales": [1, 2, 4]},
        quantities={"drag": {"kind": "history", "file": "drag.dat", "column": "drag"}},
    )
    assert run_missing(tmp_path)[0] == ALL
    with chdir(tmp_path):
        yield tmp_path


def force(folder, stage):
    """Do what a workflow with `-R stage` does before its first job."""
    study = Study(SimpleNamespace(is_main_process=False), ConfigSource.of(folder))
    study.take_stock({stage}, set())
    _prepare(study, {stage})
    return study.plan


@pytest.mark.parametrize(("stage", "again"), [("solve", {"solve", "extract"}), ("mesh", set(ALL))])
def test_a_level_that_was_left_out_while_a_stage_was_forced_is_made_again(study, stage, again):
    edit(study, mesh__scales=[1, 2])
    force(study, stage)
    run_missing(study)
    edit(study, mesh__scales=[1, 2, 4])
    assert run_missing(study)[0] == dict.fromkeys(again, 1)


def test_forced_meshing_that_stops_after_one_mesh_goes_on_with_the_others(study):
    plan = force(study, "mesh")
    STAGES["mesh"](plan, plan.runs[-1].mesh, 1)
    restore_old_results(plan.layout)
    assert run_missing(study)[0] == ALL | {"mesh": 2}
    assert not list(plan.layout.forced.iterdir())


def test_the_old_meshes_and_solves_stand_if_no_forced_mesh_finishes(study, monkeypatch):
    plan = force(study, "mesh")
    with monkeypatch.context() as patch:
        patch.setattr("gridverdict.meshing.refine.write_mesh", lambda *_: os.stat("no room"))  # noqa: PTH116
        with pytest.raises((OSError, GridverdictError)):
            STAGES["mesh"](plan, plan.runs[-1].mesh, 1)
    restore_old_results(plan.layout)
    assert not run_missing(study)[0]
    assert len(list(study.glob("results/*/meshes/*/mesh.msh"))) == 3


def test_a_forced_extraction_that_stops_after_one_level_goes_on_with_the_others(study):
    plan = force(study, "extract")
    STAGES["extract"](plan, f"{plan.runs[0].key}/{plan.runs[0].extraction}", 1)
    assert run_missing(study)[0] == {"extract": 2}


def test_a_forced_workflow_that_made_nothing_leaves_the_next_one_its_analysis(finished):
    with chdir(finished):
        restore_old_results(force(finished, "solve").layout)
    assert planned(finished) == {"analyse": 1, "report": 1}


def test_a_quantity_that_is_edited_during_a_run_is_not_stored_under_its_old_key(study):
    write(study / "q.py", "def f(solution): return 1\n")
    edit(
        study, solver__fields="flow.vtu", quantities__own={"kind": "python", "file": "q.py", "function": "f"}
    )
    plan = begin(study)
    append(study / "q.py", "x = 2")
    with pytest.raises(InputError, match=r"q\.py was changed"):
        STAGES["extract"](plan, f"{plan.runs[0].key}/{plan.runs[0].extraction}", 1)


def test_a_job_gives_up_its_lock(study):
    assert not any(map(is_locked, study.glob("results/*/.locks/*")))
