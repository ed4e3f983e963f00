"""A case that changes its own equations while it runs gives the solution that follows the change."""

import pytest
from foam_release import skip_on
from rerun_support import INLET, append, channel, notes_now_and_if_solved_earlier, run_missing, write
from support import edit, replace_in

from gridverdict.foam.dictionaries import parsed
from gridverdict.foam.function_controls import adjust_functions, last_function_start
from gridverdict.foam.time_functions import UNENDING, last_function_change
from gridverdict.foam.timed_changes import last_change
from gridverdict.records.jobs import SolveRecord

HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object any; }\n"
LATE = 200  # the flow has settled long before


def swap(name, *times):
    rows = " ".join(f'({time} "$FOAM_CASE/{name}.{time}")' for time in times)
    return (
        'type timeActivatedFileUpdate; libs ("libutilityFunctionObjects.so"); '
        f'fileToUpdate "$FOAM_CASE/{name}"; timeVsFile ({rows}); fileVsTime ({rows});'
    )


@pytest.mark.parametrize(
    ("function", "sources", "expected"),
    [
        ("type scalarTransport; timeStart 300;", {}, 300),
        ("type scalarTransport; timeStart 300; enabled false;", {}, 0),
        ("type scalarTransport; timeStart 3000;", {}, 0),
        ("type probes; timeStart 300;", {}, 0),
        (swap("system/fvSchemes", 0, 200, 400, 5000), {}, 400),
        (swap("system/controlDict", 400), {}, 0),
        ("", {"constant/fvOptions": "fan { timeStart 100; duration 1e9; }"}, 100),
        ("", {"system/air/fvOptions": "options { heat { timeStart 0; duration 250; } }"}, 250),
        ("", {"constant/fvOptions": "fan { fanCoeffs { timeStart 100; duration 50; } }"}, 150),
    ],
)
def test_the_last_change_that_the_solve_reaches_is_found(tmp_path, function, sources, expected):
    for name, text in sources.items():
        write(tmp_path / name, text)
    controls = parsed(f"endTime 1000; functions {{ one {{ {function} }} }}")
    assert last_change(None, tmp_path, controls) == expected


STEP = "((0 (1 0 0)) (300 (1 0 0)) (301 (2 0 0)) (1e6 (2 0 0)))"
CSV = 'nHeaderLine 1; refColumn 1; componentColumns (0); separator ";"; file "<constant>/rate.csv";'


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        (f"uniformValue table {STEP};", 301),
        (f"uniformValue table 4 {STEP};", 301),
        (f"uniformValue table; values {STEP};", 301),
        (f"uniformValue {{ type table; values 4{STEP}; }}", 301),
        ('uniformValue tableFile; uniformValueCoeffs { file "$FOAM_CASE/constant/step"; }', 301),
        ('uniformValue { type table; file "constant/step"; }', 301),
        (f"massFlowRate {{ type csvFile; {CSV} }}", 40),
        ("uniformValue table ((0 1) (1e6 1));", None),
        ("uniformValue table ((0 1) (2000 1) (2001 2));", None),
        ("uniformValue table ((0 1) (900 1) (2000 2));", UNENDING),
        (f"uniformValue {{ type table; values {STEP}; outOfBounds repeat; }}", UNENDING),
        ('uniformValue { type table; file "absent"; }', UNENDING),
        ("uniformValue { type scale; value 2; scale { type linearRamp; start 100; duration 50; } }", 150),
        ("ramp { type halfCosineRamp; start 100; duration 5000; }", UNENDING),
        ("ramp step; rampCoeffs { start 100; duration 5000; }", 100),
        (f"uniformValue {{ type scale; xScale 0.1; scale 1; value table {STEP}; }}", UNENDING),
        ("uniformValue { type square; period 800; }", UNENDING),
        ("type codedFixedValue; code #{ operator==(db().time().value() > 500 ? 2 : 1); #};", UNENDING),
        ("type codedFixedValue; code #{ read(db().time().constant()); #};", None),
        ("uniformValue { type coded; code #{ return x < 500 ? 1 : 2; #}; }", UNENDING),
        ("uniformValue { type coded; code #{ return 2*centre.x(); #}; }", None),
        ('uniformValue { type expression; expression "time() > 500 ? 2 : 1"; }', UNENDING),
        ("type timeVaryingMappedFixedValue;", 20),
        ("type fixedProfile; profile table ((0 0) (300 1));", None),
        ("type fan; jumpTable table ((0 80) (30 0));", None),
        ("type uniformJump; jumpTable table ((0 80) (30 0));", 30),
        ("type fixedValue; value uniform 1;", None),
        ('variables ("t = time()"); valueExpr "t > 300 ? 2 : 1";', UNENDING),
        ('uniformValue { type expression; expression "arg() > 500 ? 2 : 1"; }', UNENDING),
        ("uniformValue { type uniformTable; low 0; high 400; values (1 1 1 2 2); }", 300),
        (f"uniformValue {{ type table; units ([s] [cm/s]); values {STEP}; }}", 301),
        (f"uniformValue {{ type table; units ([min] [m/s]); values {STEP}; }}", UNENDING),
        ("kappaLayer table ((0 1) (30 2));", 30),
        ("code #{ const scalar t = db().time().value(); operator==(t > 500); #};", UNENDING),
        ("code #{ const Time& time = db().time(); scalar t = time.value(); f = t; #};", UNENDING),
        ("code #{ scalar a = 1, t = db().time().value(); f = t; #};", UNENDING),
        ("code #{ const Time& time = db().time(); scalar t = time.value(); f = 1; #};", None),
        ("code #{ f = 1; // db().time().value()\n #};", None),
        ("name inletRamp; cellZone table; cellSet square;", None),
        ("type actuationDiskSource; Ct table ((0 0.3) (20 0.4));", None),
        ("type fanPressureJump; jumpTable table ((0 80) (30 0));", None),
        ("type swirlInletVelocity; axialVelocity table ((0 8) (30 0));", None),
        ("type swirlInletVelocity; axialVelocity { type function1; value1 table ((0 8) (30 0)); }", 30),
    ],
)
def test_the_last_change_of_a_function_of_time_is_found(tmp_path, condition, expected):
    write(tmp_path / "0/U", f"boundaryField {{ inlet {{ {condition} }} }}")
    write(tmp_path / "constant/step", f"// time and velocity\n{STEP}\n")
    write(tmp_path / "constant/rate.csv", "rate;time\n1;0\n1;39\n2;40\n2;90\n")
    for time, values in ((0, "(1)"), (20, "(2)"), (700, "(2)")):
        write(tmp_path / f"constant/boundaryData/inlet/{time}/U", values)
    change = last_function_change(None, tmp_path, 1000)
    assert (change and change.time) == expected
    assert not change or change.place.startswith("0/U/boundaryField/inlet")


@pytest.mark.parametrize("name", ["constant/MRFProperties", "system/air/fvOptions", "0/solid/T"])
def test_functions_of_time_count_in_zones_sources_and_regions_that_are_active(tmp_path, name):
    zones = "on { omega table ((0 0) (50 9)); } off { active no; omega table ((0 0) (70 9)); }"
    write(tmp_path / name, zones)
    assert last_function_change(None, tmp_path, 1000).time == 50


def test_a_patch_may_have_the_name_of_a_function_of_position(tmp_path):
    write(tmp_path / "0/U", f"boundaryField {{ profile {{ uniformValue table {STEP}; }} }}")
    assert last_function_change(None, tmp_path, 1000).time == 301


@pytest.mark.parametrize("key", ["timeStart", "startTime"])
def test_a_late_function_object_is_found_by_the_key_of_either_line(tmp_path, key):
    controls = parsed(f"endTime 1000; functions {{ one {{ type probes; {key} 300; }} }}")
    assert last_function_start(None, tmp_path, controls) == 300


def test_the_controls_of_the_checkpoints_are_never_replaced(tmp_path):
    write(tmp_path / "system/controlDict", "")
    functions = f"a {{ {swap('system/controlDict', 5)} }} b {{ {swap('system/fvSchemes', 5)} }}"
    adjust_functions(None, tmp_path, parsed(f"functions {{ {functions} }}"))
    assert "functions { a { enabled false; } };" in (tmp_path / "system/controlDict").read_text()


def thickening_channel(study, stop):
    """The viscosity is changed twice, within less than a second."""
    channel(study, resources={"ranks": 1})
    edit(study, solver__stop=stop)
    name = "constant/transportProperties"
    for time, viscosity in ((LATE - 10, 0.3), (LATE, 0.5)):
        write(study / f"case/{name}.{time}", f"{HEADER}transportModel Newtonian; nu {viscosity};")
    functions = f"functions {{ thicken {{ {swap(name, LATE - 10, LATE)} }} }}"
    append(study / "case/system/controlDict", f"\nrunTimeModifiable true; endTime 1000; {functions}\n")
    return study


@pytest.mark.openfoam
@skip_on("org", "its solver does not read the viscosity again")
def test_each_level_has_the_pressure_drop_of_the_last_viscosity(tmp_path):
    _, values = run_missing(thickening_channel(tmp_path, "quantities"))
    for scale, across in ((1, 4), (1.5, 6)):
        # Poiseuille's 12 nu U L / H², and what the one-sided gradient at the wall makes of it.
        assert values["dp", scale] == pytest.approx(12 * 0.5 * 2 / (1 + 2 / across**2), rel=2e-3)
    now, earlier = notes_now_and_if_solved_earlier(tmp_path)
    assert "may have left a change out" in earlier
    assert "earlier gridverdict" not in now
    assert "its mass" not in earlier


@pytest.mark.openfoam
def test_limits_that_are_met_before_the_change_are_remarked_on_and_not_hastened(tmp_path):
    study = thickening_channel(tmp_path, "case")
    append(study / "case/system/fvSolution", "\nSIMPLE { residualControl { p 1e-3; U 1e-3; } }\n")
    run_missing(study)
    records = [SolveRecord.read(path) for path in study.glob("results/*/runs/*/solve.json")]
    assert [record.started_from for record in records] == ["the initial fields"] * 2
    assert all(f"before the change that the case makes at {LATE}" in record.notes[0] for record in records)


def quickening_channel(study, rows):
    channel(study, resources={"ranks": 1})
    edit(study, solver__stop="quantities")
    inlet = f"inlet {{ type uniformFixedValue; uniformValue table ((0 (1 0 0)) {rows}); }}"
    replace_in(study / "case/0/U", INLET, inlet)
    append(study / "case/constant/transportProperties", "\nnu 0.5;\n")
    append(study / "case/system/controlDict", "\nendTime 1000;\n")
    return study


@pytest.mark.openfoam
def test_each_level_has_the_pressure_drop_of_the_inflow_after_a_late_step(tmp_path):
    _, values = run_missing(quickening_channel(tmp_path, f"({LATE} (1 0 0)) ({LATE + 1} (2 0 0))"))
    for scale, across in ((1, 4), (1.5, 6)):
        assert values["dp", scale] == pytest.approx(12 * 0.5 * 2 * 2 / (1 + 2 / across**2), rel=2e-3)
    assert "earlier gridverdict" not in notes_now_and_if_solved_earlier(tmp_path)[1]


@pytest.mark.openfoam
def test_a_ramp_that_outlasts_the_solve_is_named(tmp_path):
    run_missing(quickening_channel(tmp_path, "(900 (1 0 0)) (2000 (2 0 0))"))
    now, earlier = notes_now_and_if_solved_earlier(tmp_path, time=100)
    assert "0/U/boundaryField/inlet/uniformValue may change" in now
    assert "ended before it" in earlier
