"""PDF through Typst. The text reaches the template as JSON, so none of it is read as markup."""

import json
import re

import typst

from gridverdict.report._document import TONES, Document, Table

_TEMPLATE = """
#let doc = json(bytes(sys.inputs.document))
#let navy = rgb("#12395b")
#set document(title: doc.title, date: none)
#set page(paper: "a4", margin: 2cm, numbering: "1 / 1")
#set text(size: 10.5pt)
#show heading: set text(fill: navy)
#show heading: set block(above: 1.5em, below: .8em)
#let caption(p) = text(size: 9pt)[*#p.number.* #p.caption]
#text(size: 22pt, weight: "bold", fill: navy, doc.title)
#block(above: 10pt, text(fill: luma(80), doc.subtitle))
#line(length: 100%, stroke: 1.5pt + navy)
#for p in doc.parts {
  if p.kind == "Section" {
    if p.number == "1" { pagebreak() }
    heading(p.number + ". " + p.title)
  } else if p.kind == "Heading" { heading(level: 2, p.text)
  } else if p.kind == "Paragraph" {
    if p.style == "plain" { par(p.text) } else {
      block(width: 100%, fill: luma(245), inset: 8pt, stroke: (left: 2pt + navy),
        if p.style == "code" { raw(p.text, block: true) } else { p.text })
    }
  } else if p.kind == "Finding" {
    block(width: 100%, stroke: .5pt + luma(170), radius: 3pt, inset: 9pt, breakable: false, {
      set par(spacing: .8em)
      par(text(size: 13pt, weight: "bold", [#p.name #h(1fr) #p.value]))
      par(for (words, tone) in p.verdicts {
        let (ink, ground) = doc.tones.at(tone)
        box(fill: rgb(ground), inset: 4pt, radius: 2pt, text(fill: rgb(ink), weight: "bold", words))
        h(5pt)
      })
      for (label, words) in p.lines { par[#strong(label) #words] }
    })
  } else if p.kind == "Table" {
    block(sticky: true, above: 1.5em, below: .6em, caption(p))
    block(breakable: p.rows.len() > 20, text(size: 8.5pt, table(
      columns: p.header.len(), stroke: none, inset: (x: 6pt, y: 3.5pt),
      align: p.numeric.map(n => if n { right } else { left }),
      fill: (x, y) => if y > 0 and calc.even(y) { luma(245) },
      table.hline(), table.header(..p.header.map(strong)), table.hline(stroke: .4pt),
      ..p.rows.flatten(), table.hline())))
  } else {
    block(breakable: false, width: 100%, {
      align(center, image(bytes(p.svg), format: "svg", width: 88%))
      caption(p)
    })
  }
}
"""


def render_pdf(document: Document) -> bytes:
    parts = []
    for part, number in document.parts():
        content = {name: value for name, value in vars(part).items() if name != "blocks"}
        if isinstance(part, Table):
            content["numeric"] = part.numeric_columns()
            content["rows"] = [[_breakable(cell) for cell in row] for row in part.rows]
        parts.append({**content, "kind": type(part).__name__, "number": number})
    data = {"title": document.title, "subtitle": document.subtitle, "parts": parts, "tones": TONES}
    inputs = {"document": json.dumps(data)}
    return typst.compile(_TEMPLATE.encode(), sys_inputs=inputs, ignore_system_fonts=True)


def _breakable(text: str) -> str:
    """Let hashes and long paths wrap in their column."""
    return re.sub(r"(\S{24})(?=\S)", "\\1\u200b", text)


def render_png(svg: str) -> bytes:
    """Rasterise a finished figure, which is quicker than drawing it again."""
    source = (
        b'#set page(width: auto, height: auto, margin: 0pt)\n#image(bytes(sys.inputs.svg), format: "svg")'
    )
    png = typst.compile(source, format="png", ppi=200, sys_inputs={"svg": svg}, ignore_system_fonts=True)
    return png if isinstance(png, bytes) else png[0]
