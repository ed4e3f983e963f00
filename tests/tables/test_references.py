"""Experiments, their uncertainties and their units."""

import pytest
from support import ROOT
from table_support import summary, workbook

from gridverdict import InputError
from gridverdict.analysis.readings import with_converted_references
from gridverdict.config.loading import load_config
from gridverdict.config.validation import Reference
from gridverdict.tables.experiments import read_curve, read_points
from gridverdict.tables.references import in_unit
from gridverdict.tables.units import conversion

GRIDS = "cells,dp [Pa],T [K],dT [K]\n1000,1064,300.64,12.64\n8000,1016,300.16,12.16\n64000,1004,300.04,12.04"


def compared(name="dp", experiments=None, **options):
    check = summary(GRIDS, experiments, dim=3, **options).quantities[name].validation
    return check.reference, check.reference_uncertainty


@pytest.mark.parametrize(
    ("experiments", "expected"),
    [
        ("quantity,value,uncertainty (95%)\ndp,1100,20", (1100, 20)),
        ("quantity,value,U95 [%]\ndp,1100,2", (1100, 22)),
        ("quantity,value,95% CI (%)\ndp,1100,2", (1100, 22)),
        ("quantity,value,uncertainty [68.27%]\ndp,1100,10", (1100, 20)),
        ("quantity,value,uncertainty (k=3)\ndp,1100,30", (1100, 20)),
        ("quantity,value,uncertainty,confidence\ndp,1100,20,95%", (1100, 20)),
        ("quantity,value,uncertainty,k\ndp,1100,10,1", (1100, 20)),
        ("quantity,value,U (95%) [kPa]\ndp,1.1,0.02", (1100, 20)),
        ("quantity,value,sigma\ndp,1100,10", (1100, 20)),
        ("quantity,value,uncertainty,error\ndp,1100,20,96", (1100, 20)),
        ("quantity,value,error,uncertainty\ndp,1100,96,±20", (1100, 20)),
        ("quantity,value,unit,uncertainty\ndp,1.0,kPa,0.02", (1000, 20)),
        ("quantity,value [bar],uncertainty [mbar]\ndp,0.01,0.2", (1000, 20)),
        ("quantity,value,uncertainty\ndp (kPa),1.0,2%", (1000, 20)),
        ("quantity,value\ndp,1.0 ± 0.02 kPa", (1000, 20)),
        ("quantity,dp\nvalue,1100\nuncertainty,20", (1100, 20)),
        (
            workbook([["quantity", "value", "uncertainty"], ["dp", 1020, 0.05]], formats={"C2": "0%"}),
            (1020, 51),
        ),
    ],
    ids=lambda value: ascii(value)[:50],
)
def test_a_table_of_experiments_gives_a_95_percent_half_width_in_the_results_unit(experiments, expected):
    assert compared(experiments=experiments) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("dp=1.0+-0.02kPa", (1000, 20)),
        ("dp=1 kPa ± 20 Pa", (1000, 20)),
        ("dp=1e0+/-2% kPa", (1000, 20)),
        ("T=27+-1% degC", (300.15, 0.27)),
        ("dT=21.6+-0.9 °F", (12, 0.5)),
    ],
)
def test_an_experiment_on_the_command_line_may_have_a_unit(text, expected):
    assert compared(text.partition("=")[0], experiment=[text]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("given", "wanted", "scale"),
    [
        ("kW/m2K", "W/(m² K)", 1000),
        ("kJ/kgK", "J kg^-1 K^-1", 1000),
        ("L/min", "m3/s", 1 / 60_000),
        ("kNm", "N·m", 1000),
        ("psi", "Pa", 6894.757),
        ("mm H2O", "Pa", 9.80665),
        ("°", "rad", 0.01745329),
        ("cm²/s²", "m2/s2", 1e-4),
        ("step heights", "step heights", 1),
    ],
)
def test_units_as_engineers_write_them(given, wanted, scale):
    found = conversion(given, wanted)
    assert (found.scale, found.offset) == (pytest.approx(scale), 0)


@pytest.mark.parametrize(
    ("given", "wanted", "message"),
    [
        ("N", "Pa", "cannot be converted"),
        ("Hz", "rad/s", "cannot be converted"),
        ("Pa", "m²/s²", "differ by a density"),
        ("barg", "Pa", "not known"),
        ("m^9^9^9", "m", "not known"),
    ],
)
def test_units_that_do_not_fit_are_refused(given, wanted, message):
    with pytest.raises(InputError, match=message):
        conversion(given, wanted)


def test_a_fraction_is_never_compared_with_a_percentage():
    with pytest.raises(InputError, match="may be a fraction"):
        summary("h,eta [%]\n1,85\n2,84\n4,80", experiment=["eta=0.85+-0.01"])
    with pytest.raises(InputError, match="fraction or a percentage"):
        compared(experiments="quantity,value,relative uncertainty\ndp,1100,0.02")
    check = summary("h,eta\n1,0.85\n2,0.84\n4,0.8", experiment=["eta=86%+-1"]).quantities["eta"].validation
    assert (check.reference, check.reference_uncertainty) == pytest.approx((0.86, 0.01))


def curve(tmp_path, text, **keys):
    (tmp_path / "data.csv").write_text(text)
    return Reference(file=tmp_path / "data.csv", kind="experiment", **keys)


@pytest.mark.parametrize(
    ("text", "keys", "spread"),
    [
        ("0.3, 1.26\n0.5, 1.5", {}, None),
        ("# digitised from figure 4\n0,3; 1,26\n0,5; 1,5\n", {}, None),
        ("U,y\n1.26,0.3\n1.5,0.5", {}, None),
        ('VARIABLES = "y" "U"\nZONE T="a"\n0.3 1.26\n0.5 1.5', {}, None),
        ("y,U_exp\n0.3,1.26\n0.4,\n0.5,1.5", {}, None),
        ("y,U,sigma\n0.3,1.26,0.01\n0.5,1.5,0.01", {}, 0.02),
        ("y,U,sigma\n0.3,1.26,0.01\n0.5,1.5,0.01", {"coverage": "standard"}, 0.01),
        ("y,U,error (95%)\n0.3,1.26,0.01\n0.5,1.5,0.01", {}, 0.01),
        ("y,U_exp,V_exp\n0.3,1.26,0.001\n0.5,1.5,0.002", {"columns": {"value": "U_exp"}}, None),
        ("9 0.3 1.26\n9 0.5 1.5", {"columns": {"position": 2, "value": 3}}, None),
    ],
)
def test_the_points_of_a_curve(text, keys, spread, tmp_path):
    assert read_points(curve(tmp_path, text, **keys)) == [(0.3, 1.26, spread), (0.5, 1.5, spread)]


@pytest.mark.parametrize("text", ["y,U_exp,V_exp\n0.3,1.26,0.001\n0.5,1.5,0.002", "9 0.3 1.26\n9 0.5 1.5"])
def test_a_curve_with_two_possible_values_is_a_question(text, tmp_path):
    with pytest.raises(InputError, match=r"columns: \{position: "):
        read_points(curve(tmp_path, text))


def test_a_column_named_like_the_quantity_is_its_value(tmp_path):
    polar = curve(tmp_path, "x,alpha,cl,cd\n1,0,0.1,0.008\n1,2,0.3,0.009")
    assert read_points(in_unit(polar, "Cd", "").reference) == [(0, 0.008, None), (2, 0.009, None)]


def test_a_curve_is_converted_in_position_value_and_uncertainty(tmp_path):
    text = "y [mm],U [km/h],uncertainty\n300,36,3.6\n500,72,3.6"
    converted = in_unit(curve(tmp_path, text, shared_uncertainty=7.2), "u", "m/s", "m")
    first, second = read_points(converted.reference)
    assert (*first, *second) == pytest.approx((0.3, 10, 1, 0.5, 20, 1))
    assert converted.reference.shared_uncertainty == pytest.approx(2)
    assert "from km/h to m/s" in converted.notes[0]


def test_a_study_compares_in_its_quantitys_unit(tmp_path):
    (tmp_path / "piv.csv").write_text("y [mm],U [cm/s],sigma\n500,150,1\n")
    validation = {
        "u_centre": {"value": 5.4, "uncertainty": 0.36, "unit": "km/h", "kind": "experiment"},
        "u_profile": {"points": None, "file": str(tmp_path / "piv.csv"), "kind": "experiment"},
    }
    config = load_config(ROOT / "config/examples/channel/config.yaml", {"validation": validation})
    converted, readings, notes = with_converted_references(config)
    centre, profile = converted.validation["u_centre"], converted.validation["u_profile"]
    assert (centre.value, centre.uncertainty) == pytest.approx((1.5, 0.1))
    assert read_points(profile)[0] == pytest.approx((0.5, 1.5, 0.02))
    assert [column.role for column in readings[0].columns] == ["position", "value", "uncertainty"]
    assert "from km/h to m/s" in notes[0]


def test_a_result_formatted_as_a_percentage_is_compared_on_its_own_scale():
    rows = [["h", "eta"], [1, 0.85], [2, 0.838], [4, 0.79]]
    grids = workbook(rows, formats=dict.fromkeys(["B2", "B3", "B4"], "0%"))
    measured = [["quantity", "value", "uncertainty"], ["eta", 0.86, 0.01]]
    for given in (
        {"experiment": ["eta=0.86+-0.01"]},
        {"experiment": ["eta=86%+-1"]},
        {"experiments": workbook(measured, formats={"B2": "0%", "C2": "0%"})},
    ):
        check = summary(grids, **given).quantities["eta"].validation
        assert (check.reference, check.reference_uncertainty) == pytest.approx((0.86, 0.01))
    with pytest.raises(InputError, match="may be in percent"):
        summary(grids, experiment=["eta=86+-1"])


@pytest.mark.parametrize("header", ["uncertainty (5%)", "U (2.5 %)", "uncertainty (% FS)"])
def test_a_percentage_that_is_no_level_and_no_share_of_the_value_is_refused(header):
    with pytest.raises(InputError, match=r"confidence level|range"):
        compared(experiments=f"quantity,value,{header}\ndp,1000,50")


def test_drag_counts_are_converted_to_a_coefficient():
    found = summary("h,Cd\n1,0.0304\n2,0.0316\n4,0.0364", experiment=["Cd=300+-5 counts"])
    assert found.quantities["Cd"].validation.reference == pytest.approx(0.03)


def test_several_stations_never_pass_silently_for_one_curve(tmp_path):
    zones = 'VARIABLES="y","U"\nZONE T="x=1"\n0.1 1\n0.2 2\nZONE T="x=2"\n0.1 5\n0.2 6\n'
    with pytest.raises(InputError, match="2 curves"):
        read_curve(curve(tmp_path, zones))
    stations = "x,y,U\n1,0.1,1\n1,0.2,2\n2,0.1,5\n2,0.2,6"
    _, found = read_curve(curve(tmp_path, stations, columns={"position": "y", "value": "U"}))
    assert "2 curves, one for each 'x'" in found.notes[0]
