"""The default study, from a wheel in an environment that cannot see the checkout."""

import os
import re
import subprocess
import sysconfig
import venv

import pytest
from pypdf import PdfReader
from support import ROOT, read_summary, run


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run("python", "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    venv.create(folder / "env", with_pip=True)
    python, study = folder / "env/bin/python", folder / "my étude"

    def call(*command, cwd=folder):
        clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        return subprocess.check_output(command, cwd=cwd, env=clean, text=True)

    call(python, "-m", "pip", "install", "--no-deps", "--no-index", *folder.glob("*.whl"))
    # Borrows the dependencies. The .pth file of the editable install is not followed from here.
    (packages,) = folder.glob("env/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    assert str(packages) in call(python, "-c", "import gridverdict; print(gridverdict.workflow_path())")
    call(python.with_name("gridverdict"), "init", study, "--example", "cylinder")
    output = call(python, "-m", "snakemake", "--cores", "2", cwd=study)
    assert call(python.with_name("gridverdict"), "run", study) == output
    return study, output


def test_the_drag_band_is_narrow_and_holds_the_benchmark(finished):
    summary = read_summary(finished[0])
    fine, medium, coarse = summary["levels"]
    assert (fine["cells"], medium["cells"]) == (16 * coarse["cells"], 4 * coarse["cells"])
    assert medium["h"] / fine["h"] == pytest.approx(2)
    drag = summary["quantities"]["drag"]
    assert abs(drag["value"] - 5.57953523384) <= drag["uncertainty"] < 0.01 * drag["value"]
    assert drag["verification"]["verdict"] == "verified"
    assert drag["budget"]["iterative"] < 0.01 * drag["budget"]["grid"]


def test_every_stated_band_holds_its_published_value(finished):
    # Nabh (1998).
    published = {"drag": 5.57953523384, "lift": 0.010618948146, "pressure_difference": 0.11752016697}
    summary = read_summary(finished[0])
    assert summary["method"] == "recommended"
    for name, result in summary["quantities"].items():
        assert abs(result["value"] - published[name]) <= result["uncertainty"] < 0.005 * result["value"]
        bands = summary["mesh_choice"]["results"][name]["bands"]
        for value, band in zip(result["values"], bands, strict=True):
            assert abs(value - published[name]) <= band * result["value"]


def test_the_first_page_and_the_terminal_say_which_mesh_to_use(finished):
    study, output = finished
    first = PdfReader(study / "results/cylinder/report/report.pdf").pages[0].extract_text()
    for text in (first, output):
        assert "Use level medium (4,368 cells, " in " ".join(text.split())
    assert "All results against the mesh size" in first
    assert all(level["cpu_seconds"] > 0 for level in read_summary(study)["mesh_choice"]["levels"])


def test_lift_and_pressure_lie_in_the_intervals_of_schaefer_and_turek(finished):
    quantities = read_summary(finished[0])["quantities"]
    assert 0.0104 < quantities["lift"]["value"] < 0.0110
    assert 0.1172 < quantities["pressure_difference"]["value"] < 0.1176


def test_the_report_stands_alone_and_calls_a_benchmark_a_benchmark(finished):
    study, output = finished
    report = study / "results/cylinder/report/report.html"
    assert output.splitlines()[-1] == f"Report: {report}"
    html = report.read_text()
    assert set(re.findall(r'(?:src|href)="(.{5})', html)) == {"data:", "#sect"}
    assert "Benchmark comparison" in html
    assert not re.search("There (is|are) no (pic|map|file)|could not be drawn", html)
    assert "files match" in run("gridverdict", "verify", report.parent)
    assert report.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    assert "validated" not in (html + output).lower()
