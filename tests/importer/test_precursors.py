"""A case that starts from the fields of another, which nobody has solved yet."""

import os
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from duct_case import duct, write, write_blocks
from support import replace_in

from gridverdict.base.errors import SolverError
from gridverdict.foam.results import FoamResults
from gridverdict.importer.recipes import Recipes
from gridverdict.importer.study import Options, import_case
from gridverdict.importer.surroundings import ScriptEnvironment
from gridverdict.pipeline.stages import STAGES
from gridverdict.plan.cleaning import remove_superseded
from gridverdict.plan.opening import open_plan

MAPPING = "mapFields ../first -consistent -sourceTime latestTime"


@pytest.fixture
def case(tmp_path):
    for name in ("first", "second"):
        write_blocks(tmp_path / name)
        replace_in(duct(tmp_path / name) / "system/controlDict", "200; deltaT", "4; deltaT")
        replace_in(tmp_path / name / "system/controlDict", "writeInterval 200", "writeInterval 4")
    return tmp_path / "second"


def recipe_of(case, script):
    (case.parent / "Allrun").write_text(f"#!/bin/sh\n{script}\n")
    return next(iter(Recipes(case, ScriptEnvironment.of(case, None, None))))


def solve_level(place):
    """Return the plan, and the mean speed that the level started from."""
    plan = open_plan(Path())
    level = plan.series("grid")[place]
    STAGES["mesh"](plan, level.mesh, 1)
    STAGES["solve"](plan, level.key, 1)
    solved = plan.layout.solve_record(level.key).parent.absolute() / "case"
    return plan, FoamResults(solved).snapshot(0).field("U").values[:, 0].mean()


@pytest.mark.openfoam
def test_a_precursor_is_solved_once_and_again_when_it_changes(case):
    first = case.parent / "first"
    (case.parent / "shared").write_text("inflow (3 0 0);\n")
    replace_in(first / "0/U", "(1 0 0)", "$inflow")
    replace_in(first / "0/U", "internalField", '\n#include "../../shared"\ninternalField')
    (case / "Allrun").write_text(f"#!/bin/sh\nblockMesh\n{MAPPING}\nsimpleFoam\n")
    draft = import_case(case, study := case.parent / "study", Options())
    assert not draft.open_choices
    with chdir(study):
        replace_in(
            Path("config/config.yaml"), "  kind: openfoam\n", "  kind: openfoam\n  warm_start: false\n"
        )
        # The flow rate through every section is that of the precursor's inlet.
        plan, speed = solve_level(-1)
        assert speed == pytest.approx(3, rel=0.1)
        (solved,) = plan.layout.precursors.iterdir()
        (solved / "mark").touch()
        assert solve_level(-2)[1] == pytest.approx(3, rel=0.1)
        assert list(plan.layout.precursors.glob("*/mark")) == [solved / "mark"]

        replace_in(case.parent / "shared", "(3 0 0)", "(2 0 0)")
        changed, speed = solve_level(-1)
        assert speed == pytest.approx(2, rel=0.1)
        assert changed.series("grid")[-1].mesh == plan.series("grid")[-1].mesh
        remove_superseded(changed, changed.layout, dry_run=False)
        assert [path != solved for path in plan.layout.precursors.iterdir()] == [True]

        replace_in(first / "system/controlDict", "writeInterval 4", "writeInterval 50")
        with pytest.raises(SolverError, match=r"precursor in .*first failed\. It wrote no result"):
            solve_level(-1)
    assert sorted(path.name for path in first.iterdir()) == ["0", "constant", "system"]


def test_a_precursor_may_be_a_changed_clone_with_a_precursor_of_its_own(case):
    recipe = recipe_of(
        case,
        f"""(cd first; blockMesh; simpleFoam)
        cloneCase first fine
        sed -i s/16/32/ fine/system/blockMeshDict
        (cd fine; blockMesh; {MAPPING}; simpleFoam)
        sed -i 's/startTime 0/startTime 2/' second/system/controlDict
        (cd second; blockMesh; mapFields ../fine; mv 2/D.unmapped 2/D; simpleFoam)""",
    )
    mapping = "mapFields precursors/first -sourceTime latestTime -consistent"
    assert list(recipe.precursors.items()) == [
        ("precursors/fine/precursors/first", {"mesh": ["blockMesh"], "solve": ["simpleFoam"]}),
        ("precursors/fine", {"mesh": ["blockMesh"], "solve": [mapping, "simpleFoam"]}),
    ]
    assert recipe.filters["precursors/fine/system/blockMeshDict"] == ["sed -e s/16/32/"]
    assert recipe.files["precursors/fine/0"] == case.parent / "first/0"
    assert recipe.files["2"] == case / "0"
    assert recipe.fields == ["mapFields precursors/fine", "mv 2/D.unmapped 2/D"]


@pytest.mark.parametrize("afterwards", ["pimpleFoam", "transformPoints -scale 2", "sed -i s/1/2/ 0/U"])
def test_a_precursor_that_goes_on_after_its_solve_is_left_to_the_user(case, afterwards):
    script = f"(cd first; blockMesh; simpleFoam; {afterwards})\n(cd second; blockMesh; {MAPPING}; simpleFoam)"
    recipe = recipe_of(case, script)
    assert (recipe.precursors, list(recipe.unsolved)) == ({}, ["../first"])


@pytest.mark.openfoam
def test_a_flow_that_is_only_given_is_no_first_guess(case):
    shutil.rmtree(case.parent / "first")
    (case / "0/p").rename(case / "0/T")
    (case / "Allrun").write_text(f"#!/bin/sh\nblockMesh\n{MAPPING}\nsimpleFoam\n")
    draft = import_case(case, case.parent / "study", Options(trial=False))
    assert "starts from the fields of ../first" in draft.open_choices[0]


@pytest.mark.openfoam
def test_data_that_a_precursor_writes_at_its_last_time_reach_the_level(case, monkeypatch):
    # The script stands in for a solver whose function object writes a profile.
    solver = case.parent / "profileFoam"
    solver.write_text("""#!/bin/sh
        for time in 2 10; do
            mkdir -p $time postProcessing/inlet/$time
            echo $time > postProcessing/inlet/$time/U
        done""")
    solver.chmod(0o755)
    monkeypatch.setenv("PATH", str(case.parent), prepend=":")
    replace_in(case.parent / "first/system/controlDict", "simpleFoam", solver.name)
    (case / "Allrun").write_text("""data=../first/postProcessing/inlet
        [ -d $data ] || exit 1
        mkdir -p constant/inflow/0
        cp $data/$(foamListTimes -case ../first -latestTime)/U constant/inflow
        blockMesh; simpleFoam""")
    study = case.parent / "study"
    assert not import_case(case, study, Options(trial=False)).open_choices
    with chdir(study):
        solve_level(-1)
    assert [path.read_text() for path in study.glob("results/*/runs/*/case/constant/inflow/U")] == ["10\n"]


def test_fields_that_are_copied_from_an_unsolved_case_are_left_to_the_user(case):
    copying = "cp ../first/$(cd ../first && foamListTimes -latestTime)/U 0"
    recipe = recipe_of(case, f"cd second; {copying}; blockMesh; simpleFoam")
    assert (recipe.precursors, recipe.unsolved) == ({}, {"../first": False})


def test_an_entry_that_is_set_from_outside_reaches_the_precursor(case):
    setting = "foamDictionary ../first/constant/transportProperties -entry nu -set 2"
    solving = "blockMesh -case ../first; simpleFoam -case ../first"
    recipe = recipe_of(case, f"cd second; {setting}; {solving}; blockMesh; {MAPPING}; simpleFoam")
    assert recipe.entries == {"precursors/first/constant/transportProperties": {"+nu": "2"}}
    assert not recipe.missed


@pytest.mark.parametrize(
    ("time", "age", "is_solved_again", "is_taken"),
    [("4", -60, True, True), ("4", 60, True, False), ("2", -60, True, False), ("2", 60, False, True)],
)
def test_a_result_that_the_script_would_replace_is_not_taken(case, time, age, is_solved_again, is_taken):
    first = case.parent / "first"
    (first / "system/fvSolution").write_text("SIMPLE {}")
    write(first / "constant/polyMesh/points", "")
    (first / time).mkdir()
    os.utime(first / time, (0, (first / time).stat().st_mtime - age))
    solving = "(cd first; blockMesh; simpleFoam)\n" * is_solved_again
    recipe = recipe_of(case, f"{solving}cd second; blockMesh; {MAPPING}; simpleFoam")
    assert (f"precursor/{time}" in recipe.files, bool(recipe.precursors)) == (is_taken, not is_taken)


def test_a_copy_that_only_gives_the_start_is_not_taken_for_the_case(case):
    coarse = "mkdir coarse; cp -r 0 constant system coarse; sed -i s/16/8/ coarse/system/blockMeshDict"
    mapping = "blockMesh; mapFields coarse -consistent -sourceTime latestTime"
    recipe = recipe_of(case, f"cd second; {coarse}; (cd coarse; blockMesh; simpleFoam); {mapping}")
    assert list(recipe.precursors) == ["precursors/coarse"]
    assert "system/blockMeshDict" not in recipe.filters
