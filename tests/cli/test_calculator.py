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
