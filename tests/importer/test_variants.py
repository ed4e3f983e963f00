"""Scripts that solve several variants of a case in a loop."""

import subprocess
from dataclasses import replace

import pytest
from duct_case import duct, write_blocks
from script_support import Recorder

from gridverdict.base.errors import InputError
from gridverdict.importer.recipes import Recipes
from gridverdict.importer.shell import Shell
from gridverdict.importer.study import Options, import_case
from gridverdict.importer.surroundings import ScriptEnvironment

EDIT = 'sed -i "s/0.1/$nu/" constant/transportProperties; blockMesh; simpleFoam'
LOOPS = {
    "words": f"for nu in 2 3; do {EDIT}; done",
    "an array": f'all=(2 3); for nu in "${{all[@]}}"; do {EDIT}; done',
    "keys": f'declare -A all; all[2]=a; all[3]=b; for nu in "${{!all[@]}}"; do {EDIT}; done',
    "a file's words": f"for nu in $(cat list); do {EDIT}; done",
    "a pipe": f"cat list | while read nu; do {EDIT}; done",
    "a file's lines": f"while IFS= read -r nu; do {EDIT}; done < list",
    "a count": f"for ((nu = 2; nu <= 3; nu++)); do {EDIT}; done",
    "a table": f"tail -n +2 table | while read nu rest; do {EDIT}; done",
    "a comment": f"while read nu rest; do [[ $nu =~ ^# ]] && continue; {EDIT}; done < table",
    "copies by parts": "for nu in 2 3; do rm -rf run$nu; mkdir run$nu; cp -r 0 constant system run$nu\n"
    f"(cd run$nu; {EDIT}); done",
    "copies by a pattern": "for nu in 2 3; do mkdir $nu; cp -r {0,constant,system} $nu/; done\n"
    f"for nu in 2* 3*; do cd $nu; {EDIT}; cd ..; done",
    "copies": "cd ..; for nu in 2 3; do cp -r case run$nu; "
    'sed -i "s/0.1/$nu/" run$nu/constant/transportProperties; done\n'
    "for nu in 2 3; do blockMesh -case run$nu; (cd run$nu; simpleFoam); done",
}


@pytest.fixture
def case(tmp_path):
    write_blocks(tmp_path / "case")
    (tmp_path / "case/list").write_text("2\n3\n")
    (tmp_path / "case/table").write_text("# nu\n2 a\n3 b\n")
    return duct(tmp_path / "case")


@pytest.mark.parametrize("loop", LOOPS)
@pytest.mark.parametrize(("variants", "taken", "other"), [({}, 2, 3), ({"nu": "3"}, 3, 2)])
def test_the_study_is_of_one_turn_and_says_which(case, loop, variants, taken, other):
    (case / "Allrun").write_text(f"#!/bin/bash\n{LOOPS[loop]}\n")
    recipe = next(iter(Recipes(case, replace(ScriptEnvironment.of(case, None, None), variants=variants))))
    assert recipe.filters == {"constant/transportProperties": [f"sed -e s/0.1/{taken}/"]}
    assert (recipe.scripted, recipe.application, recipe.missed) == (True, "simpleFoam", [])
    (note,) = recipe.notes
    assert f"is of nu = {taken}, and not of {other}" in note
    assert f"--variant nu={other}" in note


@pytest.mark.parametrize(
    ("option", "message"), [("nu=4", "Choose from 2, 3"), ("Re=2", "loops are over nu"), ("2", "as Re=100")]
)
def test_a_variant_that_the_script_lacks_is_refused(case, option, message):
    (case / "Allrun").write_text(f"#!/bin/bash\n{LOOPS['words']}\n")
    with pytest.raises(InputError, match=message):
        import_case(case, case.parent / "study", Options(variants=(option,)))


@pytest.mark.parametrize(
    "script",
    [
        'a=(x "y z" # one\n w); a+=(v); a[7]=u; note "${a[@]}" ${a[@]} "${a[*]}" ${#a[@]} ${!a[@]} $a',
        'a=(p q r); a=("${a[@]}" s); for i in 0 2; do note ${a[$i]} ${a[i+1]}; done',
        'declare -A a=([k]=1 ["l m"]=2); k="l m"; note ${a[k]} "${a[$k]}"; s=a; s+=b; note $s',
        'while read a b; do note "$a" "$b"; done <<END\n 1  2 3 \n4\nEND',
        'while IFS=, read -r a b c; do note "$a" "$b" "$c"; done <<< "1,, 3"',
        "note $(seq 3) $(seq 2 0.5 3.2) $(seq 1.50 -1 -1) $(seq 3 2)",
        "a=(p q); for ((i=0; i<${#a[@]}; i++)); do note ${a[$i]}; done",
        'for m in kOmega "k eps" ""; do [[ $m == k?m* ]] && note a; [[ -n $m ]] || note b; done; true',
    ],
)
def test_arrays_and_lines_are_read_as_bash_reads_them(tmp_path, script):
    printing = 'note() { local IFS="|"; echo "$*"; }\n'
    printed = subprocess.run(["bash", "-c", printing + script], capture_output=True, text=True, check=True)
    Shell(recorder := Recorder(), {}).follow(tmp_path / "script", script)
    assert recorder.calls == printed.stdout.splitlines()


@pytest.mark.parametrize("is_solved_first", [True, False])
def test_the_changes_to_a_copy_count_only_if_the_case_itself_is_not_solved_first(case, is_solved_first):
    first = "(cd case && foamRunTutorials)\n" * is_solved_first
    (case.parent / "Allrun").write_text(f"{first}cloneCase case thick; cd thick; nu=2; {EDIT}")
    recipe = next(iter(Recipes(case, ScriptEnvironment.of(case, None, None))))
    assert (recipe.scripted, bool(recipe.filters)) == (True, not is_solved_first)
    assert ("the study is of ../thick" in " ".join(recipe.notes)) == (not is_solved_first)


def recipe_for(case, script, **variants):
    (case / "Allrun").write_text(f"#!/bin/bash\n{script}\n")
    return next(iter(Recipes(case, replace(ScriptEnvironment.of(case, None, None), variants=variants))))


def test_a_later_turn_has_the_variables_that_the_earlier_ones_leave(case):
    recipe = recipe_for(case, f"nu=1; for name in a b c; do nu=$((nu*2)); {EDIT}; done", name="c")
    assert recipe.filters == {"constant/transportProperties": ["sed -e s/0.1/8/"]}
    assert "the turns before it" in recipe.notes[0]


def test_a_copy_has_only_what_the_script_puts_in_it(case):
    (case / "constant/fvOptions").write_text("source {}")
    (case / "fast").write_text("faster")
    copying = "mkdir -p run/constant; cp -r 0 system run; cp constant/t* run/constant"
    recipe = recipe_for(case, f"{copying}; cd run; cp ../fast 0/U; blockMesh; simpleFoam")
    assert (recipe.files, recipe.fields) == ({"0/U": case / "fast"}, ["rm -f constant/fvOptions"])
    assert "the study is of run," in recipe.notes[0]


def test_a_change_to_the_case_after_it_is_copied_is_open(case):
    recipe = recipe_for(case, "cloneCase . run; sed -i s/1/2/ 0/U; cd run; blockMesh; simpleFoam")
    assert "after it is copied" in recipe.missed[0]
