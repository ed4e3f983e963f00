"""Write a document in every format, with its manifest and archive."""

import zipfile
from collections.abc import Mapping
from pathlib import Path

from gridverdict._files import write_atomically
from gridverdict.report._document import Document, Figure, Table, file_stem
from gridverdict.report._html import render_html
from gridverdict.report._manifest import (
    ARCHIVE,
    MANIFEST,
    Manifest,
    checksum,
    files_in,
    replacing_package,
    write_manifest,
)
from gridverdict.report._pdf import render_pdf, render_png
from gridverdict.report._table_files import as_csv, as_latex, as_markdown
from gridverdict.report._word import write_word


def write_formats(
    document: Document, folder: Path, texts: Mapping[str, str], inputs: Mapping[str, Path]
) -> None:
    """`texts` are further files of the package, by name; `inputs` go into the archive only."""
    with replacing_package(folder) as stage:
        pictures = {}
        for part, number in document.parts():
            if isinstance(part, Table):
                stem = stage / "tables" / file_stem(part.name, number)
                write_atomically(stem.with_suffix(".csv"), as_csv(part).encode("utf-8-sig"))
                write_atomically(stem.with_suffix(".md"), as_markdown(part))
                write_atomically(stem.with_suffix(".tex"), as_latex(part))
            elif isinstance(part, Figure):
                stem = stage / "figures" / file_stem(part.name, number)
                pictures[number] = render_png(part.svg)
                write_atomically(stem.with_suffix(".svg"), part.svg)
                write_atomically(stem.with_suffix(".png"), pictures[number])
        write_atomically(stage / "report.html", render_html(document))
        write_atomically(stage / "report.pdf", render_pdf(document))
        write_word(document, pictures, stage / "report.docx")
        for name, text in texts.items():
            write_atomically(stage / name, text)
        _write_archive(stage / ARCHIVE, {**files_in(stage), **inputs})
        write_manifest(stage)


def _write_archive(path: Path, files: Mapping[str, Path]) -> None:
    manifest = Manifest(sha256={name: checksum(file) for name, file in files.items()})
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name, file in files.items():
            archive.write(file, name)
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
