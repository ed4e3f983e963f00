"""Reading a case's scripts. Nothing here needs OpenFOAM."""

import random
import subprocess

import pytest
from duct_case import duct, write, write_blocks
from script_support import Recorder, recipe_of

from gridverdict.importer.guesses import unaccounted_dictionaries
from gridverdict.importer.shell import Shell

WRAPPER = """
runCommand()
{
    sol=$(basename -- "$1")
    if [ -f log."${sol%.*}" ]; then rm log."$sol"; fi
    "$@" 1> >(tee -a log."$sol") 2> >(tee -a log."$sol" >&2)
    err=$?
    if [ ! $err -eq 0 ]; then exit $err; fi
}
"""


@pytest.fixture
def case(tmp_path):
    write_blocks(tmp_path / "case")
    return duct(tmp_path / "case")


def random_script(seed):
    choose = random.Random(seed).choice

    def word():
        return choose(
            ["x", "$a", '"$b"', "'$a b'", "${c:-d.e}", '"${a%.*}"', "${b##*.}", "$((n + 2))", "p{1,2}"]
        )

    def test():
        tests = [
            '[ "$a" = x ]',
            '[ -z "$c" ]',
            "[ $n -lt 2 ]",
            '[ -f none -o -n "$b" ]',
            "! true",
            "[ $# -eq 0 ]",
        ]
        return choose(tests)

    def command(depth):
        simple = [
            lambda: f"note {word()} {word()} # {word()}\n true",
            lambda: f"{choose('abc')}={choose(['x', 'y.z', '`echo u.v`', chr(34) + 'p q.r' + chr(34)])}",
            lambda: "n=$((n + 1))",
            lambda: f"twice {word()} \\\n {word()}",
        ]
        blocks = [
            lambda: f"if {test()}; then {command(depth - 1)}; else {command(depth - 1)}; fi",
            lambda: f"{test()} && {{ {command(depth - 1)}; }} || {{ {command(depth - 1)}; }}",
            lambda: f"for a in {word()} $(seq 2)\ndo\n{command(depth - 1)}\ndone",
            lambda: f'case "$a" in x|1) {command(depth - 1)};; *) {command(depth - 1)};; esac',
            lambda: f"( {command(depth - 1)}; exit; note never )",
        ]
        return choose(simple + blocks * (depth > 0))()

    start = 'n=0; a=x; b=k.l.m\ntwice() { note "$1"; shift; note "$@" end; }\n'
    return start + "\n".join(command(3) for _ in range(8))


def test_random_scripts_start_the_commands_that_bash_starts(tmp_path):
    for seed in range(60):
        script, world = random_script(seed), Recorder()
        Shell(world, {}).follow(tmp_path / "script", script)
        noting = 'note() { local IFS="|"; echo "$*"; }\n'
        real = subprocess.run(["bash", "-c", noting + script], capture_output=True, text=True, cwd=tmp_path)
        assert world.calls == real.stdout.splitlines(), script


def test_steps_are_sorted_and_none_is_dropped_silently(case):
    recipe = recipe_of(
        case,
        Allrun_pre="gmshToFoam a.msh\nrunApplication -s x createPatch \\\n -overwrite # why\n",
        Allrun='cd "${0%/*}"\n./Allrun.pre\nrestore0Dir\npython3 inflow.py\n'
        "for i in $(ls)\ndo\n refineMesh\ndone\n"
        "runApplication decomposePar\nrunParallel setFields > log.set 2>&1\n"
        "runParallel $(getApplication)\ntransformPoints -scale 2\n",
    )
    assert (recipe.create, recipe.mesh) == (["gmshToFoam a.msh"], ["createPatch -overwrite"])
    assert (recipe.fields, recipe.application) == (["setFields"], "simpleFoam")
    unknown, doubtful = recipe.missed
    assert unknown == "from Allrun: python3 inflow.py"
    assert "refineMesh" in doubtful


def test_steps_around_snappy_are_told_apart(case):
    recipe = recipe_of(
        case,
        Allrun='how="-decomposeParDict system/six"\nsurfaceOrient a.stl b.stl\nblockMesh\n'
        "for i in 1 2\ndo\n runApplication -s $i topoSet -dict d.${i}\ndone\n"
        "if grep -q many hosts; then runParallel $how snappyHexMesh -overwrite; else snappyHexMesh "
        "-overwrite; fi\ncreatePatch\nmpirun -np 4 snappyHexMesh -parallel -dict "
        "system/layers\nsurfaceConvert b.stl c.obj\n",
    )
    assert recipe.before == ["surfaceOrient a.stl b.stl"]
    assert recipe.background == ["topoSet -dict d.1", "topoSet -dict d.2"]
    assert recipe.between == {"system/layers": ["createPatch -overwrite"]}
    assert not recipe.mesh + recipe.missed + recipe.not_run


@pytest.mark.parametrize("name", ["Allmesh", "mesh_sh", "prepare"])
def test_a_script_that_the_solvers_script_does_not_call_comes_first(case, name):
    recipe = recipe_of(case, Allrun="setFields\nsimpleFoam", **{name: "blockMesh\ntransformPoints -scale 2"})
    assert (recipe.mesher, recipe.mesh, recipe.fields) == (
        "blockMesh",
        ["transformPoints -scale 2"],
        ["setFields"],
    )


def test_what_is_not_followed_is_named(case):
    (case / "study.py").write_text("run('refineMesh')")
    for name in ("mirrorMeshDict", "blockMeshDict.fine", "snappyHexMeshDict.old", "blockMeshDict (copy)"):
        write(case / "system" / name, "")
    recipe = recipe_of(
        case,
        Allrun="blockMesh\nsimpleFoam",
        other_sh="blockMesh\nextrudeMesh\nsimpleFoam",
        half_sh="if true; then",
    )
    said = " ".join(recipe.not_run)
    assert all(
        words in said for words in ("other.sh (extrudeMesh)", "study.py", "half.sh cannot be followed")
    )
    assert set(unaccounted_dictionaries(case, recipe)) == {
        "system/mirrorMeshDict",
        "system/blockMeshDict.fine",
    }


def test_files_are_taken_as_the_script_leaves_them(case):
    (case / "0").rename(case / "start")
    write(case / "system/slow/fvSchemes", "")
    write(case / "constant/transportProperties.in", "nu NU;")
    write(case.parent / "meshes/duct", "")
    recipe = recipe_of(
        case,
        Allrun="rm -rf 0; cp -r start 0\nkind=slow\ncp system/$kind/* system\n"
        "sed s/NU/2/ constant/transportProperties.in > tmp.$$ && mv tmp.$$ constant/transportProperties\n"
        "echo 'speed 3;' > system/speed\nfoamDictionary system/controlDict -entry endTime -set 5\n"
        "blockMesh -dict ../meshes/duct\nsed -i s/patch/wall/ constant/polyMesh/boundary\nsimpleFoam",
    )
    assert recipe.files == {
        "0": case / "start",
        "system/fvSchemes": case / "system/slow/fvSchemes",
        "constant/transportProperties": case / "constant/transportProperties.in",
        "system/blockMeshDict": case.parent / "meshes/duct",
    }
    assert recipe.filters == {"constant/transportProperties": ["sed -e s/NU/2/"]}
    assert recipe.texts == {"system/speed": "speed 3;\n"}
    assert recipe.entries == {"system/controlDict": {"+endTime": "5"}}
    assert recipe.mesh == ["sed -i -e s/patch/wall/ constant/polyMesh/boundary"]


@pytest.mark.parametrize(
    "line",
    [
        "surfaceConvert a.stl ../b.stl",
        "sed -i 's/a/b/w ../log' 0/U",
        "cp ../absent/g constant",
        "mergeMeshes . ../x",
    ],
)
def test_a_line_that_matters_and_cannot_be_taken_over_is_missed_aloud(case, line):
    recipe = recipe_of(case, Allrun=f"blockMesh\n{line}\nsimpleFoam")
    assert line in recipe.missed[0]
    assert (recipe.steps(), recipe.filters) == ([], {})


def test_a_mesh_case_beside_the_case_gives_its_steps_and_files(case):
    other = case.parent / "meshCase"
    (case / "system/blockMeshDict").unlink()
    write_blocks(other)
    for folder in (case, other):
        write(folder / "system/createPatchDict", folder.name)
    write(other / "system/snappyHexMeshDict", "")
    write(other / "constant/triSurface/hull.stl", "")
    steps = "runCommand blockMesh\nrunCommand snappyHexMesh -overwrite\nrunCommand createPatch -overwrite"
    (other / "Allmesh").write_text(WRAPPER + steps)
    recipe = recipe_of(
        case,
        Allrun=WRAPPER + 'FROM="../meshCase"\nif [ -f "$FROM"/constant/polyMesh/faces ]\nthen\n'
        'cp -r "$FROM"/constant/polyMesh constant/polyMesh\nelse\nexit 1\nfi\n'
        "runCommand createPatch -overwrite\nrunCommand mpirun -n 2 simpleFoam -parallel",
    )
    assert recipe.snappy == ["system/snappyHexMeshDict"]
    assert recipe.mesh == [
        "createPatch -overwrite -dict system/createPatchDict.mesh",
        "createPatch -overwrite",
    ]
    assert recipe.files["system/createPatchDict.mesh"] == other / "system/createPatchDict"
    assert recipe.files.keys() >= {"constant/triSurface", "system/blockMeshDict", "system/snappyHexMeshDict"}


def test_a_geo_file_stands_in_for_the_mesh_that_was_exported_from_it(case):
    (case / "duct.geo").touch()
    assert recipe_of(case, Allrun="gmshToFoam duct.msh\nsimpleFoam").geo == case / "duct.geo"


def test_a_mesh_case_is_found_without_a_script_and_a_lone_script_is_named(case):
    (case / "system/blockMeshDict").unlink()
    write_blocks(case.parent / "meshing")
    recipe = recipe_of(case, morph_sh="python3 bend.py")
    assert recipe.files == {"system/blockMeshDict": case.parent / "meshing/system/blockMeshDict"}
    assert "morph.sh (python3 bend.py)" in recipe.not_run[0]


def test_a_script_above_the_case_and_a_copied_mesh_are_followed(case):
    (case.parent / "mesh").mkdir()
    (case.parent / "mesh/duct.geo").touch()
    (case.parent / "run.sh").write_text(
        "gmsh mesh/duct.geo -3 -setnumber n 4 -o a.msh\ngmshToFoam a.msh -case case\nicoFoam -case case"
    )
    recipe = recipe_of(case)
    assert (recipe.geo, recipe.gmsh_options) == (case.parent / "mesh/duct.geo", ["-setnumber", "n", "4"])
    assert recipe.application == "icoFoam"
    (case.parent / "mesh/polyMesh").mkdir()
    assert (
        recipe_of(case, make="s=../mesh\ncp -r $s/polyMesh constant").polymesh
        == case.parent / "mesh/polyMesh"
    )


SCALED = "blockMesh\ntransformPoints -scale 2\nsimpleFoam"


@pytest.mark.parametrize("name", ["clean_and_solve.sh", "preset.sh", "tipClearance.sh", "bin/go.sh"])
def test_a_script_that_solves_is_followed_whatever_its_name(case, name):
    (case / "bin").mkdir()
    (case / name).write_text(SCALED)
    assert recipe_of(case, Allclean="rm -rf 0 log.blockMesh # blockMesh").mesh == ["transformPoints -scale 2"]


@pytest.mark.parametrize("name", ["cluster/go.sh", "../go.sh"])
def test_a_script_that_may_be_the_cases_is_named(case, name):
    (case / "cluster").mkdir()
    (case / name).write_text("for d in */; do (cd $d; blockMesh; transformPoints -scale 2); done")
    assert f"{name} (blockMesh, transformPoints)" in recipe_of(case).not_run[0]


@pytest.mark.parametrize("line", ["cp -t 0 start/U", "cp --target-directory=0 start/U", "./reset.sh"])
def test_other_ways_of_laying_fields_in_place(case, line):
    write(case / "start/U", "")
    recipe = recipe_of(case, Allrun=f"{line}\n{SCALED}", reset_sh="cp start/U 0/")
    assert recipe.files == {"0/U": case / "start/U"}


@pytest.mark.parametrize(
    ("before", "line"),
    [
        ("", "perl -pi -e s/1/2/ 0/U"),
        ("awk -f edit 0/U > new", "mv new 0/U"),
        ("setFields", "transformPoints -scale 2"),
        ("topoSet", "echo 'actions ();' > system/topoSetDict"),
        ("snappyHexMesh", "foamDictionary system/snappyHexMeshDict -entry snap -set off"),
    ],
)
def test_a_change_that_a_study_would_not_repeat_in_its_place_is_open(case, before, line):
    write(case / "system/topoSetDict", "")
    assert line in recipe_of(case, Allrun=f"blockMesh\n{before}\n{line}\nsimpleFoam").missed[0]


def test_gmsh_keeps_the_statements_of_its_command_line(case):
    (case / "duct.geo").touch()
    meshing = "gmsh -3 duct.geo -clscale 0.5 -string 'Mesh.ScalingFactor=0.001;'\ngmshToFoam duct.msh"
    recipe = recipe_of(case, Allrun=meshing)
    assert recipe.gmsh_options == ["-string", "Mesh.ScalingFactor=0.001;"]
    assert "-clscale" in recipe.notes[0]


def test_a_damaged_archive_does_not_end_the_search_for_scripts(case):
    (case / "results.gz").write_text("cut short")
    assert recipe_of(case, Allrun=SCALED).mesher == "blockMesh"


def test_the_windows_twin_of_a_script_is_no_further_script(case):
    (case / "Allrun.bat").write_text("if exist log (del log)\nblockMesh\n")
    assert not recipe_of(case, Allrun=SCALED).not_run
