import os

import numpy as np
import pytest
from support import shared_data

from gridverdict import InputError
from gridverdict.config.quantities import HistoryColumn
from gridverdict.extraction.histories import history_value, series
from gridverdict.extraction.solution import Solution
from gridverdict.foam.dictionaries import parsed
from gridverdict.foam.log import SolverLog
from gridverdict.records.inherited import Inherited
from gridverdict.tables.history import read_history
from gridverdict.tables.residuals import read_residuals


def final_value(case, file, column, time, **keys):
    quantity = HistoryColumn(kind="history", file=file, column=column, **keys)
    return history_value(quantity, Solution(None, case=case, time=time))


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("# Forces\n# Time \tCm\tCl(f)\n1\t0\t9.00\n2\t0\t1.25\n", "Cl(f)"),
        ("# Time\t(total_x total_y)\t(viscous_x viscous_y)\n2\t(0 0)\t(0 1.25)\n", "viscous_y"),
        ("# Time forces(pressure viscous)\n2 ((0 0 0) (1.25 0 0))\n", "forces_viscous_x"),
        ('"Time_Iter","Inner_Iter",  "CD"  \n0, 1, 9.00\n0, 2, 1.25\n', "CD"),
        ('"report"\n"Iteration" "a b"\n("Iteration" "a b")\n1 9.00\n2 1.25\n', "a b"),
    ],
)
def test_columns_are_read_by_header_with_their_digits(text, column, tmp_path):
    (tmp_path / "a.dat").write_text(text)
    assert final_value(tmp_path, "*.dat", column, 2) == pytest.approx((1.25, 0.005))


@pytest.mark.parametrize(
    ("pattern", "column", "end", "message"),
    [
        ("*.dat", "cd", 20, "Did you mean 'Cd'"),
        ("*.dat", "Cl", 20, "not a number"),
        ("*.dat", "Cd", 25, "ends at 20"),
        ("c.dat", "Cd", 20, "a new solve"),
    ],
)
def test_the_last_restart_counts_and_gaps_are_errors(pattern, column, end, message, tmp_path):
    (tmp_path / "a.dat").write_text("# Time Cd Cl\n10 2 1\n20 3 nan\n")
    (tmp_path / "b.dat").write_text("# Time Cd Cl\n1 1 1\n9 2 1\n")
    assert final_value(tmp_path, "*.dat", "Cd", 20)[0] == 3
    with pytest.raises(InputError, match=message):
        final_value(tmp_path, pattern, column, end)


def test_real_solver_files():
    folder = shared_data("solver_outputs")
    histories = {
        path.name: read_history(path) for path in folder.iterdir() if path.suffix in (".dat", ".out", ".csv")
    }
    for name, column, first in [
        ("fluent_report_steady.out", "report-def-0", 341.0332),
        ("su2_history_bump_sa.csv", "CD", 0.2293788208),
        ("openfoam_org_4.1_forceCoeffs.dat", "Cd", 1.335240),
        ("openfoam_org_forces_porous.dat", "forces_viscous_y", -1.414626),
        ("openfoam_com_force.dat", "viscous_x", 1.041376e-05),
        ("openfoam_com_v2512_surfaceFieldValue.dat", "areaAverage(p)", 0.6820389),
    ]:
        assert float(histories[name].columns[column][0]) == first


def test_every_real_history_has_rising_steps_and_a_last_value():
    folder = shared_data("solver_outputs")
    for path in [*folder.glob("*.dat"), *folder.glob("*.out"), *folder.glob("su2*")]:
        history = read_history(path)
        column = [name for name in history.columns if np.isfinite(history.numbers(name)[-1])][-1]
        row = history.columns["patch"][-1] if "patch" in history.columns else None
        steps, values = series(
            HistoryColumn(kind="history", file=path.name, column=column, row=row), at(folder)
        )
        assert (np.diff(steps) > 0).all()
        assert len(steps) == (1 if row else len(history.steps))
        assert values[-1] == float(history.columns[column][-1]), path.name
    assert len(read_history(folder / "starccm_xy_plot.csv").columns) == 2


def at(case):
    return Solution(None, case=case)


def test_restarts_are_joined_and_the_later_run_counts(tmp_path):
    files = {
        "0/f.dat": "# Time a\n1 1.0\n2 2.0\n3 9.0\n4 9.0\n5 9.0\n6 9.0\n",
        "2/f.dat": "# Time a\n3 8.0\n4 8.0\n",
        "2/f_2.dat": "# Time a\n3 3.0\n4 nan\n5 5.0e+00\n",
        "5/f.dat": "# Time a\n",
        "5/bins.dat": "# Time bins\n5 1 2 3\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    quantity = HistoryColumn(kind="history", file="*/*.dat", column="a")
    np.testing.assert_array_equal(series(quantity, at(tmp_path)), [[1, 2, 3, 4, 5], [1, 2, 3, np.nan, 5]])
    assert final_value(tmp_path, "*/*.dat", "a", 2)[0] == 2
    (tmp_path / "5/f.dat").write_text("# Time a\n6 6.0\n")
    assert final_value(tmp_path, "*/*.dat", "a", None)[0] == 6


def joined(case, files, pattern):
    for name, rows in files.items():
        path = case / "postProcessing" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("# Time a\n" + "".join(f"{step} {value:.1f}\n" for step, value in rows.items()))
    quantity = HistoryColumn(kind="history", file=f"postProcessing/{pattern}", column="a")
    return dict(zip(*series(quantity, at(case)), strict=True))


def test_a_named_file_goes_on_in_a_second_restart_from_one_time(tmp_path):
    files = {"f/0/f.dat": {1: 1, 2: 2}, "f/2/f.dat": {3: 8, 4: 8}, "f/2/f_2.dat": {3: 3, 4: 4}}
    assert joined(tmp_path, files, "f/0/f.dat") == {1: 1, 2: 2, 3: 3, 4: 4}


def test_the_first_folder_may_hold_a_second_start_too(tmp_path):
    files = {"f/0/f.dat": {1: 9, 2: 9}, "f/0/f_0.dat": {1: 1, 2: 2}}
    assert joined(tmp_path, files, "f/*/f.dat") == {1: 1, 2: 2}


def test_an_old_restart_does_not_pass_for_the_end_of_a_new_run(tmp_path):
    files = {"f/0/p": {1: 1, 2: 2, 3: 3, 4: 4}, "f/2/p": {3: 9, 4: 9}}
    assert joined(tmp_path, files, "f/*/p")[4] == 9
    os.utime(tmp_path / "postProcessing/f/2/p", (0, 0))
    with pytest.raises(InputError, match=r"remove the old run's folder .*f/2\."):
        joined(tmp_path, {}, "f/*/p")


def test_a_restart_that_came_with_the_template_is_not_joined(tmp_path):
    case = tmp_path / "case"
    Inherited(files=["postProcessing/f/2/f.dat"]).write(Inherited.path(case))
    files = {"f/0/f.dat": {1: 1, 2: 2, 3: 3}, "f/2/f.dat": {3: 8}}
    assert joined(case, files, "f/0/f.dat") == {1: 1, 2: 2, 3: 3}


def test_only_rows_that_led_to_the_last_start_count(tmp_path):
    """Each start runs on past the next one's time, with its own interval. The function may begin late."""
    random = np.random.default_rng(3)
    for trial in range(60):
        starts = [0, *sorted(random.choice(np.arange(1, 120), 3, replace=False).tolist())]
        begins, files, expected = random.integers(0, 140), {}, {}
        for start, end in zip(starts, [*starts[1:], 160], strict=True):
            interval, reached = random.integers(1, 9), end + random.integers(0, 90)
            steps = [step for step in range(start + 1, reached) if step >= begins and step % interval == 0]
            files[f"point/{start}/p"] = dict.fromkeys(steps, start)
            expected |= {step: start for step in steps if step <= end or start == starts[-1]}
        assert joined(tmp_path / str(trial), files, "point/*/p") == expected


@pytest.mark.parametrize(
    ("files", "pattern"),
    [
        ({"near/0/p": {1: 1, 2: 1}, "far/0/p": {2: 9}}, "*/*/p"),
        ({"point/0/p": {1: 1, 2: 1}, "point/0/p_rgh": {1: 9, 2: 9}}, "point/*/p*"),
        ({"line/100/p.dat": {0: 1, 2: 1}, "line/200/p.dat": {0: 9, 2: 9}}, "line/*/p.dat"),
    ],
)
def test_different_tables_are_not_joined(files, pattern, tmp_path):
    with pytest.raises(InputError, match="Name one file"):
        joined(tmp_path, files, pattern)


def test_a_row_cut_off_anywhere_is_dropped(tmp_path):
    whole, last = "# Time a b\n1 1.50e-03 2.50e-03\n2 1.50e-03 2.50e-03\n", "3 1.50e-03 -2.75e-03"
    for length in range(len(last) + 1):
        (tmp_path / "f.dat").write_text(whole + last[:length])
        expected = [2.5e-3, 2.5e-3, *([-2.75e-3] if length == len(last) else [])]
        assert read_history(tmp_path / "f.dat").numbers("b").tolist() == expected


def test_the_next_step_never_passes_for_this_one(tmp_path):
    (tmp_path / "f.dat").write_text("# Time a\n999998 1\n999999 2\n")
    with pytest.raises(InputError, match="no row at"):
        final_value(tmp_path, "f.dat", "a", 1e6)


@pytest.mark.parametrize(
    ("text", "column", "keys"),
    [
        ("# Time patch max\n2 floor 1.25\n2 roof 9\n", "max", {"row": "floor"}),
        ("# Time areaAverage(U) sum(phi)\n2 (0 1.25 0) 7\n", "areaAverage(U)_y", {}),
        ("# Probe 0 (0 0 0)\n# Probe 1 (1 0 0)\n#  Probe 0 1\n#  Time\n2 (0 0 0) (1.25 0 0)\n", "1_x", {}),
        ('("Time Step" "cd" "flow-time")\n10 9 1\n20 1.25 2\n30 9 3\n', "cd", {}),
        ('"Time_Iter","Inner_Iter","CD"\n1,0,9\n2,0,9\n2,1,1.25\n3,0,9\n', "CD", {}),
        ("iteration,wall drag\n1,9.00001\n2,1.25", "wall drag", {}),
    ],
)
def test_the_row_at_the_solutions_time(text, column, keys, tmp_path):
    (tmp_path / "f.dat").write_text(text)
    assert final_value(tmp_path, "f.dat", column, 2, **keys)[0] == 1.25


TRANSCRIPT = """Reading mesh
  iter  continuity  x-velocity      drag     time/iter
     1  1.0000e+00  2.0000e-01  4.1e+02  0:00:03   99
 Reversed flow on 2 faces
  iter  continuity  x-velocity      drag     time/iter
     1  1.0000e+00  2.0000e-01  4.1e+02  0:00:03   99
     2  1.0000e-03  2.0000e-04  4.2e+02  0:00:02   98
!    2 solution is converged
"""


@pytest.mark.parametrize(
    "text",
    [
        TRANSCRIPT,
        '((xy/key/label "continuity")\n1\t1\n2\t1e-3\n)\n((xy/key/label "x")\n1\t.2\n2\t2e-4\n)\n',
        '"Time_Iter","Inner_Iter","rms[Rho]","rms[RhoU]","CD"\n0,1,0,-0.69897,400\n0,2,-3,-3.69897,400\n',
        "# Time p Ux nut\n0 N/A N/A N/A\n1 1 0.2 N/A\n2 1e-3 2e-4 N/A\n",
        "step,mass,momentum\n1,1,0.2\n2,1e-3,2e-4\n",
    ],
)
def test_residuals_are_linear_and_hold_no_monitors(text, tmp_path):
    (tmp_path / "residuals").write_text(text)
    columns = list(read_residuals(tmp_path / "residuals").values())
    np.testing.assert_allclose(columns, [[1, 2], [1, 1e-3], [0.2, 2e-4]], rtol=1e-6)


def test_real_residuals():
    folder = shared_data("solver_outputs")
    su2 = read_residuals(folder / "su2_history_bump_sa.csv")
    assert list(su2) == ["Inner_Iter", "Rho", "RhoU", "RhoV", "RhoE", "nu"]
    assert su2["Rho"][-1] == pytest.approx(10**-13.02813413)
    assert read_residuals(folder / "openfoam_com_v2006_solverInfo.dat")["p"][-1] == 9.85963e-06
    assert list(read_residuals(folder / "openfoam_org_13_residuals.dat")) == ["Time", "p", "Ux", "Uy"]


@pytest.mark.parametrize("line", ["Time = 12", "Time = 12s", "Iteration = 12", "Iteration: 12"])
def test_a_step_is_found_however_the_solver_words_it(line):
    assert SolverLog().read(line) == "12"


def test_a_file_that_holds_only_a_list_is_read():
    assert list(parsed("2 (0.5 1.5)")) == ["content"]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ('"Iteration","Cd Monitor"\n1,0.5125\n2,0.4125\n3,10.35', "Cd Monitor"),
        ("Iteration\tDrag [N]\n1\t0,5125\n2\t0,4125\n3\t10,35\n", "Drag [N]"),
        ("Iteration Drag [N]\n1 0,5125\n2 0,4125\n3 10,35\n", "Drag"),
        ("2 D wing\nstep;Cd;\n-;-;\n1;0,5125;\n2;4,125E-01;\n3;10,35;\n", "Cd"),
        ('step,"Cd, total",Cl\n"1","0.5125",""\n"2","0.4125","1"\n"3","10.35","1"\n', "Cd, total"),
        ("step,Cl,Cd\n1,,0.5125\n2,1,0.4125\n3,,10.35\n", "Cd"),
        ('TITLE = "a"\nVARIABLES = "Iteration","CD"\nZONE T= "b"\n1, 0.5125\n2, 0.4125\n3, 10.35\n', "CD"),
        ("# Time\tUx\tUy\tp\n0\tN/A\tN/A\n1\t1\t1\t0.5125\n2\t1\t1\t0.4125\n3\t1\t1\t10.35\n", "p"),
        ("# Time a b\n1 0.5125 7\n2 0.4125 7\n3 0\n# Time b a\n3 7 10.35\n", "a"),
        ("step,Cd,Cl\n1,0.5125,\n2,0.4125,\n3,10.35,\n", "Cd"),
        ("1 0.5125\n2 0.4125\n3 1.035D+01\n", "2"),
        ("Cd\n0.5125\n0.4125\n10.35\n", "Cd"),
        (
            "# Time\tforces(pressure, viscous) moment(pressure, viscous)\n"
            + "".join(
                f"{n}\t(((1 2 3) ({x} 5 6)) ((7 8 9) (1 1 1)))\n"
                for n, x in enumerate([0.5125, 0.4125, 10.35], 1)
            ),
            "forces_viscous_x",
        ),
    ],
)
def test_histories_as_people_save_them(text, column, tmp_path):
    (tmp_path / "f.dat").write_text(text)
    quantity = HistoryColumn(kind="history", file="f.dat", column=column)
    assert np.array(series(quantity, at(tmp_path))).tolist() == [[1, 2, 3], [0.5125, 0.4125, 10.35]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# Time a b\n1 1 1\n2 1\n3 1 1\n", "line 3: it has 2 values, but the header has 3 names"),
        ("step,a\n1,1\n2,1,5\n3,1\n", "line 3: it has 3 values"),
        ("step\ta\n1\t1,234\n2\t1,235\n", "line 2: the decimal mark"),
        ("step,a\n", "no rows of numbers"),
    ],
)
def test_a_refused_history_gives_the_line_and_the_cause(text, message, tmp_path):
    (tmp_path / "f.dat").write_text(text)
    with pytest.raises(InputError, match=message):
        read_history(tmp_path / "f.dat")


def test_an_accountants_negative_number_is_never_read_as_positive(tmp_path):
    (tmp_path / "f.csv").write_text("step,a\n1,0.5\n2,(0.5)\n")
    with pytest.raises(InputError, match="not a number"):
        final_value(tmp_path, "f.csv", "a", 2)
