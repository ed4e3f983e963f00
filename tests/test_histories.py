import pytest
from support import shared_data

from gridverdict import InputError
from gridverdict.extraction._histories import history_value
from gridverdict.extraction._solution import Solution
from gridverdict.study.config._quantities import HistoryColumn
from gridverdict.tables._history import read_history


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
