import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright
from support import chromium, run

NAME = "<b>[red]$\\x$"
# Celik et al. (2008), table 1, column 1.
TABLE = f"cells\t{NAME}\n18000\t6.063\n8000\t5.972\n4500\t5.863\n"


def test_the_command_prints_a_table_or_json_and_writes_the_report(tmp_path):
    table = tmp_path / "grids.tsv"
    table.write_text(TABLE)
    text = run("gridverdict", "estimate", table, "--dim", 2, "--experiment", "6.1+-0.1", "--report", tmp_path)
    assert NAME in text
    assert "6.06 ± 0.14" in text
    assert NAME not in (tmp_path / "report.html").read_text()
    result = json.loads(run("gridverdict", "estimate", table, "--dim", 2, "--json"))
    assert result["format"] == 1
    assert result["quantities"][NAME]["extrapolated"] == pytest.approx(6.1685, abs=5e-5)
    assert result["quantities"][NAME]["methods"]["least_squares"]["uncertainty"] is None
    assert run("gridverdict", "estimate", table, check=False).endswith("Give --dim 2 or --dim 3.\n")


@pytest.fixture
def page():
    command = [Path(sys.executable).with_name("gridverdict"), "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(executable_path=chromium()).new_page()
                page.goto(address)
                yield page
        finally:
            server.terminate()


@pytest.mark.browser
def test_paste_calculate_download_and_upload(page, tmp_path):
    expect.set_options(timeout=30_000)
    report = page.frame_locator("iframe")
    page.fill("#table", TABLE)
    page.click("button")
    expect(page.get_by_role("alert")).to_contain_text("depends on the dimension")
    page.select_option("[name=dim]", "2")
    page.fill("[name=experiment]", "6.1+-0.1")
    page.click("button")
    expect(report.locator("article h3")).to_have_text(f"{NAME}: 6.06 ± 0.21")
    expect(report.locator("table", has_text="Factor of safety").last).to_contain_text("validated")
    expect(report.locator("img").first).not_to_have_js_property("naturalWidth", 0)
    page.screenshot(path=tmp_path / "page.png", full_page=True)
    with page.expect_download() as download:
        page.click("#report")
    assert "6.06 ± 0.21" in Path(download.value.path()).read_text()
    (tmp_path / "diverging.csv").write_text("h;q\n1;1,00\n2;1,04\n4;1,05\n", encoding="utf-16")
    page.set_input_files("#file", tmp_path / "diverging.csv")
    expect(page.locator("#result")).to_be_hidden()
    page.click("button")
    expect(report.locator("article .bad")).to_be_visible()


@pytest.mark.browser
def test_the_page_shows_each_role_and_a_changed_one_settles_a_question(page, tmp_path):
    expect.set_options(timeout=30_000)
    report = page.frame_locator("iframe")
    page.fill(
        "#table", "mesh,N,Cd,Change (%)\nA,32,0.340,-\nB,64,0.320,5.9\nC,128,0.310,3.1\nExperiment,,0.301,"
    )
    page.select_option("[name=dim]", "2")
    page.click("button")
    expect(page.get_by_role("alert")).to_contain_text("along one side or all of them")
    page.get_by_label("Role of N").select_option("per_direction")
    expect(report.locator("body")).to_contain_text("cells per direction")
    expect(page.get_by_label("Role of Cd")).to_have_value("result")
    expect(page.get_by_label("Role of Change")).to_have_value("ignore")
    expect(page.locator("#reading li")).to_contain_text("Line 5 (Experiment, 0.301) was left out")
    page.screenshot(path=tmp_path / "roles.png", full_page=True)
    with page.expect_download() as download:
        page.click("#summary")
    summary = json.loads(Path(download.value.path()).read_text())
    assert summary["method"] == "recommended"
    # At first order and a ratio of 2, the GCI is 1.25 times the last change.
    assert summary["quantities"]["Cd"]["gci"] == pytest.approx(0.0125)


def test_the_command_says_how_it_read_the_table_and_loads_no_heavy_library(tmp_path, monkeypatch):
    table = tmp_path / "grids.csv"
    table.write_text("mesh,h,dp [Pa],y+\na,1,2,1\nb,2,5,2\nc,4,17,4\nExperiment,,1.1,")
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    text = run("gridverdict", "estimate", table, "--experiment", "1+-1 Pa")
    assert re.search(r"dp \[Pa\] +result", text)
    assert re.search(r"y\+ +left out +a property of the mesh", text)
    assert re.search(r"line 5: Experiment, 1.1 +left out", text)
    loaded = set(re.findall(r"(?m)^import time:.*\| +(\w+)$", text))
    assert "numpy" in loaded
    assert not loaded & {"pandas", "pint", "openpyxl", "matplotlib"}
