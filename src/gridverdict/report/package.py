"""The documentation package: one document, in every format."""

from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path

from gridverdict.base.errors import InputError
from gridverdict.config.reporting import Report
from gridverdict.plan.runs import Plan
from gridverdict.records.summary import Summary
from gridverdict.report.archive import Inputs, archive, study_inputs
from gridverdict.report.citations import CITED, Citations, citations
from gridverdict.report.compose import compose, with_pictures
from gridverdict.report.context import ReportContext
from gridverdict.report.document import Document, file_stems
from gridverdict.report.fields.pictures import pictures_meanwhile
from gridverdict.report.formats.html import render_html
from gridverdict.report.formats.tables import as_csv, as_latex, as_markdown
from gridverdict.report.manifest import ARCHIVE, replace_package
from gridverdict.report.schema import schema_text


def render_report(summary: Summary) -> str:
    """Return a table's report as HTML alone."""
    return render_html(compose(ReportContext(summary)))


def write_package(
    summary: Summary, folder: Path, plan: Plan | None = None, tables: Mapping[str, bytes] | None = None
) -> None:
    """Write the report in every format. A table has no plan; `tables` are then the zip's inputs, by name."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the report.")
    settings = plan.config.report if plan else Report()
    inputs = Inputs({f"inputs/{name}": content for name, content in (tables or {}).items()})
    if plan and "zip" in settings.formats:
        inputs = study_inputs(plan)
    context = ReportContext(summary, plan, citations(plan) if plan else [], left_out=inputs.left_out)
    files = {
        "summary.json": f"{summary.model_dump_json(indent=1)}\n".encode(),
        "summary.schema.json": schema_text().encode(),
    }
    if context.citations:
        files[CITED] = Citations(studies=context.citations).model_dump_json(indent=1).encode()
    with pictures_meanwhile(context) as finished:
        document, pictures = compose(context), finished()
    files |= pictures.files | _rendered(with_pictures(document, pictures, context), settings.formats)
    if "zip" in settings.formats:
        files[ARCHIVE] = archive({**files, **inputs.files})
    replace_package(folder, files)


def _rendered(document: Document, formats: Collection[str]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    panels, tables = document.panels(), document.tables()
    # Typst works outside the interpreter's lock, so the other formats are made meanwhile.
    with ThreadPoolExecutor(3) as pool:
        if {"pdf", "docx", "figures"} & {*formats}:
            from gridverdict.report.formats.typst import render_pdf, render_pngs
        halves = panels[: len(panels) // 2], panels[len(panels) // 2 :]
        rasterised = pool.map(render_pngs, halves) if {"docx", "figures"} & {*formats} else iter(())
        pdf = pool.submit(render_pdf, document) if "pdf" in formats else None
        files["report.html"] = render_html(document).encode()
        if "tables" in formats:
            for stem, table in zip(file_stems([table.name for table in tables]), tables, strict=True):
                files[f"tables/{stem}.csv"] = as_csv(table)
                files[f"tables/{stem}.md"] = as_markdown(table).encode()
                files[f"tables/{stem}.tex"] = as_latex(table, stem).encode()
        pngs = list(chain.from_iterable(rasterised))
        if "docx" in formats:
            from gridverdict.report.formats.word import render_word

            files["report.docx"] = render_word(document, dict(zip(map(id, panels), pngs, strict=True)))
        if "figures" in formats:
            stems = file_stems([panel.name for panel in panels])
            for stem, panel, png in zip(stems, panels, pngs, strict=True):
                files[f"figures/{stem}.svg"], files[f"figures/{stem}.png"] = panel.svg.encode(), png
        if pdf:
            files["report.pdf"] = pdf.result()
    return files
