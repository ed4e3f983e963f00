import shutil

import pytest
from support import contents, edit, jobs, new_study, read_summary, replace_in, snakemake

pytestmark = pytest.mark.openfoam
SMALL = {"mesh__scales": [0.125, 0.25]}


def test_the_cavity_converges_to_botella_and_peyret(tmp_path):
    wall = {"kind": "patch_average", "field": "U", "component": "magnitude"}
    study = new_study(
        tmp_path / "a cavité",
        "cavity",
        quantities__lid=wall | {"patch": "lid"},
        quantities__walls=wall | {"patch": "walls"},
        quantities__u_centre={"kind": "probe", "field": "U", "component": "x", "point": [0.5, 0.5, 0.05]},
    )
    before = contents(study / "config")
    snakemake(study)
    assert contents(study / "config") == before
    summary = read_summary(study)
    assert [level["cells"] for level in summary["levels"]] == [128**2, 64**2, 32**2]
    assert summary["levels"][0]["h"] == pytest.approx(1 / 128)
    quantities = summary["quantities"]
    assert 1.7 < quantities["u_min"]["order"] < 2.3
    assert quantities["u_min"]["extrapolated"] == pytest.approx(-0.2140424, rel=1e-3)
    # Marchi, Suero and Araki (2009).
    assert quantities["u_centre"]["extrapolated"] == pytest.approx(-0.2091491418, rel=1e-3)
    assert 1.7 < summary["profiles"]["u_centreline"]["norms"]["L2"]["order"] < 2.3
    # Ghia, Ghia and Shin (1982) give the nearest node of a 129² grid.
    assert quantities["vortex_x"]["value"] == pytest.approx(0.6172, abs=1 / 256)
    assert quantities["vortex_y"]["value"] == pytest.approx(0.7344, abs=1 / 256)
    assert (quantities["lid"]["value"], quantities["walls"]["value"]) == pytest.approx((1, 0))


def test_only_what_changed_runs_again(tmp_path):
    study = new_study(tmp_path / "study", "cavity", **SMALL)
    case, last = study / "config/case", {"analyse": 1, "report": 1}
    assert jobs(snakemake(study, "mesh")) == {"build_mesh": 2, "mesh": 1}
    assert jobs(snakemake(study)) == {"solve_run": 2, "extract_quantities": 2, **last}
    (case / "0/U").touch()
    replace_in(study / "config/config.yaml", "name:", "# A comment.\nname:")
    assert not jobs(snakemake(study))
    edit(study, report__title="<script>")
    assert jobs(snakemake(study)) == {"report": 1}
    assert "<script>" not in (study / "results/cavity/report/report.html").read_text()
    edit(study, validation__u_min__uncertainty=0.1)
    assert jobs(snakemake(study)) == last
    edit(study, analysis={"method": "calibrated"})
    assert jobs(snakemake(study)) == last
    u_min = read_summary(study)["quantities"]["u_min"]
    assert u_min["budget"]["grid"] == u_min["methods"]["calibrated"]["uncertainty"]
    edit(study, quantities__u_min__component="y")
    assert jobs(snakemake(study)) == {"extract_quantities": 2, **last}
    edit(study, mesh__scales=[0.125, 0.25, 0.375])
    assert jobs(snakemake(study)) == {"build_mesh": 1, "solve_run": 1, "extract_quantities": 1, **last}
    original = read_summary(study)
    replace_in(case / "constant/transportProperties", "0.01", "0.02")
    assert jobs(snakemake(study)) == {"solve_run": 3, "extract_quantities": 3, **last}
    assert read_summary(study) != original
    replace_in(case / "constant/transportProperties", "0.02", "0.01")
    assert jobs(snakemake(study)) == last
    assert read_summary(study) == original
    copy = shutil.copytree(
        study, tmp_path / "copy", copy_function=shutil.copy, ignore=lambda *_: [".snakemake"]
    )
    assert "solve_run" not in jobs(snakemake(copy))
    shutil.rmtree(study / "results/cavity/meshes")
    assert "solve_run" not in jobs(snakemake(study))
    replace_in(case / "system/blockMeshDict", "n 64", "n 48")
    assert jobs(snakemake(study, "--dry-run"))["build_mesh"] == 3


def test_a_loosely_converged_solve_is_not_verified(tmp_path):
    entries = {"system/fvSolution": {"SIMPLE/residualControl/p": 1e-3, "SIMPLE/residualControl/U": 1e-3}}
    snakemake(new_study(tmp_path, "cavity", solver__entries=entries, **SMALL))
    reasons = read_summary(tmp_path)["quantities"]["u_min"]["verification"]["reasons"]
    assert any("Tighten the residual limits" in reason for reason in reasons)


def test_a_transient_keeps_its_courant_number(tmp_path):
    entries = {
        "system/controlDict": {"application": "pisoFoam", "endTime": 1, "deltaT": 0.01},
        "system/fvSchemes": {"ddtSchemes/default": "backward"},
        "system/fvSolution": {"+PISO/pRefCell": 0, "+PISO/pRefValue": 0, "+solvers/pFinal/solver": "PCG"}
        | {"+solvers/pFinal/preconditioner": "DIC"},
    }
    energy = {"energy": {"kind": "kinetic_energy"}}
    new_study(
        tmp_path, "cavity", solver__entries=entries, quantities=energy, validation={}, mesh__scales=[0.1, 0.2]
    )
    snakemake(tmp_path)
    assert [level["iterations"] for level in read_summary(tmp_path)["levels"]] == [20, 10]


def test_a_diverging_solver_fails_with_its_cause_and_keeps_its_files(tmp_path):
    entries = {"0/U": {"boundaryField/lid/value[0]": 1e200}}
    output = snakemake(new_study(tmp_path, "cavity", solver__entries=entries, **SMALL), check=False)
    assert "It diverged" in output
    assert "Traceback" not in output
    assert "Time = 1" in (tmp_path / output.splitlines()[-1].removeprefix("Log: ")).read_text()
    assert len(list(tmp_path.glob("results/cavity/runs/*/case/0/U"))) == 2
    assert not list(tmp_path.glob("results/cavity/runs/*/solve.json"))
