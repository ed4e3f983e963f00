"""An editable Word file that uses Word's own styles."""

from collections.abc import Mapping
from io import BytesIO
from pathlib import Path

import docx
from docx.document import Document as WordFile
from docx.shared import Cm, Pt

from gridverdict.report._document import (
    Document,
    Figure,
    Finding,
    Heading,
    Paragraph,
    Section,
    Table,
    printable,
)


def write_word(document: Document, pictures: Mapping[str, bytes], path: Path) -> None:
    """`pictures` holds each figure as PNG, by its number."""
    word = docx.Document()
    word.core_properties.author = word.core_properties.comments = ""
    word.add_heading(printable(document.title), 0)
    word.add_paragraph(printable(document.subtitle), "Subtitle")
    for part, number in document.parts():
        match part:
            case Section():
                heading = word.add_heading(printable(f"{number}. {part.title}"), 1)
                heading.paragraph_format.page_break_before = number == "1"
            case Heading():
                word.add_heading(printable(part.text), 2)
            case Paragraph():
                style = {"plain": None, "quote": "Quote", "code": "macro"}[part.style]
                word.add_paragraph(printable(part.text), style)
            case Finding():
                word.add_heading(printable(f"{part.name}: {part.value}"), 2)
                for label, text in [("; ".join(text for text, _ in part.verdicts), ""), *part.lines]:
                    paragraph = word.add_paragraph()
                    paragraph.add_run(printable(label)).bold = True
                    paragraph.add_run(printable(f" {text}"))
            case Table():
                caption = word.add_paragraph(printable(f"{number}. {part.caption}"), "Caption")
                caption.paragraph_format.keep_with_next = True
                _add_table(word, part)
            case Figure():
                word.add_picture(BytesIO(pictures[number]), width=Cm(15))
                word.add_paragraph(printable(f"{number}. {part.caption}"), "Caption")
    word.save(str(path))


def _add_table(word: WordFile, table: Table) -> None:
    grid = word.add_table(0, len(table.header), "Light List Accent 1")
    for row in [table.header, *table.rows]:
        for cell, text in zip(grid.add_row().cells, row, strict=True):
            cell.paragraphs[0].add_run(printable(text)).font.size = Pt(8.5)
    word.add_paragraph()
