"""An editable Word file, formatted by styles."""

import zipfile
from collections.abc import Mapping
from html import escape
from io import BytesIO

import docx
from docx.document import Document as WordFile
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Inches, Pt, RGBColor
from docx.text.run import Run

from gridverdict.report.document import (
    ACCENT,
    FULL_WIDTH,
    TONES,
    Document,
    Figure,
    Finding,
    Heading,
    Panel,
    Paragraph,
    Section,
    Table,
    Verdict,
    panel_rows,
    pieces,
    plain,
)
from gridverdict.report.formats.zip import zipped

_TWIPS_PER_LETTER, _CELL_PADDING = 100, 290


def render_word(document: Document, pngs: Mapping[int, bytes]) -> bytes:
    """`pngs` holds each panel's picture, by its id."""
    word = _blank()
    word.core_properties.title = plain(document.title)[:255]
    _add(word, "Title", _runs(document.title))
    _add(word, "Subtitle", _runs(document.subtitle))
    for part, number in document.parts():
        match part:
            case Section():
                _add(
                    word,
                    "Heading1",
                    _runs(f"{number}. {part.title}"),
                    "<w:pageBreakBefore/>" * (number == "1"),
                )
            case Heading():
                _add(word, "Heading2", _runs(part.text))
            case Paragraph():
                _add(
                    word,
                    "Normal" if part.style in ("plain", "remark") else f"Report{part.style.title()}",
                    _runs(part.text),
                )
            case Finding():
                _add(word, "Heading2", _runs(f"{part.name}: {part.value}"))
                _add(word, "ReportFinding", _runs("   ").join(map(_runs, part.verdicts)), "<w:keepNext/>")
                for label, text in part.lines:
                    _add(word, "ReportFinding", _runs(f"{label}: ", "<w:b/>") + _runs(text))
            case Table():
                _add(word, "Caption", _caption(number, part.caption), "<w:keepNext/>")
                _append(word, _table(part))
                _add(word, "ReportCell", "")
            case Figure():
                for row in (rows := panel_rows(part)):
                    paragraph = word.add_paragraph()
                    paragraph.paragraph_format.keep_with_next = row is rows[-1]
                    for panel in row:
                        _add_picture(paragraph.add_run(), pngs[id(panel)], panel)
                _add(word, "Caption", _caption(number, part.caption))
    word.save(stream := BytesIO())
    with zipfile.ZipFile(stream) as dated:
        return zipped({name: dated.read(name) for name in dated.namelist()})


def _add_picture(run: Run, png: bytes, panel: Panel) -> None:
    run.add_picture(BytesIO(png), Inches(panel.size[0]))
    (inline,) = run.element.xpath(".//wp:inline")
    inline.docPr.set("descr", plain(panel.title))
    # Unless told, LibreOffice adds margins, and the panels no longer fit side by side.
    inline.attrib.update({f"dist{side}": "0" for side in "TBLR"})


def _blank() -> WordFile:
    word = docx.Document()
    word.core_properties.author = word.core_properties.comments = ""
    page = word.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2)
    for name, size, after in (
        ("Note", 9, 6),
        ("Warning", 10, 6),
        ("Quote", 10, 8),
        ("Code", 8, 6),
        ("Finding", 10, 2),
        ("Cell", 8, 2),
    ):
        style = word.styles.add_style(f"Report {name}", WD_STYLE_TYPE.PARAGRAPH)
        style.font.size, style.font.name = Pt(size), "Courier New" if name == "Code" else "Arial"
        style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(after), 1
        if name == "Warning":
            style.font.color.rgb, style.font.bold = RGBColor.from_string(TONES["bad"][0][1:]), True
        elif name == "Quote":
            style.paragraph_format.left_indent = style.paragraph_format.right_indent = Cm(0.6)
    for name in ("Title", "Heading 1", "Heading 2", "Caption"):
        word.styles[name].font.color.rgb = RGBColor.from_string(ACCENT[1:])
    word.styles["Caption"].font.bold, word.styles["Normal"].font.size = False, Pt(10)
    word.styles["Normal"].font.name = "Arial"
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    number = f'<w:fldSimple {nsdecls("w")} w:instr="PAGE">{_runs("1")}</w:fldSimple>'
    footer.add_run().element.addnext(parse_xml(number))
    return word


# Blocks are written as XML, as python-docx takes a millisecond for each cell and each style's name.
def _append(word: WordFile, xml: str) -> None:
    word.element.body[-1].addprevious(parse_xml(f"<w:body {nsdecls('w')}>{xml}</w:body>")[0])


def _add(word: WordFile, style: str, runs: str, properties: str = "") -> None:
    _append(word, _paragraph(style, runs, properties))


def _paragraph(style: str, runs: str, properties: str) -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{properties}</w:pPr>{runs}</w:p>'


def _runs(text: str, properties: str = "") -> str:
    if isinstance(text, Verdict):
        ink, ground = (colour[1:] for colour in TONES[text.tone])
        properties = f'<w:b/><w:color w:val="{ink}"/><w:shd w:val="clear" w:color="auto" w:fill="{ground}"/>'
    lowered = '<w:vertAlign w:val="subscript"/>'
    return "".join(
        f"<w:r><w:rPr>{properties}{lowered * low}</w:rPr>"
        + "<w:br/>".join(f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in run.split("\n"))
        + "</w:r>"
        for run, low in pieces(text)
    )


def _caption(number: str, caption: str) -> str:
    """The number is a field, so Word renumbers it when it is pasted elsewhere."""
    kind, count = number.split()
    field = f'<w:fldSimple w:instr="SEQ {kind} \\* ARABIC">{_runs(count, "<w:b/>")}</w:fldSimple>'
    return _runs(f"{kind} ", "<w:b/>") + field + _runs(f". {caption}")


def _table(table: Table) -> str:
    kinds, widths = (
        table.kinds(),
        table.widths(1440 * FULL_WIDTH / _TWIPS_PER_LETTER, _CELL_PADDING / _TWIPS_PER_LETTER),
    )
    twips = [round(width * _TWIPS_PER_LETTER) for width in widths]

    def rule(side: str) -> str:
        return f'<w:{side} w:val="single" w:sz="6" w:space="0" w:color="000000"/>'

    rows = []
    for index, row in enumerate([table.header, *table.rows]):
        look = '<w:shd w:val="clear" w:color="auto" w:fill="F4F6F8"/>' * (index % 2 == 0)
        look = look if index else f"<w:tcBorders>{rule('bottom')}</w:tcBorders>"
        keep = "<w:keepNext/>" * (index < (len(table.rows) if len(table.rows) <= 20 else 2))
        cells = (
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{look}</w:tcPr>'
            + _paragraph(
                "ReportCell",
                _runs(cell, "" if index else "<w:b/>"),
                keep + '<w:jc w:val="right"/>' * (kind == "number"),
            )
            + "</w:tc>"
            for cell, kind, width in zip(row, kinds, twips, strict=True)
        )
        rows.append(
            f"<w:tr><w:trPr><w:cantSplit/>{'' if index else '<w:tblHeader/>'}</w:trPr>{''.join(cells)}</w:tr>"
        )
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in twips)
    return (
        f'<w:tbl><w:tblPr><w:tblW w:w="{sum(twips)}" w:type="dxa"/>'
        f"<w:tblBorders>{rule('top')}{rule('bottom')}</w:tblBorders></w:tblPr>"
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )
