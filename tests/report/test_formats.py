import csv
import subprocess
import zipfile
from shutil import which

import docx
import pytest
import typer

from gridverdict.cli._verify import verify
from gridverdict.report._document import Document, Figure, Finding, Paragraph, Section, Table
from gridverdict.report._formats import write_formats
from gridverdict.report._manifest import compare_with_manifest

HOSTILE = '=1+1 <script> #panic("x") $a_b$ \\input{x}'
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="20"><rect width="9" height="9"/></svg>'


def write(folder, table="../grids"):
    blocks = [
        Table(table, HOSTILE, ["name", "value"], [[HOSTILE, "-1.5e-3"]]),
        Figure("plot", HOSTILE, SVG),
        Paragraph(HOSTILE + "\x1b", "code"),
    ]
    finding = Finding(HOSTILE, "1.0 ± 0.1", [("Verified", "good")], [("Why:", HOSTILE)])
    write_formats(Document(HOSTILE, "Study", [finding], [Section("Grids", blocks)]), folder, {}, {})


def test_names_stay_text(tmp_path):
    write(tmp_path)
    assert "<script" not in (tmp_path / "report.html").read_text()
    assert docx.Document(tmp_path / "report.docx").paragraphs[0].text == HOSTILE
    assert "\\input" not in (tmp_path / "tables/01-grids.tex").read_text()
    rows = list(csv.reader((tmp_path / "tables/01-grids.csv").read_text().splitlines()))
    assert rows[1] == ["'" + HOSTILE, "-1.5e-3"]


@pytest.mark.skipif(not which("pdftotext"), reason="needs pdftotext")
def test_names_stay_text_in_the_pdf(tmp_path):
    write(tmp_path)
    assert HOSTILE in subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], text=True)


def test_replacing_keeps_what_is_not_ours(tmp_path):
    write(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "report.docx").write_text("edited")
    with pytest.raises(typer.Exit):
        verify(tmp_path)
    write(tmp_path, "levels")
    verify(tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert [path.read_text() for path in tmp_path.glob("report.kept-*.docx")] == ["edited"]
    assert not (tmp_path / "tables/01-grids.csv").exists()


def test_the_archive_verifies(tmp_path):
    write(tmp_path / "report")
    zipfile.ZipFile(tmp_path / "report/report.zip").extractall(tmp_path / "unpacked")
    assert set(compare_with_manifest(tmp_path / "unpacked").values()) == {"intact"}
