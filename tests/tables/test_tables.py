import numpy as np
import pytest
from table_support import summary, workbook

from gridverdict import InputError

CLEAN = "cells,drag\n18000,6.063\n8000,5.972\n4500,5.863\n"


SHEET = [
    ["Run 14"],
    [],
    [None, "Cells", "drag"],
    [None, 18000, 6.063],
    [None, "8000", 5.972],
    [None, 4500, 5.863],
]


@pytest.mark.parametrize(
    "table",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        "Étude 2\r\n\r\nElements;drag [µN]\r\n18000;6,063\r\n\r\n4500;5,863\r\n8000;5,972\r\n;\r\n".encode(
            "cp1252"
        ),
        "N;drag\n18.000;6,063\n8.000;5,972\n4.500;5,863\n",
        "N;drag\n18 000;6,0630\n8'000;5,972\n4\u202f500;5,863\n",
        'No. of cells,drag\n"18,000",6.063\n"8,000",5.972\n"4,500",5.863\nTotal,30500,17.9\n',
        "# cells drag (N)\n0.018M 0.6063D+01\n# 9000 6\n8k 5.972\n4.5e3 5863.0-003\n",
        "Cells [k]\tdrag\n18\t6.063\n8\t5.972\n4.5\t5.863\n",
        "Cell count   drag\n  -   N\n18000   6.063\n8000   5.972\n4500   5.863\nRun on Monday\n",
        "grid,1,2,3\ncells,4500,8000,18000\ndrag,5.863,5.972,6.063\n",
        ",fine,medium,coarse\ndrag,6.063,5.972,5.863\nCELLS,18000,8000,4500\n",
        'TITLE = "2 D"\nVARIABLES = "N"\n"drag"\nZONE T="a", I=3\nF=POINT\n'
        "18000 6.063\n8000 5.972\n4500 5.863\n",
        'cells,"drag\n[N]",note\n18000,6.063,"two\nlines"\n8000,5.972,5" pipe\n4500,５．８６３,\n',
        "| cells | drag |\n|---|---|\n| 18000 | 6.063 |\n| 8000 | 5.972 |\n| 4500 | 5.863 |\n",
        workbook(SHEET),
    ],
    ids=lambda table: ascii(table[:20]),
)
def test_tables_as_people_save_them(table):
    result = summary(table)
    assert [level.cells for level in result.levels] == [18000, 8000, 4500]
    assert {name: item.values for name, item in result.quantities.items()} == {"drag": [6.063, 5.972, 5.863]}


@pytest.mark.parametrize("seed", range(20))
def test_random_values_survive_any_separator_and_mark(seed):
    random = np.random.default_rng(seed)
    values = random.normal(size=3) * 10.0 ** random.integers(-20, 20)
    separator, mark = [(",", "."), (";", ","), ("\t", ","), (" ", ","), (" ", ".")][seed % 5]
    rows = [f"{2**i}{separator}{values[i]}".replace(".", mark) for i in random.permutation(3)]
    assert summary("\n".join([f"h{separator}q", *rows])).quantities["q"].values == values.tolist()


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (CLEAN, {"dim": None}, "Give --dim"),
        (CLEAN, {"dim": 4}, "--dim is 4"),
        (CLEAN, {"ratio": 2}, "Leave out --ratio"),
        (CLEAN, {"method": "least_squares"}, "four or more"),
        (CLEAN, {"experiment": ["drog=1"]}, "Did you mean 'drag'"),
        (CLEAN, {"experiment": ["drag=nan"]}, "should read"),
        (CLEAN.replace(",", "\t").replace(".", ","), {}, "--decimal"),
        (CLEAN.replace("5.972", "n/a"), {}, "line 3: 'n/a'"),
        (CLEAN.replace("5.972", ""), {}, "line 3"),
        (CLEAN.replace("5.972", "5.972m"), {}, "line 3"),
        (CLEAN.replace("18000", "18,000"), {}, "more cells than the header"),
        (CLEAN.replace("4500", "8000"), {}, "same grid"),
        ("mesh size,drag\n20,1\n40,2\n80,5", {}, "--cells-column"),
        (CLEAN.replace("4500", "4.5"), {}, "whole number"),
        (CLEAN + "\n" + CLEAN, {}, "one table"),
        ("drag\n2\n5\n17", {"ratio": 2}, "--first"),
        ("1,2\n2,5\n4,17", {}, "no header"),
        ("h drag force lift\n1 2 3\n2 5 6\n4 17 18", {}, "quote names"),
        ("h,µ²\n1,2\n2,5\n".encode() + b"\xff", {}, "no readable text"),
        ("", {}, "no rows"),
        (b"\x89PNG\0\1", {}, "no readable text"),
        (b"PK\x03\x04", {}, "not a readable"),
        (workbook(SHEET, SHEET), {}, "--sheet"),
        ("1,2\n" * 600_000, {}, "2 MB"),
        ("1,2\n" * 60_000, {}, "100,000 cells"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_doubt_is_an_error_that_names_the_remedy(table, options, message):
    with pytest.raises(InputError, match=message):
        summary(table, **options)


def test_the_options_settle_the_doubts():
    commas = CLEAN.replace(",", "\t").replace(".", ",")
    assert summary(commas, decimal="comma").quantities["drag"].value == 6.063
    assert summary(commas, decimal="point").quantities["drag"].value == 6063
    assert summary(CLEAN.replace("cells", "Umfang"), cells_column="umfang").levels == summary(CLEAN).levels
    assert summary("q\n17\n5\n2", ratio=2, first="coarse").quantities["q"].extrapolated == pytest.approx(1)
    assert summary("grid,q\nmedium,5\nfine,2\ncoarse,17", ratio=2).quantities["q"].order == pytest.approx(2)
    assert summary(workbook([["a"], ["b"]], SHEET), sheet="Sheet2").levels == summary(CLEAN).levels


def test_h_beside_cell_counts_is_a_result_unless_it_fits_them():
    assert list(summary("cells,h,q\n16,1,2\n4,2,5\n1,4,17", dim=None).quantities) == ["q"]
    assert list(summary("cells,h,q\n16,51,2\n4,52,5\n1,54,17").quantities) == ["h", "q"]


def test_levels_triplets_and_the_cells_for_a_target():
    result = summary(
        "cells,q\n6400,101\n1600,104\n400,116\n100,140", target_uncertainty=0.3125 / 101
    ).quantities["q"]
    assert [triplet.order for triplet in result.triplets] == pytest.approx([2, 1])
    assert result.gci_by_level == pytest.approx([1.25, 5, 20, 50])
    assert result.target.cells == 4 * 6400


def test_a_time_step_series_adds_in_quadrature():
    rows = [f"{h},{dt},{3 * h**2 + 4 * dt}" for h, dt in [(1, 1), (2, 1), (4, 1), (1, 2), (1, 4)]]
    result = summary("\n".join(["h,dt,q", *rows]), time_order=1).quantities["q"]
    assert (result.budget.grid, result.budget.time_step, result.uncertainty) == pytest.approx((3.75, 5, 6.25))


def test_the_calibrated_band_never_verifies_a_diverging_study():
    result = summary("h,q\n1,1\n2,1.04\n4,1.05", method="calibrated", experiment=["1+-0.1"]).quantities["q"]
    assert result.methods["gci"].uncertainty is None
    assert result.uncertainty > 0.04
    assert (result.verification.verdict, result.validation.verdict) == ("not_verified", "inconclusive")


def test_a_much_wider_recommended_band_is_said():
    assert "recommended band is" in summary("h,q\n1,1\n2,16\n4,256").quantities["q"].verification.reasons[-1]


@pytest.mark.parametrize(
    "given",
    [
        {"experiment": ["Q=4±10%"]},
        {"experiments": "quantity,value,uncertainty\nq,4,0.4"},
        {"experiments": "Name;Measured;U [%]\nq;4,0;10"},
    ],
)
def test_each_method_gives_its_own_verdict(given):
    methods = summary("h,q\n1,2\n2,5\n4,17", **given).quantities["q"].methods
    assert methods["gci"].validation.uncertainty == pytest.approx(np.hypot(1.25, 0.4))
    assert (methods["gci"].validation.verdict, methods["calibrated"].validation.verdict) == (
        "inconclusive",
        "validated",
    )


def test_columns_as_points_of_a_profile():
    profile = summary("h,0.25,0.5\n1,1,2\n2,4,8\n4,16,32", profile=True).profiles["profile"]
    assert profile.positions == [0.25, 0.5]
    assert profile.uncertainty == pytest.approx([1.25, 2.5])


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?"])
def test_a_row_that_starts_with_a_spreadsheet_error_is_not_dropped(error):
    with pytest.raises(InputError, match="line 2"):
        summary(f"h,q\n{error},1\n2,4\n4,16\n8,64")
