import sys

import pytest
from support import new_study, read_summary, snakemake

# A user's "solver" whose answer is known: 1 + h², with h = 1 / scale.
SCRIPT = """
import sys, meshio, numpy as np
fault = sys.argv[1]
mesh = meshio.read("{{ mesh }}")
value = np.nan if fault == "nan" else 1 + 1 / {{ scale }} ** 2
open("history.csv", "w").write("step,T\\n1,1\\n2," + ("1e12" if fault == "grows" else "1e-9"))
if fault == "crash":
    sys.exit("licence server not found")
if fault != "silent":
    cells = [("triangle", mesh.cells_dict["triangle"])]
    meshio.Mesh(mesh.points, cells, {"T": np.full(len(mesh.points), value)}).write("out.vtu")
"""


def study_with(folder, fault, levels):
    solver = {
        "kind": "command",
        "template": "template",
        "commands": [f"'{sys.executable}' solve.py {{{{ fault }}}}"],
        "parameters": {"fault": fault},
        "fields": "out.vtu",
        "residuals": "history.csv",
    }
    quantities = {"T": {"kind": "probe", "field": "T", "point": [1, 0.2]}}
    validation = {"T": {"value": 2, "uncertainty": 0.1, "kind": "experiment"}}
    new_study(
        folder, "cylinder", solver=solver, quantities=quantities, validation=validation, mesh__scales=levels
    )
    (folder / "template").mkdir()
    (folder / "template/solve.py").write_text(SCRIPT)
    return folder


def test_unequal_ratios_and_not_validated_is_a_finding(tmp_path):
    snakemake(study_with(tmp_path, "none; touch injected", [1, 2, 3]))
    result = read_summary(tmp_path)["quantities"]["T"]
    assert (result["order"], result["extrapolated"], result["uncertainty"]) == pytest.approx((2, 1, 1.25 / 9))
    assert result["validation"]["verdict"] == "not_validated"
    assert "<h2>Validation</h2>" in (tmp_path / "results/cylinder/report/report.html").read_text()
    assert not list(tmp_path.rglob("injected"))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("nan", "wrote NaN or infinity in the field T"),
        ("grows", "It diverged"),
        ("crash", "licence server not found"),
        ("silent", "ended without writing"),
    ],
)
def test_a_failed_solve_names_its_cause_and_log_and_keeps_its_files(fault, cause, tmp_path):
    output = snakemake(study_with(tmp_path, fault, [1, 2]), check=False)
    assert cause in output
    assert "Traceback" not in output
    assert cause in (tmp_path / output.splitlines()[-1].removeprefix("Log: ")).read_text()
    assert len(list(tmp_path.glob("results/cylinder/runs/*/case/history.csv"))) == 2
    assert not (tmp_path / "results/cylinder/summary.json").exists()
