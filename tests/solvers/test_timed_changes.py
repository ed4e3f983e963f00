"""A case that changes its own equations while it runs gives the solution that follows the change."""

import pytest
from foam_release import skip_on
from rerun_support import append, channel, notes_now_and_if_solved_earlier, run_missing, write
from support import edit

from gridverdict.foam.dictionaries import parsed
from gridverdict.foam.function_controls import adjust_functions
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
