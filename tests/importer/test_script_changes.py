"""Lines of a script that may change the case: each is followed, known to be harmless, or an open choice."""

import shutil
import subprocess
import tarfile
import zipfile

import pytest
from duct_case import duct, write, write_blocks
from script_support import recipe_of
from typer.testing import CliRunner

from gridverdict.base.errors import InputError
from gridverdict.cli.main import app
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.foam.case import case_files, copy_case
from gridverdict.foam.installation import find_installation
from gridverdict.importer.draft import Draft
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.solver_choice import choose_application
from gridverdict.importer.study import Options, import_case
from gridverdict.plan.opening import open_plan

DIFF = "--- a/constant/values\t2020-01-01\n+++ b/constant/values\n@@ -1,2 +1,2 @@\n-a 1;\n+a 2;\n b 1;\n"


@pytest.fixture
def case(tmp_path):
    write_blocks(tmp_path / "case")
    case = duct(tmp_path / "case")
    (case / "constant/values").write_text("a 1;\nb 1;\n")
    (case / "constant/more").write_text('#include "../shared"\na 1;\n')
    (case / "change.diff").write_text(DIFF)
    for name in ("constant/values", "constant/triSurface/hull.stl"):
        write(tmp_path / "packed" / name, "packed")
    with tarfile.open(case / "input.tar.gz", "w:gz") as archive:
        archive.add(tmp_path / "packed/constant", "constant")
    shutil.make_archive(str(case / "input"), "zip", tmp_path / "packed")
    return case


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def before_solver(case, line):
    return recipe_of(case, Allrun=f"blockMesh\n{line}\nsimpleFoam")


@pytest.mark.parametrize(
    "line",
    [
        "python3 -c \"open('0/U', 'w').write(text)\"",
        "python3 - <<END\nimport shutil\nshutil.copy('a', 'b')\nEND",
        "cat edit.py | python3",
        "n=$(python3 -c 'import os; os.remove(name)')",
        "python3 -m mytool",
        "python3 $HOME/inflow.py",
        "octave --eval inflow",
        "perl -e 'open(F, \">0/U\")'",
        "awk '{print > \"0/U\"}' table",
        "makeWave",
        "for t in $(ls); do makeWave $t; done",
        "git checkout hot -- 0",
        "printf 'a 2;' > constant/values",
        "echo $(date) > shared",
        "grep -v a constant/values > new; mv new constant/values",
        "{ echo a; echo b; } > constant/values",
        "own() { echo a; }; own > 0.orig/U",
        "sed -ni /a/p constant/values",
        "sed -i s/1/2/ $WHICH",
        "find 0 -newer log -exec sed -i s/1/2/ {} +",
        "find constant -name boundary -exec sed -i s/patch/wall/ {} +",
        "grep -rl a constant | xargs sed -i s/1/2/",
        "ls -d processor* | xargs -I {} cp hot/U {}/0",
        "tar xf absent.tar",
        "tar xf change.diff",
        "tar xf input.tar.gz constant/values",
        "unzip -j input.zip",
        "7z x input.7z",
        "patch -R -p1 < change.diff",
        "sed -n 's/1/2/;w constant/values' template",
        "sed 's/1/2/gw 0/U' template > /dev/null",
        "sed '1e ./prepare' template",
        "patch 0/U change.diff",
        "sed -i s/b/c/ constant/values; patch -p1 < change.diff",
        'postProcess -func "$(cat which)"',
        "tar czf input.tar.gz constant; tar xzf input.tar.gz",
        "diff -u a b > change.diff; patch -p1 < change.diff",
        'ls 0/*.in | while read f; do sed s/1/2/ "$f" > "${f%.in}"; done',
        "date > ../packed/constant/values; cp -r ../packed/constant .",
    ],
)
def test_a_line_that_may_change_the_case_is_open_before_the_solver_and_not_after_it(case, line):
    assert before_solver(case, line).missed
    assert not recipe_of(case, Allrun=f"blockMesh\nsimpleFoam\n{line}").missed


@pytest.mark.parametrize(
    "line",
    [
        "python3 -c 'import math; print(math.sqrt(2))'",
        "python3 <<END\nprint(open('log').read().split()[$N])\nEND",
        "python3 ~/plot_residuals.py &",
        "sed -n '/cells/p' log; sed -e 's/old/w e/' notes",
        "grep cells log | awk '$2 > 9 {print $2}' | sort -n > cells.txt",
        "{ date; uname -a; git rev-parse HEAD; } > log.machine",
        "tar czf backup.tgz 0 system; unzip -l input.zip",
        "find . -name 'log.*' -mtime +1 -exec rm {} +",
        "ls -d processor* | xargs -I {} cp -r 0.orig ./{}/0",
        'date > stamp; cp stamp "$ELSEWHERE"',
        'eval "$(conda shell.bash hook)"; wmake validation/exact',
    ],
)
def test_a_line_that_is_known_to_be_harmless_is_not_open(case, line):
    recipe = before_solver(case, line)
    assert not recipe.missed
    assert (recipe.files, recipe.filters, recipe.steps()) == ({}, {}, [])


@pytest.mark.parametrize(
    "line",
    [
        "tar xzf input.tar.gz",
        "tar --extract --file=input.tar.gz --strip-components 1 -C constant",
        "cd constant && tar -xvf ../input.tar.gz -C .. && cd ..",
        "unzip -oq input",
        "unzip input.zip -d new; cp new/constant/values constant",
        "patch -p1 < change.diff",
        "patch -s constant/values change.diff; sed -i s/b/c/ constant/values",
        "patch -d constant -i ../change.diff",
        f"patch -Np1 <<'END'\n{DIFF}END",
        "git apply change.diff",
        "find constant -type f ! -name 'more*' -exec sed -i s/1/3/ {} \\;",
        "find . -maxdepth 2 -iname 'VAL*' -print0 | xargs -0 sed -ri 's/(a) 1/\\1 4/'",
        "ls constant/m* | xargs -I F sed --in-place s/1/5/ F",
        "eval 'sed -i s/1/6/ constant/values'",
        "gunzip -c input.tar.gz | tar xf -",
        "cat change.diff | patch -p1",
        "git apply --check change.diff && git apply change.diff",
        "if patch -p1 --dry-run < change.diff; then patch -p1 < change.diff; fi",
        "find . -name values | while read f; do sed -i s/1/7/ constant/${f#./constant/}; done",
        "sed -i s/pack/stack/ ../packed/constant/values; cp -r ../packed/constant .",
    ],
)
def test_a_line_that_is_followed_leaves_the_files_that_bash_leaves(case, tmp_path, line):
    if not all(shutil.which(name) for name in ("unzip", "patch", "git") if name in line):
        pytest.skip("A program of this line is not installed.")
    recipe, before = before_solver(case, line), files_in(case / "constant")
    assert not recipe.missed + recipe.not_run
    solver = OpenFoamSolver(kind="openfoam", case=case, files=recipe.files, filters=recipe.filters)
    copy_case(solver, tmp_path / "copy")
    assert files_in(case / "constant") == before
    subprocess.run(["bash", "-ec", line], cwd=case, check=True, capture_output=True)
    assert files_in(tmp_path / "copy/constant") == files_in(case / "constant") != before


@pytest.mark.skipif(not shutil.which("patch"), reason="needs patch")
def test_a_patch_that_the_case_holds_already_changes_nothing(case):
    (case / "constant/values").write_text("a 2;\nb 1;\n")
    recipe = before_solver(case, "patch -p1 < change.diff")
    assert not recipe.missed
    assert not recipe.files
    assert recipe.made_from == [case / "change.diff", case / "constant/values"]


@pytest.mark.parametrize(("name", "cause"), [("../beside", "lies outside"), ("500/U", "results of a run")])
def test_an_archive_that_is_no_input_of_the_case_is_open(case, name, cause):
    with zipfile.ZipFile(case / "other.zip", "w") as archive:
        archive.writestr(name, "")
    assert cause in before_solver(case, "unzip other.zip").missed[0]
    assert not list(case.parent.rglob("beside"))


@pytest.mark.openfoam
def test_a_study_keeps_a_mesh_from_an_archive_and_names_a_function_that_it_cannot_read(case, tmp_path):
    subprocess.run(["blockMesh"], cwd=case, env=find_installation().environment, capture_output=True)
    subprocess.run("tar cf mesh.tar constant/polyMesh && rm -r constant/polyMesh", shell=True, cwd=case)
    (case / "system/blockMeshDict").unlink()
    (case / "Allrun").write_text(
        "tar xf mesh.tar\nsimpleFoam\nfor side in inlet; do\n"
        '  postProcess -func "patchAverage(name=$side,p)"\ndone\npostProcess -func $(cat which)\n'
    )
    draft = import_case(case, tmp_path / "study", Options(trial=False))
    assert not draft.open_choices
    assert (tmp_path / "study" / draft.values("mesh")["polymesh"] / "points").is_file()
    assert any("patchAverage" in setting.comment for setting in draft.sections["quantities"].values())
    assert any(line.startswith("Not used: -func $(cat") for line in draft.findings)
    (case / "mesh.tar").write_text("another")
    with pytest.raises(InputError, match=r"mesh\.tar has changed since init"):
        open_plan(tmp_path / "study", thorough=True)
    for command in ("status", "check"):
        assert "mesh.tar has changed" in CliRunner().invoke(app, [command, str(tmp_path / "study")]).output


@pytest.mark.parametrize("restoring", ["cp -r 0.orig 0", "restore0Dir", "restore0Dir -processor"])
def test_edits_of_the_original_fields_reach_the_solver(case, restoring):
    (case / "0").rename(case / "0.orig")
    edits = "sed -i s/1/2/ 0.orig/U; foamDictionary 0.orig/p -entry internalField -set 'uniform 3'"
    recipe = before_solver(case, f"{edits}; {restoring}")
    assert recipe.filters == {"0/U": ["sed -e s/1/2/"]}
    assert recipe.entries == {"0/p": {"+internalField": "uniform 3"}}


def test_an_archive_adds_to_the_initial_fields(case):
    with zipfile.ZipFile(case / "other.zip", "w") as archive:
        archive.writestr("0/U", "packed")
    files = case_files(case, before_solver(case, "unzip -o other.zip").files)
    assert (files["0/U"].read_text(), files["0/p"]) == ("packed", case / "0/p")


def test_a_file_that_is_removed_from_a_copied_folder_stays_away(case, tmp_path):
    for line in (
        "cp -r ../packed/constant .; rm constant/values",
        "rm {,../packed/}constant/values; cp -r ../packed/constant .",
    ):
        assert before_solver(case, line).fields == ["rm -f constant/values"]


@pytest.mark.parametrize("value", [True, None, ()])
def test_an_empty_application_names_no_solver(case, value):
    assert choose_application(case, Recipe(), {"application": value}, None, Draft()) == "simpleFoam"
