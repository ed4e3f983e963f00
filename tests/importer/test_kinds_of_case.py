"""`init` on the kinds of case that other people write."""

import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from duct_case import BALL, duct, write, write_blocks
from foam_release import native_name, scaling, skip_on
from mesh_support import build, polymesh
from rerun_support import append
from support import contents, edit, replace_in, run

from gridverdict.base.processes import Runner
from gridverdict.foam.comparison import compared_entries
from gridverdict.foam.failures import explain_failure
from gridverdict.foam.installation import find_installation
from gridverdict.foam.setup import describe_case
from gridverdict.geometry.systematic import family_doubts
from gridverdict.importer import family_trial
from gridverdict.importer.study import Options, import_case
from gridverdict.plan.opening import open_plan

pytestmark = pytest.mark.openfoam
GEO = """
Point(1) = {0, 0, 0}; Point(2) = {4, 0, 0}; Point(3) = {4, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
n = 9; Transfinite Curve{1, 3} = n; Transfinite Curve{2, 4} = 5 Using Progression 1.5;
Transfinite Surface{1}; Recombine Surface{1};
e[] = Extrude {0, 0, 0.1} { Surface{1}; Layers{1}; Recombine; };
Physical Surface("inlet") = {e[5]}; Physical Surface("outlet") = {e[3]}; Physical Volume("fluid") = {e[1]};
Physical Surface("walls") = {e[2], e[4]}; Physical Surface("sides") = {1, e[0]};
"""


@pytest.fixture
def case(tmp_path):
    write_blocks(tmp_path / "case")
    return duct(tmp_path / "case")


def imported(source, trial=False):
    """The draft, whose config is in `study` beside `source`. The source must stay as it is."""
    before = contents(source)
    draft = import_case(source, source.parent / "study", Options(trial=trial))
    assert contents(source) == before
    return draft


def level(case, scale):
    """The record and the mesh that the written config gives."""
    with chdir(case.parent / "study"):
        record, folder = build(open_plan(Path()).config, scale, case.parent / "levels")
    return record, polymesh(folder)


def foam(case, *programs):
    for program in programs:
        find_installation().run(Runner(case / f"log.{program.split()[0]}"), shlex.split(program), case)


def said(draft):
    return "\n".join(draft.messages())


def test_a_hull_is_not_studied_as_an_empty_tank(tmp_path):
    case = duct(tmp_path / "case", "slip", "ball { type noSlip; }")
    write_blocks(case, "16 4 4", "patch", 1)
    write(case / "system/snappyHexMeshDict", BALL)
    # Its author runs snappyHexMesh by hand.
    (case / "Allrun").write_text("blockMesh\nsimpleFoam\n")
    draft = imported(case)
    assert (draft.values("mesh")["kind"], draft.open_choices) == ("snappy", [])
    assert "lacks the patch ball" in said(draft)


def test_a_spare_folder_of_fields_output_and_backups_do_not_get_in_the_way(case):
    write(
        case / "0/C",
        "dimensions [0 1 0 0 0 0 0]; internalField nonuniform List<vector> 2((0 0 0) (1 1 1));\n"
        'boundaryField { ".*" { type calculated; value uniform (0 0 0); } }',
        "volVectorField",
    )
    shutil.copy(case / "0/C", case / "0/myCentres")
    (case / "0").rename(case / "0_orig")
    write(case / "system/snappyHexMeshDict.old", BALL)
    (case / "run.sh").write_text(f"cp -r 0_orig 0\nblockMesh\n{scaling('0.5 0.5 0.5')}\nsimpleFoam")
    draft = imported(case, trial=True)
    assert not any(mark in said(draft) for mark in ("CHECK", "NOT RUN", "OPEN"))
    assert "steps ran" in said(draft)
    assert np.ptp(level(case, 1)[1].points, axis=0) == pytest.approx([2, 0.5, 0.05])


@pytest.mark.parametrize("is_stored", [False, True])
def test_one_cell_between_symmetry_planes_is_2d(tmp_path, is_stored):
    case = duct(tmp_path / "case", "symmetry")
    write_blocks(case, sides="symmetry")
    if is_stored:
        foam(case, "blockMesh")
        (case / "system/blockMeshDict").rename(case / "system/blockMeshDict.old")
    assert "2-D" in said(imported(case))
    records = [level(case, scale)[0] for scale in (2, 1)]
    assert [(record.cells, record.dimension) for record in records] == [(512, 2), (128, 2)]
    assert records[0].measure == pytest.approx(4)
    assert not family_doubts(records, [2, 1]) + records[0].warnings


@pytest.mark.parametrize("is_named", [True, False])
def test_several_cells_between_empty_patches_become_one(case, is_named):
    write_blocks(case, "32 16 3")
    if not is_named:
        replace_in(case / "system/blockMeshDict", "sides { type empty; faces ((0 3 2 1) (4 5 6 7)); }", "")
        for field in ("U", "p"):
            replace_in(case / "0" / field, "sides", "defaultFaces")
    assert "Cells to expect: 512, 2,048, 8,192." in said(imported(case))
    records = [level(case, scale)[0] for scale in (2, 1)]
    assert not family_doubts(records, [2, 1]) + records[0].warnings


def test_a_patch_that_lists_no_faces_is_not_said_to_be_held(case):
    walls = "walls { type wall; faces ((0 1 5 4) (3 7 6 2)); }"
    replace_in(case / "system/blockMeshDict", walls, "")
    replace_in(case / "system/blockMeshDict", "}\n);", "} defaultFaces { type wall; faces (); });")
    imported(case)
    edit(case.parent / "study", mesh__hold_first_cell=["defaultFaces"])
    record, _ = level(case, 2)
    assert not record.wall_cells_held
    assert "defaultFaces are not held" in " ".join(record.notes)


@skip_on("org", "its refineMesh needs a dictionary", since=13)
def test_levels_are_chosen_again_if_the_steps_add_more_cells_than_was_thought(case, monkeypatch):
    """refineMesh takes the blocks' 8 million cells of the finest level to 32 million."""
    monkeypatch.setattr(family_trial, "QUICK_TRIAL", 200)
    monkeypatch.setattr(family_trial.FamilyTrial, "_cells_per_block_cell", lambda _: 1)
    write_blocks(case, "2001 1000 1")
    (case / "Allrun").write_text("blockMesh\nrefineMesh -overwrite\nsimpleFoam\n")
    draft = imported(case)
    assert draft.values("mesh")["base"] == "fine"
    assert not draft.open_choices


@skip_on("org", "foamRun solves what the case names, whichever old name the script calls")
def test_a_solver_for_moving_meshes_that_was_merged_is_replaced(case):
    (case / "Allrun").write_text("blockMesh\npimpleDyMFoam\n")
    draft = imported(case)
    assert draft.values("solver")["application"] == "pimpleFoam"
    assert not draft.open_choices


def test_a_mesher_may_include_parameters_that_lie_among_the_fields(case):
    (case / "0/include").mkdir()
    (case / "0/include/sizes").write_text("across 6;\n")
    write_blocks(case, "16 $across 1")
    replace_in(case / "system/blockMeshDict", "vertices", '#include "../0/include/sizes"\nvertices')
    assert "Cells to expect: 96, 384, 1,536." in said(imported(case))


def test_counts_are_chosen_that_the_ratio_divides(case):
    write_blocks(case, "63 31 1")
    assert "Cells to expect: 512, 2,048, 8,192." in said(imported(case))
    assert not level(case, 0.5)[0].warnings


@pytest.mark.parametrize(("viscosity", "is_held"), [(1e-4, True), (1e-7, False), (0.1, False)])
def test_the_first_cell_is_held_only_where_y_plus_would_change_regime(case, viscosity, is_held):
    """With cells 0.125 high at 1 m/s, y+ is about 30, 20,000 and 0.1."""
    replace_in(case / native_name("constant/transportProperties"), "0.1", str(viscosity))
    write(case / "constant/turbulenceProperties", "simulationType RAS; RAS { RASModel kEpsilon; }")
    write(
        case / "0/nut",
        "dimensions [0 2 -1 0 0 0 0]; internalField uniform 0; boundaryField {\n"
        '".*" { type calculated; value uniform 0; } wall { type nutkWallFunction; value uniform 0; } }',
        "volScalarField",
    )
    assert imported(case).values("mesh").get("hold_first_cell") == (["walls"] if is_held else None)


@pytest.mark.skipif(not shutil.which("gmsh"), reason="Gmsh is not installed")
def test_a_structured_geo_file_is_refined_evenly(tmp_path):
    case = duct(tmp_path / "case")
    (case / "duct.geo").write_text(GEO)
    (case / "Allrun").write_text("gmsh -3 duct.geo -format msh22\ngmshToFoam duct.msh\nsimpleFoam\n")
    assert imported(case).values("mesh")["kind"] == "template"
    (coarse, coarse_mesh), (fine, fine_mesh) = level(case, 1), level(case, 2)
    assert (coarse.cells, fine.cells, fine.dimension) == (32, 128, 2)
    heights = [np.unique(mesh.points[:, 1].round(6)) for mesh in (coarse_mesh, fine_mesh)]
    assert heights[0] == pytest.approx((1.5 ** np.arange(5) - 1) / (1.5**4 - 1), abs=1e-5)
    assert heights[1][::2] == pytest.approx(heights[0], abs=1e-5)
    assert {patch.name: patch.type for patch in fine_mesh.patches}["walls"] == "wall"


def test_cfmesh_gets_its_sizes_scaled(case, tmp_path, monkeypatch):
    """A stand-in for cartesianMesh makes cubes of maxCellSize."""
    write_blocks(case, "COUNTS")
    (case / "system/blockMeshDict").rename(tmp_path / "blocks")
    write(case / "system/meshDict", 'surfaceFile "duct.stl";\nmaxCellSize 0.25; // not minCellSize 1;\n')
    (case / "Allrun").write_text("cartesianMesh\nsimpleFoam\n")
    assert "cfMesh" in imported(case).open_choices[0]
    (mesher := tmp_path / "bin/cartesianMesh").parent.mkdir()
    mesher.write_text(
        "#!/bin/sh\ncounts=$(awk '/^maxCellSize/ {print 4 / $2, 1 / $2, 1}' system/meshDict)\n"
        f'sed "s/COUNTS/$counts/" {tmp_path}/blocks > system/blockMeshDict && blockMesh\n'
    )
    mesher.chmod(0o755)
    monkeypatch.setenv("PATH", str(mesher.parent), prepend=":")
    assert not imported(case).open_choices
    assert level(case, 2)[0].cells == 32 * 8


def test_pdr_block_mesh_is_subdivided_unless_obstacles_are_modelled_on_its_grid(case):
    if not find_installation().has("PDRblockMesh"):
        pytest.skip("This OpenFOAM has no PDRblockMesh.")
    (case / "system/blockMeshDict").unlink()
    write(
        case / "system/PDRblockMeshDict",
        """scale 1; x { points (0 1 4); nCells (3 5); ratios (1 2); }
        y { points (0 1); nCells (4); ratios (1); } z { points (0 0.1); nCells (1); ratios (1); }
        boundary (inlet { type patch; faces (0); } outlet { type patch; faces (1); }
                  walls { type wall; faces (2 3); } sides { type empty; faces (4 5); });""",
    )
    (case / "Allrun").write_text("PDRblockMesh\nsimpleFoam\n")
    assert not imported(case).open_choices
    record = level(case, 2)[0]
    assert (record.cells, record.measure) == (32 * 4, pytest.approx(4))
    (case / "Allrun").write_text("PDRblockMesh\nPDRsetFields\nsimpleFoam\n")
    assert "PDRsetFields turns" in imported(case).open_choices[0]


def test_a_stored_mesh_that_was_changed_by_hand_wins_over_its_dictionary(case):
    foam(case, "blockMesh", scaling("0.001 0.001 0.001"))
    draft = imported(case)
    assert draft.values("mesh")["kind"] == "refine"
    assert "measures 0.004 x 0.001 x 0.0001 and not 4 x 1 x 0.1" in said(draft)


def test_without_a_script_no_dictionary_is_passed_over_in_silence(case):
    write(case / "system/setFieldsDict", "defaultFieldValues (volScalarFieldValue p 1); regions ();")
    write(case / "system/mirrorMeshDict", "")
    foam(case, "blockMesh")
    values = " ".join(map(str, range(128)))
    replace_in(
        case / "0/p", "internalField uniform 0", f"internalField nonuniform List<scalar> 128({values})"
    )
    draft = imported(case, trial=True)
    assert (draft.values("solver")["prepare"], draft.open_choices) == (["setFields"], [])
    assert "NOT RUN, as no Allrun says when: mirrorMesh" in said(draft)
    assert "setFields then sets it" in said(draft)


def test_an_inlet_profile_for_one_mesh_is_never_replaced(case):
    profile = " ".join(f"({speed} 0 0)" for speed in range(8))
    replace_in(case / "0/U", "value uniform (1 0 0)", f"value nonuniform List<vector> 8({profile})")
    assert "one particular mesh in boundaryField/inlet/value" in imported(case).open_choices[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda case: shutil.rmtree(case / "0"), "no initial fields"),
        (lambda case: (case / "system/blockMeshDict").unlink(), "no constant/polyMesh"),
        (lambda case: (case / "system/fvSolution").unlink(), "no system/fvSolution"),
        (lambda case: (case / "Allrun").write_text("foamyHexMesh"), "foamyHexMesh"),
        (lambda case: (case / "Allrun").write_text("gmshToFoam lost.msh"), "needs lost.msh"),
        (lambda case: append(case / "system/controlDict", "application myFoam;"), "no solver myFoam"),
    ],
)
def test_what_cannot_be_finished_is_written_with_its_cause(case, change, cause):
    change(case)
    draft = imported(case)
    assert cause in " ".join(draft.open_choices)
    assert "# OPEN: " in (case.parent / "study/config/config.yaml").read_text()
    assert not any(noise in said(draft) for noise in ("Errno", "printStack", "#0"))


def test_a_case_for_a_newer_version_is_told_so_and_init_fails(case, tmp_path):
    if find_installation().has("foamRun"):
        pytest.skip("this OpenFOAM can run it")
    replace_in(case / "system/controlDict", "application simpleFoam", "solver incompressibleFluid")
    output = run("gridverdict", "init", tmp_path / "study", "--from", case, check=False)
    assert "openfoam.org 11 or later" in output
    assert "solver.installation" in (tmp_path / "study/config/config.yaml").read_text()


def test_a_crash_is_explained_without_its_stack_trace():
    output = (
        "Reading duct.msh\n#0  Foam::error::printStack(Foam::Ostream&)\n#1  Foam::sigSegv::sigHandler(int)\n"
    )
    assert str(explain_failure(output)).endswith("reading. Its last words:\nReading duct.msh")


def test_finished_runs_differ_only_in_what_their_solver_reads(tmp_path):
    runs = [duct(tmp_path / "runs" / name) for name in ("b_coarse", "a_fine")]
    for across, case in zip((4, 8), runs, strict=True):
        (case / "constant/params").write_text(f"viscosity 0.1; across {across}; label {case.name};\n")
        write(
            case / "constant/transportProperties",
            '#include "params"\ntransportModel Newtonian; nu $viscosity;',
        )
        write_blocks(case, "$across $across 1")
        replace_in(case / "system/blockMeshDict", "vertices", '#include "../constant/params"\nvertices')
        foam(case, "blockMesh", "simpleFoam")
    foam(runs[0], "postProcess -func writeCellCentres -time 0")
    draft = imported(tmp_path / "runs")
    assert (draft.values("solver"), draft.open_choices) == ({"kind": "finished"}, [])
    assert draft.values("mesh")["runs"] == ["../runs/b_coarse", "../runs/a_fine"]
    open_plan(tmp_path / "study", thorough=True)

    def entries():
        return compared_entries([describe_case(find_installation(), case) for case in runs])

    assert entries()[0] == entries()[1]
    replace_in(runs[0] / "constant/params", "0.1", "0.2")
    properties = Path(native_name("constant/transportProperties")).name
    assert dict(entries()[0].items() - entries()[1].items()) == {f"{properties}: nu": "0.2"}


def test_a_folder_of_vtk_files_is_a_finished_study(tmp_path):
    (tmp_path / "runs").mkdir()
    for count in (4, 16, 8):
        grid = pv.ImageData(dimensions=(count + 1, count + 1, 1), spacing=(1 / count, 1 / count, 1))
        grid.cell_data["T"] = np.ones(count**2)
        grid.cast_to_unstructured_grid().save(tmp_path / f"runs/n{count}.vtu")
    draft = imported(tmp_path / "runs")
    assert draft.values("mesh")["runs"] == [f"../runs/n{count}.vtu" for count in (4, 8, 16)]
    assert list(open_plan(tmp_path / "study").config.quantities) == ["mean_T"]


def test_a_scaled_value_is_read_as_its_author_writes_it(case):
    common = 'libs ("libfieldFunctionObjects.so"); writeFields false; fields (p);'
    with (case / "system/controlDict").open("a") as stream:
        stream.write(
            f"functions {{ plain {{ type volFieldValue; {common} operation volIntegrate; }}\n"
            f"scaled {{ type volFieldValue; {common} operation volIntegrate; scaleFactor 1000; }} }}\n"
        )
    quantities = imported(case).values("quantities")
    assert (quantities["plain"]["kind"], quantities["scaled"]["kind"]) == ("volume_integral", "history")


@skip_on("org", "it closes an open dictionary at the end of the file")
def test_a_lost_brace_is_not_blamed_on_the_mesh(case):
    replace_in(case / "0/U", "outlet { type zeroGradient; }", "outlet { type zeroGradient;")
    assert re.search(r"0/U, line \d+: this { is never closed", imported(case).open_choices[0])
