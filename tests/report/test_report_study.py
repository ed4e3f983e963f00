"""The package of a study, and of a hierarchy. The runs are finished VTK files that hold a formula."""

import json
import os
import shutil
import zipfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from support import contents, edit, jobs, read_summary, run, snakemake

from gridverdict import workflow_path
from gridverdict.config.hierarchy import Hierarchy
from gridverdict.pipeline.stages import STAGES
from gridverdict.plan.opening import open_plan
from gridverdict.records.layout import Layout
from gridverdict.report.archive import study_inputs
from gridverdict.report.manifest import compare_with_manifest
from gridverdict.report.overview import write_overview

PLAIN = {"formats": ["html"], "plots": False, "pictures": False}


def write_study(folder, config):
    (folder / "config").mkdir(parents=True)
    (folder / "config/config.yaml").write_text(json.dumps(config))
    (folder / "Snakefile").write_text(
        f"include: {workflow_path()!r}\nrule all:\n    input: rules.report.output\n"
    )
    return folder


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    root = tmp_path_factory.mktemp("studies")
    (root / "my runs").mkdir()
    for cells in (8, 16):
        grid = pv.RectilinearGrid(*[np.linspace(0, 1, cells + 1)] * 2).cast_to_unstructured_grid()
        grid.cell_data["T"] = grid.cell_centers().points[:, 0] + 1 / cells**2
        grid.save(root / f"my runs/{cells}.vtu")
    config = {
        "name": "plate",
        "solver": {"kind": "finished"},
        "mesh": {"kind": "supplied", "runs": ["../my runs/8.vtu", str(root / "my runs/16.vtu")]},
        "quantities": {"middle": {"kind": "probe", "field": "T", "point": [0.5, 0.5]}},
        "report": {"title": "A plate"},
    }
    snakemake(write_study(root / "unit", config))
    return root


@pytest.fixture
def study(finished, tmp_path):
    """Beside the first, so that it reads the same runs."""
    return shutil.copytree(finished / "unit", finished / tmp_path.name, symlinks=True)


def report_again(study):
    with chdir(study):
        STAGES["report"](open_plan(Path()), "", 1)
    return (study / "results/plate/report/report.html").read_text()


def test_the_package_has_pictures_and_the_error_field(finished):
    package = finished / "unit/results/plate/report"
    assert set(compare_with_manifest(package).values()) == {"intact"}
    assert {"mesh-fine", "mesh-coarse", "flow-t", "error-t"} < {
        path.stem for path in package.glob("figures/*")
    }
    field = pv.read(package / "fields/error.vtu")
    assert field["T_gci"] == pytest.approx(np.full(64, 3 / 16**2), rel=1e-4)


def test_the_zip_alone_repeats_the_study_and_snakemake_reports_on_it(finished, tmp_path):
    zipfile.ZipFile(finished / "unit/results/plate/report/report.zip").extractall(tmp_path)
    assert set(compare_with_manifest(tmp_path).values()) == {"intact"}
    assert str(finished) not in (tmp_path / "study/config/config.yaml").read_text()
    edit(tmp_path / "study", report=PLAIN)
    run("gridverdict", "run", "study", cwd=tmp_path)
    assert read_summary(tmp_path / "study")["quantities"] == read_summary(finished / "unit")["quantities"]
    snakemake(tmp_path / "study", "--report", "workflow.html")
    assert "report.html" in (tmp_path / "study/workflow.html").read_text()


def test_inputs_that_are_too_large_for_the_zip_are_named(study):
    edit(study, report__zip_megabytes=(study / "../my runs/8.vtu").stat().st_size / 0.99e6)
    with chdir(study):
        inputs = study_inputs(open_plan(Path()))
    assert list(inputs.left_out) == ["study/inputs/16.vtu"]
    assert "study/inputs/8.vtu" in inputs.files


def test_a_picture_that_cannot_be_made_is_said_and_formats_can_be_dropped(study):
    edit(study, report__formats=["html"], report__view={"field": "Tt"})
    page = report_again(study)
    assert "There is no picture of the flow. There is no field &#39;Tt&#39;. Did you mean" in page
    assert "fine: 256 cells" in page
    left = {path.name for path in contents(study / "results/plate/report")}
    assert left == {"report.html", "summary.json", "summary.schema.json", "manifest.json"}


def test_the_report_outlives_the_process_that_reads_the_fields(study, monkeypatch):
    edit(study, report__formats=["html"])
    monkeypatch.setattr("gridverdict.report.fields.pictures._pictures", lambda _: os._exit(1))
    assert "reading the fields ended early" in report_again(study)


def test_a_report_follows_the_content_of_the_studies_that_it_cites(study, finished):
    lower = shutil.copytree(finished / "unit", finished / "lower", symlinks=True)
    edit(study, report=PLAIN | {"rests_on": ["../lower", "../absent"]})
    page, summary = report_again(study), lower / "results/plate/summary.json"
    assert "It rests on A plate (in doubt) and ../absent (no current results)." in page
    assert "Results of “A plate”" in page
    summary.touch()
    assert not jobs(snakemake(study))
    summary.write_text(summary.read_text().replace('"caution"', '"not_verified"'))
    assert jobs(snakemake(study)) == {"report": 1}
    assert "1 not verified" in (study / "results/plate/report/report.html").read_text()
    edit(lower, analysis={"formal_order": 1})
    assert "not those of its present config" in report_again(study)


def test_the_overview_shows_every_study_even_without_results(study, finished, tmp_path):
    edit(study, name="never-run", report={"title": "<System>", "rests_on": ["../unit"]})
    members = [{"folder": study, "tier": "system"}, {"folder": finished / "unit", "tier": "unit"}]
    hierarchy = Hierarchy(name="all", studies=members)
    plans = [open_plan(member.folder) for member in hierarchy.studies]
    with chdir(tmp_path):
        write_overview(
            hierarchy,
            [(p, Layout(p.config.name, m["folder"])) for p, m in zip(plans, members, strict=True)],
            Path("results/all/overview.html"),
        )
    page = (tmp_path / "results/all/overview.html").read_text()
    assert page.index("in doubt") < page.index("&lt;System&gt;") < page.index("no current results")
    assert "It rests on A plate (in doubt)." in page
    link = page.partition('<p><a href="')[2].partition('"')[0]
    assert (tmp_path / "results/all" / link).samefile(finished / "unit/results/plate/report/report.html")
