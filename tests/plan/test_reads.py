"""Which edits change the key of which stage. Nothing is solved here."""

import gzip
import os
import shutil
import sys

import pytest
from rerun_support import (
    append,
    begin,
    channel,
    first_stage_changed,
    inlet_from_table,
    keys,
    project_on_roof,
    roof,
    table,
    write,
    write_config,
)
from support import contents, edit

from gridverdict.foam.case import copy_case
from gridverdict.plan import versions
from gridverdict.plan.cleaning import remove_superseded
from gridverdict.plan.opening import open_plan
from gridverdict.records.jobs import Progress, SolveRecord
from gridverdict.records.layout import Layout

UNREAD = """notes.txt constant/notes.txt system/README 0/U.bak 0/U.old 0/U~ system/fvSchemes.upwind
system/fvSolution.orig constant/transportProperties_old system/sampleDict system/decomposeParDict
system/setFieldsDict plot.py residuals.png constant/sketch.png measured/run3.csv log.simpleFoam solver.out
backup/system/fvSchemes 500/U postProcessing/probes/0/p .git/HEAD case.foam constant/measured.csv
constant/triSurface/unused.stl"""


def openfoam_of(folder, build):
    """The part of an installation that planning looks at."""
    write(folder / "bin/checkMesh", f"#!/bin/sh\necho 'Build  : {build}'\nexit 1\n").chmod(0o755)
    write(folder / "bin/blockMesh", "#!/bin/sh\n").chmod(0o755)
    write(folder / "share/openfoam/etc/controlDict", "")
    return str(folder / "bin")


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", openfoam_of(tmp_path / "foam", "one"), prepend=os.pathsep)
    return channel(tmp_path / "study")


def stage_after(study, change):
    before = keys(study)
    change()
    return first_stage_changed(before, keys(study))


@pytest.mark.parametrize("prepare", [[], ["renumberMesh -overwrite"]])
def test_files_that_no_program_reads_decide_nothing(study, prepare):
    edit(study, mesh__prepare=prepare)
    before = keys(study)
    for name in UNREAD.split():
        write(study / "case" / name, "x 1;")
        assert keys(study) == before, name


@pytest.mark.parametrize(
    "name", ["constant/fvOptions", "0/T", "system/air/fvSchemes", "constant/boundaryData/inlet_back/points"]
)
def test_a_file_that_openfoam_opens_by_its_name_decides_the_solve(study, name):
    assert stage_after(study, lambda: write(study / "case" / name, "x 1;")) == "solve"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('#include "../notes.txt"', "case/notes.txt"),
        ('#include "nu.bak"', "case/constant/nu.bak"),
        ('#include "<case>/../shared/nu"', "shared/nu"),
        ('#includeIfPresent "../../shared/nu"', "shared/nu"),
        ('common "STUDY/shared"; #include "$common/nu"', "shared/nu"),
        ('kind water; #include "${FOAM_CASE}/../${kind}.cfg"', "water.cfg"),
        ('#include "$SHARED/nu"', "shared/nu"),
        ('#include "${ELSEWHERE:-../../shared}/nu"', "shared/nu"),
        ('a { file "STUDY/shared/t.dat"; }', "shared/t.dat"),
        ("a { file STUDY/shared/t.dat; }", "shared/t.dat"),
        ('a { fileName "~/t.dat"; }', "home/t.dat"),
        ('a { file "$FOAM_CASE/../t.dat"; }', "t.dat"),
        ('Re 100; a { file "STUDY/inlet_${Re}.dat"; }', "inlet_100.dat"),
        ('#includeEtc "x"\nd "STUDY";\n#if 1\n#endif\n#include "$d/nu"', "nu"),
        ("a { file inflow.csv; }", "case/inflow.csv"),
        ('a { file "<constant>/probe.log"; }', "case/constant/probe.log"),
        ('a { dataDir "STUDY/shared"; }', "shared/0.1/U"),
        ('a { dataDir "$FOAM_CASE/tables"; }', "case/tables/first.csv"),
    ],
)
def test_what_a_dictionary_names_decides_the_solve(study, monkeypatch, text, name):
    monkeypatch.setenv("SHARED", str(study / "shared"))
    monkeypatch.setenv("HOME", str(study / "home"))
    append(study / "case/constant/transportProperties", text.replace("STUDY", str(study)) + "\n")
    write(study / name, "x 1;")
    assert stage_after(study, lambda: write(study / name, "x 2;")) == "solve"
    assert stage_after(study, lambda: write(study / "shared/notes.txt", "Ask about the rig.")) is None
    assert not open_plan(study).notes


def test_links_gzipped_files_and_entries_are_followed(study):
    (study / "case/0/inflow").symlink_to(write(study / "a", f'#include "{study}/b"'))
    append(study / "case/0/U", '#include "inflow"\n')
    (study / "b.gz").write_bytes(gzip.compress(b"x 1;"))
    assert stage_after(study, lambda: (study / "b.gz").write_bytes(gzip.compress(b"x 2;"))) == "solve"
    edit(study, solver__entries={"0/U": {"+file": f'"{write(study / "c", "1")}"'}})
    assert stage_after(study, lambda: write(study / "c", "2")) == "solve"


@pytest.mark.parametrize(("folder", "name"), [("{}/lib", "lib/a.H"), ("$(FOAM_CASE)/lib", "case/lib/a.H")])
def test_a_header_of_coded_conditions_decides_the_solve(study, folder, name):
    write(study / name, "int a = 1;")
    options = f"codeOptions #{{ -I$(LIB_SRC)/meshTools -I{folder.format(study)} #}};"
    append(study / "case/0/U", f'x {{ codeInclude #{{\n#include "a.H"\n#}}; {options} }}')
    assert stage_after(study, lambda: write(study / name, "int a = 2;")) == "solve"


def test_a_name_in_a_comment_reads_nothing(study):
    append(study / "case/0/U", '// #include "../notes.txt"\n/* file "notes.txt"; $UIN */\n')
    assert stage_after(study, lambda: write(study / "case/notes.txt", "x")) is None


def test_geometry_decides_the_mesh_and_a_condition_does_not(study):
    project_on_roof(study)
    assert stage_after(study, lambda: write(study / "case/constant/geometry/roof.stl", roof(2))) == "mesh"
    append(study / "case/system/blockMeshDict", "p 1; U $p;\n")
    assert stage_after(study, lambda: append(study / "case/0/U", "x 1;")) == "solve"


def test_a_script_may_read_any_file_but_notes_and_a_utility_its_dictionary(study):
    edit(study, solver__prepare=["setFields"])
    assert stage_after(study, lambda: write(study / "case/system/setFieldsDict", "x 1;")) == "solve"
    assert stage_after(study, lambda: write(study / "case/run7.csv", "1")) is None
    edit(study, solver__prepare=["python prepare.py"])
    write(study / "case/prepare.py", f'open("{write(study / "far.csv", "1")}")')
    assert stage_after(study, lambda: write(study / "case/run7.csv", "2")) == "solve"
    assert stage_after(study, lambda: write(study / "far.csv", "2")) == "solve"
    assert stage_after(study, lambda: write(study / "case/notes.txt", "x")) is None


@pytest.mark.parametrize(
    ("name", "text", "stage"),
    [
        ("0/U", "a $SPEED;", "solve"),
        ("0/U", "SPEED $SPEED;", "solve"),
        ("0/U", "a { SPEED 1; } b ${SPEED};", "solve"),
        ("0/U", 'a #eval "2*${SPEED:-3}";', "solve"),
        ("0/U", "a #eval{ 2*$SPEED };", "solve"),
        ("0/U", "a (1 $SPEED 0);", "solve"),
        ("0/U", 'a #codeStream { code #{ os << getEnv("SPEED"); #}; };', "solve"),
        ("0/U", "SPEED 1; a { b $SPEED; }", None),
        ("0/U", "a 1;", None),
        ("system/blockMeshDict", "scale $SPEED;", "mesh"),
    ],
)
def test_an_environment_variable_counts_where_a_dictionary_takes_it(study, monkeypatch, name, text, stage):
    append(study / "case" / name, text)
    monkeypatch.setenv("SPEED", "1")
    assert stage_after(study, lambda: monkeypatch.setenv("SPEED", "2")) == stage


def test_a_job_and_a_machine_without_the_solver_arrive_at_the_same_keys(study, tmp_path, monkeypatch):
    append(study / "case/0/U", "a $SPEED; b ${SWIRL:-0};")
    monkeypatch.setenv("SPEED", "1")
    before, files = keys(study), contents(study)
    open_plan(study)
    assert contents(study) == files
    begin(study)

    monkeypatch.setenv("PATH", openfoam_of(tmp_path / "other", "two"), prepend=os.pathsep)
    assert first_stage_changed(before, keys(study)) == "solve"
    assert "now two, and was one" in " ".join(open_plan(study).remarks)
    monkeypatch.setenv("SPEED", "2")
    monkeypatch.setenv("SWIRL", "2")
    assert keys(study, in_job=True) == before

    monkeypatch.delenv("SPEED")
    monkeypatch.delenv("SWIRL")
    edit(study, solver__launcher=["no-such-launcher"])
    assert keys(study) == before
    assert "$SPEED is not set" in " ".join(open_plan(study).remarks)


def test_clean_in_a_shell_with_another_solver_spares_the_last_run(study, tmp_path, monkeypatch):
    def superseded():
        plan = open_plan(study)
        return list(remove_superseded(plan, Layout("study", study), dry_run=True))

    folder = write(study / f"results/study/runs/{begin(study).runs[0].key}/progress.json", "{}").parent
    monkeypatch.setenv("PATH", openfoam_of(tmp_path / "other", "two"), prepend=os.pathsep)
    assert superseded() == []
    begin(study)
    assert superseded() == [folder]


def test_a_solver_or_library_of_the_users_own_counts_by_its_content(study, tmp_path, monkeypatch):
    write(tmp_path / "own/myFoam", "\x7fELF 1").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "own"), prepend=os.pathsep)
    monkeypatch.setenv("FOAM_USER_LIBBIN", str(write(tmp_path / "lib/libinlet.so", "1").parent))
    append(study / "case/system/controlDict", 'libs ("libinlet.so");\n')
    begin(study)
    assert stage_after(study, lambda: write(tmp_path / "lib/libinlet.so", "2")) == "solve"
    edit(study, solver__application="myFoam")
    begin(study)
    assert stage_after(study, lambda: write(tmp_path / "own/myFoam", "\x7fELF 2")) == "solve"
    assert stage_after(study, lambda: write(study / "case/settings.txt", "1")) == "solve"


def test_a_version_that_cannot_be_told_is_named_and_the_first_solve_changes_no_key(study, tmp_path):
    write(tmp_path / "foam/bin/checkMesh", "#!/bin/sh\n")
    plan = begin(study)
    assert "version could not be told" in plan.notes[0]
    done = Progress(finished=SolveRecord(solver="", fields="", version="one"))
    assert stage_after(study, lambda: done.write(study / plan.layout.progress(plan.runs[0].key))) is None


def test_solves_of_two_versions_are_named():
    old, new, unknown = (SolveRecord(solver="", fields="", version=name) for name in ("v1", "v2", None))
    assert versions.mixed_versions({"fine": old, "medium": old, "coarse": unknown}) is None
    assert "v2 (fine); v1 (coarse)" in versions.mixed_versions({"fine": new, "coarse": old})


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('#include "$NOWHERE/nu"', "$NOWHERE/nu"),
        ('a { file "$NOWHERE/t.dat"; }', "$NOWHERE is not set"),
        ('a { file "$:d.e/t.dat"; }', "could not be worked out"),
        ("a { code #{ std::ifstream in(name); #}; }", "ifstream"),
    ],
)
def test_what_cannot_be_followed_is_named_for_the_start_and_the_report(study, text, named):
    append(study / "case/0/U", text)
    plan = open_plan(study)
    assert named in " ".join(plan.notes)
    assert named in " ".join(plan.remarks)


def test_the_copy_holds_what_a_relative_path_reaches_outside_the_case(study, tmp_path, monkeypatch):
    inlet_from_table(study, "$FOAM_CASE/../inflow.dat")
    write(study / "inflow.dat", table(2))
    monkeypatch.chdir(study)
    copy_case(open_plan(study).config.solver, copy := tmp_path / "copy")
    name = (copy / "0/U").read_text().split('"')[1].replace("$FOAM_CASE", str(copy))
    assert (copy / name).read_text() == table(2)


def test_a_moved_study_keeps_its_keys(study, tmp_path):
    inlet_from_table(study, write(tmp_path / "far/inflow.dat", table(1)))
    append(study / "case/0/p", f'#include "{write(tmp_path / "far/p", "x 1;")}"\n#include "../../near"\n')
    write(study / "near", "y 1;")
    assert keys(study) == keys(shutil.copytree(study, tmp_path / "a/b/moved"))


@pytest.fixture
def command_study(tmp_path, monkeypatch):
    write(tmp_path / "bin/flow", "#!/bin/sh\n").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    write(tmp_path / "inlet.csv", "1")
    write(tmp_path / "calls.txt", "1")
    write(tmp_path / "study/t/run.sh", f"cat {tmp_path}/inlet.csv map.png\necho x >> {tmp_path}/calls.txt\n")
    write(tmp_path / "study/d.geo", f'Merge "{write(tmp_path / "wing.stl", "1")}";')
    return write_config(
        tmp_path / "study",
        solver={"kind": "command", "template": "t", "commands": ["sh run.sh", "flow"], "residuals": "r.csv"},
        mesh={"kind": "template", "file": "d.geo", "levels": 2},
        quantities={"drag": {"kind": "history", "file": "drag.csv", "column": "drag"}},
    )


@pytest.mark.parametrize(
    ("name", "stage"),
    [
        *[(f"study/t/{name}", None) for name in ("notes.txt", "run.sh.bak", "plot.png", "a.log", "r.csv")],
        *[(f"study/t/{name}", "solve") for name in ("map.png", "table.txt", "deep/er/settings")],
        ("inlet.csv", "solve"),
        ("bin/flow", "solve"),
        ("calls.txt", None),
        ("wing.stl", "mesh"),
    ],
)
def test_what_decides_a_command_solver_and_its_mesher(command_study, tmp_path, name, stage):
    assert stage_after(command_study, lambda: write(tmp_path / name, "#!/bin/sh\n2")) == stage


def test_a_file_on_standard_input_counts_and_a_way_out_of_the_working_folder_is_named(
    command_study, tmp_path
):
    settings = write(tmp_path / "settings", "1")
    append(command_study / "t/run.sh", f"flow <{settings} ../../../../../a.dat >> ../../../../../b.dat\n")
    assert stage_after(command_study, lambda: write(settings, "2")) == "solve"
    (note,) = open_plan(command_study).notes
    assert "a.dat" in note
    assert "b.dat" not in note


def test_a_command_solver_that_is_not_installed_keeps_its_keys(command_study, tmp_path):
    append(command_study / "t/run.sh", f"{tmp_path}/bin/flow\n")
    begin(command_study)
    assert stage_after(command_study, (tmp_path / "bin/flow").unlink) is None
    assert "not on this machine" in " ".join(begin(command_study).remarks)
    assert stage_after(command_study, lambda: write(tmp_path / "inlet.csv", "2")) == "solve"


def test_a_scripts_variables_are_named_and_further_files_can_be_listed(command_study, tmp_path):
    append(command_study / "t/run.sh", "N=2; echo $N $PATH $INFLOW\n")
    assert "takes $INFLOW from" in open_plan(command_study).notes[0]
    edit(command_study, solver__also_reads=[str(write(tmp_path / "hidden/a", "1").parent)])
    assert stage_after(command_study, lambda: write(tmp_path / "hidden/a", "2")) == "solve"


@pytest.mark.parametrize(
    ("text", "name", "stage"),
    [
        ("import helper", "helper.py", "extract"),
        ("import helper", "deeper.py", "extract"),
        ("import helper", "unrelated.py", None),
        ("from tools.area import size", "tools/area.py", "extract"),
        ("import sys; sys.path.insert(0, 'lib'); import size", "../lib/size.py", "extract"),
        ("import sys; sys.path.append(up(__file__)); import size", "../size.py", "extract"),
        ("import importlib; importlib.import_module('un' + 'related')", "unrelated.py", "extract"),
        ("weights = open('config/weights.csv')", "weights.csv", "extract"),
        ("weights = here / 'data' / 'deep' / 'k.txt'", "data/deep/k.txt", "extract"),
        ("weights = open(f'{here}/k.txt')", "k.txt", "extract"),
        ("weights = open(here + '/k.txt')", "k.txt", "extract"),
        ("weights = open(f'{here}/data/run_{n}.csv')", "data/run_1.csv", "extract"),
        ("weights = glob('config/k*.txt')", "k1.txt", "extract"),
        ("picture = f'flow_{n}.png'", "flow_1.png", None),
        ("out = open(f'config/run_{n}.csv', 'w')", "run_1.csv", None),
        ("out = open('config/weights.csv', 'w')", "weights.csv", None),
    ],
)
def test_what_a_python_quantity_reads_decides_its_extraction(study, text, name, stage):
    edit(study, quantities={"own": {"kind": "python", "file": "config/q.py", "function": "f"}})
    write(study / "config/q.py", f"{text}\ndef f(solution): return 1\n")
    write(study / "config/helper.py", "import deeper")
    write(study / "config" / name, "x = 1")
    before = open_plan(study).signals
    assert stage_after(study, lambda: write(study / "config" / name, "x = 2")) == stage
    assert (open_plan(study).signals == before) == (stage is None)
    assert "helper" not in sys.modules
