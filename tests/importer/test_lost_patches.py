"""A body or an opening that a coarse level is too coarse to have."""

from contextlib import chdir
from pathlib import Path

import pytest
from duct_case import BALL, duct, write, write_blocks

from gridverdict.base.processes import Runner
from gridverdict.geometry.systematic import family_doubts
from gridverdict.importer import levels
from gridverdict.importer.study import Options, import_case
from gridverdict.meshing.protocol import MeshJob, family
from gridverdict.plan.opening import open_plan
from gridverdict.records.mesh import MeshRecord

WALLS = {"car_body": 10, "car_mirror": 0.05, "car_wing": 1, "post": 0.001}
OPENINGS = {"inlet_air": 10, "inlet_fuel": 0.001}


def record(cells, without=""):
    walls, openings = (
        {name: area for name, area in each.items() if name != without} for each in (WALLS, OPENINGS)
    )
    return MeshRecord(path="", cells=cells, dimension=1, measure=1, wall_areas=walls, opening_areas=openings)


@pytest.mark.parametrize(
    ("patch", "matters"), [("post", True), ("car_wing", True), ("inlet_fuel", True), ("car_mirror", False)]
)
def test_only_a_detail_of_a_body_may_be_lost_without_doubt(patch, matters):
    doubts = family_doubts([record(20), record(10, without=patch)], [2, 1])
    assert [f"({patch})" in doubt for doubt in doubts] == [True] * matters


def test_a_mesh_whose_patches_were_not_recorded_has_lost_none():
    assert not family_doubts([record(20), MeshRecord(path="", cells=10, dimension=1, measure=1)], [2, 1])


@pytest.mark.openfoam
def test_a_body_that_a_coarser_mesh_loses_makes_the_users_mesh_the_coarsest(tmp_path, monkeypatch):
    monkeypatch.setattr(levels, "_FEWEST_CUT_CELLS", 0)
    monkeypatch.setitem(levels._FEWEST_CELLS, 3, 0)
    case = duct(tmp_path / "case", "slip", "ball { type noSlip; }")
    write_blocks(case, "16 4 4", "patch", 1)
    # It holds the centre of one of the user's cells, and meets no line between those of the coarser level.
    small = BALL.replace("(1.5 0.5 0.5); radius 0.3", "(1.625 0.375 0.375); radius 0.1")
    write(case / "system/snappyHexMeshDict", small.replace("level (1 1)", "level (0 0)"))
    # After a later step, only the fields tell which patches there should be.
    (case / "Allrun").write_text("blockMesh\nsnappyHexMesh\nmergeOrSplitBaffles -split\nsimpleFoam\n")
    draft = import_case(case, study := tmp_path / "study", Options(trial=False))
    assert draft.values("mesh")["base"] == "coarse"
    assert "loses some of the geometry" in draft.sections["mesh"]["base"].comment
    with chdir(study):
        config = open_plan(Path()).config
        jobs = [MeshJob(config, scale, tmp_path / f"x{scale}", Runner(study / "log")) for scale in (1, 0.5)]
        meshes = [family(config).build(job) for job in jobs]
    assert meshes[0].wall_areas == pytest.approx({"walls": 8, "ball": 6 / 16})
    assert any("lacks a patch that another has (ball)" in doubt for doubt in family_doubts(meshes, [1, 0.5]))
