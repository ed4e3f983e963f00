"""Cases that take their files or their first fields from elsewhere, and scripts that edit between steps."""

import gzip
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
from duct_case import BALL, duct, write, write_blocks
from support import replace_in

from gridverdict.base.processes import Runner
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.foam.case import copy_case
from gridverdict.foam.dictionaries import read_dictionary
from gridverdict.foam.failures import explain_failure
from gridverdict.foam.installation import find_installation
from gridverdict.foam.log import SolverLog
from gridverdict.foam.results import FoamResults
from gridverdict.importer.draft import Draft
from gridverdict.importer.file_changes import keep_packed_names
from gridverdict.importer.folders import is_case
from gridverdict.importer.optimisation import take_primal_flow
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.recipes import Recipes
from gridverdict.importer.reference_cell import fit_reference_cell
from gridverdict.importer.study import Options, import_case
from gridverdict.importer.surroundings import ScriptEnvironment
from gridverdict.meshing.finishing import run_steps
from gridverdict.meshing.protocol import MeshJob, family
from gridverdict.pipeline.stages import STAGES
from gridverdict.plan.opening import open_plan

HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object any; }\n"


@pytest.fixture
def case(tmp_path):
    write_blocks(tmp_path / "case")
    return duct(tmp_path / "case")


def recipe_of(case, script):
    (case / "Allrun").write_text(f"#!/bin/sh\n{script}\n")
    return next(iter(Recipes(case, ScriptEnvironment.of(case, None, None))))


def test_a_merged_case_is_its_source_with_each_variants_entries(case, tmp_path):
    for name, text in {
        "middle/system/controlDict.orig": "endTime 50; deltaT 2;",
        "middle/system/extra": "a 1;",
        "variant/system/controlDict.orig": "endTime 70; // the last word",
        "variant/system/fvSchemes.orig": "divSchemes { div(phi,U) Gauss upwind; } ~gradSchemes;",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(HEADER + text)
    variant = tmp_path / "variant"
    recipe = recipe_of(variant, "runApplication foamMergeCase ../case ../middle\nblockMesh\nsimpleFoam")
    solver = OpenFoamSolver(kind="openfoam", case=variant, files=recipe.files, entries=recipe.entries)
    copy_case(solver, copy := tmp_path / "copy")
    controls = read_dictionary(None, copy, "system/controlDict")
    assert (controls["endTime"], controls["deltaT"], controls["writeInterval"]) == (70, 2, 200)
    assert set(read_dictionary(None, copy, "system/fvSchemes")["divSchemes"]) == {"default", "div(phi,U)"}
    assert recipe.fields == ["foamDictionary system/fvSchemes -entry gradSchemes -remove"]
    assert (copy / "system/extra").exists()
    assert (copy / "0/U").read_text() == (case / "0/U").read_text()


def test_a_variant_with_nothing_but_its_script_is_a_case(tmp_path):
    (tmp_path / "Allrun").write_text("runApplication foamMergeCase ../a ../b\n")
    assert is_case(tmp_path)


@pytest.mark.parametrize(
    ("script", "mesh", "fields"),
    [
        ("if ! cloneMesh ../other .; then mirrorMesh; fi", ["mirrorMesh -overwrite"], []),
        ("setFields; topoSet; createPatch", ["topoSet", "createPatch -overwrite"], ["setFields"]),
        ("cloneCase . run; cd run; topoSet; $(getApplication); mirrorMesh", ["topoSet"], []),
        ("postProcess -func porosity", [], ["postProcess -func porosity"]),
        (
            "setFields; transformPoints -translate '(1 0 0)'",
            [],
            ["setFields", "transformPoints -translate '(1 0 0)'"],
        ),
        (
            "topoSet; sed -i s/1/2/ system/topoSetDict; topoSet",
            ["topoSet", "sed -i -e s/1/2/ system/topoSetDict", "topoSet"],
            ["sed -i -e s/1/2/ system/topoSetDict"],
        ),
        (
            "setFields; foamDictionary -set a=2 system/setFieldsDict; setFields",
            [],
            ["setFields", "foamDictionary -set a=2 system/setFieldsDict", "setFields"],
        ),
        (
            "surfaceMeshExtract a.obj; surfaceConvert a.obj b.stl",
            [],
            ["surfaceMeshExtract a.obj", "surfaceConvert a.obj b.stl"],
        ),
    ],
)
def test_each_step_keeps_its_place(case, script, mesh, fields):
    write(case / "system/topoSetDict", "")
    recipe = recipe_of(case, f"blockMesh\n{script}\nsimpleFoam")
    assert (recipe.mesh, recipe.fields, recipe.application) == (mesh, fields, "simpleFoam")
    assert not recipe.missed + recipe.before


def test_several_entries_are_set_at_once(case):
    recipe = recipe_of(
        case, 'foamDictionary -set "a/b=(1, 2), div(phi,U)=Gauss upwind" system/fvSchemes; blockMesh'
    )
    assert recipe.entries == {"system/fvSchemes": {"+a/b": "(1, 2)", "+div(phi,U)": "Gauss upwind"}}


@pytest.mark.parametrize(("patches", "is_guess"), [("", True), ("inlet", False)])
def test_fields_from_an_unsolved_case_are_only_a_guess_if_no_patch_takes_them(case, patches, is_guess):
    write(case / "system/mapFieldsDict", f"patchMap (); cuttingPatches ({patches});")
    recipe = recipe_of(case, "blockMesh\nmapFields ../first -sourceTime latestTime\nsimpleFoam")
    assert recipe.unsolved == {"../first": is_guess}


@pytest.mark.parametrize("line", ["Engine time = 0.50000000000000011 s", "Crank angle = 0.5 CA-deg"])
def test_an_engines_step_is_a_step(line):
    assert SolverLog().read(line) == "0.5"


def ramp(case, name, folder="0"):
    """Give the field the value x in each of the 16 by 8 cells."""
    values = " ".join(str((cell % 16 + 0.5) / 4) for cell in range(128))
    write(
        case / folder / name,
        f"dimensions [0 0 0 0 0 0 0]; internalField nonuniform List<scalar> 128({values});\n"
        'boundaryField { ".*" { type zeroGradient; } sides { type empty; } }',
        "volScalarField",
    )


def first_field(case, name):
    """Return the x of each cell of the finest level, and the field there as the solver would find it."""
    draft = import_case(case, study := case.parent / "study", Options(trial=False))
    assert not draft.open_choices
    assert "is not measured" in " ".join(draft.findings)
    with chdir(study):
        plan = open_plan(Path())
        STAGES["mesh"](plan, key := plan.series("grid")[0].mesh, 1)
        copy_case(plan.config.solver, copy := study / "copy")
        shutil.copytree(
            plan.layout.mesh_record(key).parent / "case/constant/polyMesh", copy / "constant/polyMesh"
        )
    run_steps(find_installation(), Runner(study / "log"), plan.config.solver.prepare, copy)
    snapshot = FoamResults(copy).snapshot(0)
    return snapshot.domain.mesh.cell_centres[:, 0], snapshot.field(name).values


@pytest.mark.openfoam
@pytest.mark.parametrize("source", ["its own mesh", "beside its original", "a solved case"])
def test_a_field_that_is_part_of_the_problem_reaches_every_level(case, source):
    ramp(case, "porosity")
    if source == "beside its original":
        shutil.copy(case / "0/porosity", case / "0/porosity.orig")
        replace_in(case / "0/porosity.orig", "nonuniform List<scalar> 128(", "uniform 0; unused (")
        replace_in(case / "system/fvSchemes", "steadyState", "Euler")
        recipe_of(case, "blockMesh\npimpleFoam")
    if source == "a solved case":
        first = Path(shutil.copytree(case, case.parent / "first"))
        (first / "0").rename(first / "5")
        find_installation().run(Runner(first / "log"), ["blockMesh"], first)
        replace_in(case / "0/porosity", "nonuniform List<scalar> 128(", "uniform 0; unused (")
        recipe_of(case, "blockMesh\nmapFields ../first -consistent -sourceTime latestTime\nsimpleFoam")
    x, values = first_field(case, "porosity")
    assert len(x) > 128
    # Each value is a mean over the nearest cells of the source, which are 0.25 wide.
    assert np.abs(values - x).max() < 0.25


def test_meshes_that_are_merged_are_made_as_their_own_scripts_say(case):
    write_blocks(body := case.parent / "body")
    (body / "Allmesh").write_text("#!/bin/sh\nblockMesh\ntransformPoints -scale 2\n")
    recipe = recipe_of(case, "blockMesh\nmergeMeshes . ../body -overwrite\ntopoSet\nsimpleFoam")
    assert recipe.create == [
        "blockMesh",
        "sh -c 'cd parts/body && blockMesh && transformPoints -scale 2'",
        "mergeMeshes . parts/body -overwrite",
    ]
    assert (recipe.mesh, recipe.files) == (["topoSet"], {"parts/body/system": body / "system"})


@pytest.mark.openfoam
def test_potential_flow_through_a_duct_is_uniform(case):
    replace_in(case / "0/U", "type noSlip", "type slip")
    write(
        case / "system/fvSolution",
        "solvers { Phi { solver PCG; preconditioner DIC; tolerance 1e-12; } } potentialFlow {}",
    )
    controls = "application potentialFoam; startFrom startTime; startTime 0; stopAt endTime; endTime 1;"
    write(case / "system/controlDict", f"{controls} deltaT 1; writeControl timeStep; writeInterval 1;")
    study = case.parent / "study"
    assert not import_case(case, study, Options()).open_choices
    with chdir(study):
        plan = open_plan(Path())
        level = plan.series("grid")[-1]
        STAGES["mesh"](plan, level.mesh, 1)
        STAGES["solve"](plan, level.key, 1)
        snapshot = FoamResults(plan.layout.solve_record(level.key).parent.absolute() / "case").snapshot(None)
    assert snapshot.field("U").values[:, 0] == pytest.approx(1, abs=1e-8)
    # It has no scheme for the pressure, whose initial field must not pass for a result.
    assert "p" not in snapshot.field_names()


@pytest.mark.parametrize(
    ("cells", "entries"), [(101, {}), (100, {"system/fvSolution": {"PISO/pRefCell": "0"}})]
)
def test_the_reference_cell_is_one_that_the_coarsest_mesh_has(case, cells, entries):
    (case / "system/fvSolution").write_text(HEADER + "PISO { pRefCell 100; pRefValue 0; }")
    fit_reference_cell(case, cells, recipe := Recipe())
    assert recipe.entries == entries


def test_a_model_from_a_missing_library_names_the_library():
    log = (
        "dlopen error : libmyModels.so: cannot open shared object file: No such file or directory\n"
        "--> FOAM FATAL IO ERROR:\nUnknown fvModel mine\n\nValid fvModels are:\n31\n(\n"
    )
    assert "Unknown fvModel mine: this OpenFOAM lacks libmyModels.so" in str(explain_failure(log))


@pytest.mark.skipif(not shutil.which("bc"), reason="bc is not installed")
def test_a_count_that_a_script_works_out_with_bc(case):
    recipe = recipe_of(case, 'n=$(echo 18*5/4 | bc)\nsed -i "s/16/$n/" system/blockMeshDict\nblockMesh')
    assert recipe.filters == {"system/blockMeshDict": ["sed -e s/16/22/"]}


def test_a_script_that_gives_up_is_quoted(case):
    recipe = recipe_of(
        case, '[ -d ../channel ] || { echo "Run the channel first"; exit 1; }\nblockMesh\nsimpleFoam'
    )
    assert recipe.not_run == ["the rest of Allrun, which gives up with: Run the channel first"]


def test_potential_foam_is_the_solver_where_nothing_else_is_named(case):
    (case / "system/controlDict").write_text(HEADER)
    recipe = recipe_of(case, "blockMesh\npotentialFoam -writep\nfoamPostProcess -func streamFunction")
    assert (recipe.application, recipe.fields) == ("potentialFoam", [])


@pytest.mark.parametrize("points", [1, 2])
def test_an_optimisation_is_studied_as_its_first_flow(case, points):
    primal = "{ solver simple; solutionControls { nIters %d; consistent yes; } }"
    listed = " ".join(f"op{number} {primal % (300 + number)}" for number in range(points))
    (case / "system/optimisationDict").write_text(f"{HEADER}primalSolvers {{ {listed} }}")
    recipe, draft = Recipe(), Draft()
    assert take_primal_flow(None, case, recipe, draft) == "simpleFoam"
    assert recipe.entries["system/controlDict"] == {"+endTime": "300"}
    assert ("point op0, and not of op1" in draft.findings[-1]) == (points > 1)
    # With fields of its own, the first flow is not that of the plain ones.
    shutil.copy(case / "0/U", case / "0/Uop0")
    assert take_primal_flow(None, case, Recipe(), draft) == "adjointOptimisationFoam"
    assert draft.open_choices


@pytest.mark.openfoam
def test_a_constant_field_for_one_mesh_is_open(case):
    ramp(case, "bed", "constant")
    draft = import_case(case, case.parent / "study", Options(trial=False))
    assert "constant/bed holds values for one particular mesh" in draft.open_choices[0]


def test_a_surface_keeps_the_packed_name_that_its_dictionary_gives_it(case):
    (folder := case / "constant/triSurface").mkdir()
    for name in ("tip", "hub"):
        (folder / f"{name}.obj.gz").write_bytes(gzip.compress(b"v 0 0 0"))
    (case / "system/snappyHexMeshDict").write_text('geometry { tip { file "tip.obj.gz"; } hub.obj {} }')
    keep_packed_names(recipe := Recipe(), case)
    assert recipe.files == {"constant/triSurface/tip.obj.gz": folder / "tip.obj.gz"}


def test_a_crash_in_a_function_object_names_it():
    log = (
        "#1  Foam::sigFpe::sigHandler(int) at ??:?\n#6  Foam::functionObjects::dsmcFields::write() at ??:?\n"
    )
    assert "function object of the type dsmcFields crashed" in str(explain_failure(log))


@pytest.mark.openfoam
def test_quantities_are_proposed_for_fields_that_only_a_step_writes(case):
    (case / "0").rename(case / "templates")
    # It stands in for the program of that name, whose own templates differ between versions.
    (programs := case.parent / "bin").mkdir()
    (programs / "createZeroDirectory").write_text("#!/bin/sh\ncp templates/* 0\n")
    (programs / "createZeroDirectory").chmod(0o755)
    recipe_of(case, "blockMesh\ncreateZeroDirectory\nsimpleFoam")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(programs), prepend=":")
        draft = import_case(case, case.parent / "study", Options(trial=False))
    assert not draft.open_choices
    assert "pressure_drop" in draft.values("quantities")


@pytest.mark.openfoam
def test_a_part_that_snappy_cuts_is_meshed_anew_on_each_level(tmp_path):
    case, body = (duct(tmp_path / name, "slip", "ball { type noSlip; }") for name in ("case", "body"))
    for folder in (case, body):
        write_blocks(folder, "16 4 4", "patch", 1)
    write(body / "system/snappyHexMeshDict", BALL)
    (body / "Allmesh").write_text("blockMesh\nsnappyHexMesh -overwrite\ntransformPoints -translate '(0 2 0)'")
    recipe_of(case, "blockMesh\nmergeMeshes . ../body -overwrite\nsimpleFoam")
    study = tmp_path / "study"
    assert not import_case(case, study, Options(trial=False)).open_choices
    with chdir(study):
        plan = open_plan(Path())
        record = family(plan.config).build(MeshJob(plan.config, 2, tmp_path / "mesh", Runner(study / "log")))
        replace_in(body / "system/snappyHexMeshDict", "radius 0.3", "radius 0.2")
        assert open_plan(Path()).series("grid")[0].mesh != plan.series("grid")[0].mesh
    assert record.cells > 2 * 8 * 256
    assert not record.nested
    assert record.measure == pytest.approx(8 - 4 / 3 * np.pi * 0.3**3, abs=0.02)
