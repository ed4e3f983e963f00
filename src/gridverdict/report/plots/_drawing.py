"""Drawing a document's panels, each once, as SVG. It needs no display."""

import io
import math
import re
import warnings
from dataclasses import replace
from typing import Any

from gridverdict.report._document import FULL_WIDTH, Block, Document, Figure, Panel, Paragraph, plain

_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "font.family": "DejaVu Sans",
    "text.parse_math": False,
    "text.hinting": "none",
    "svg.fonttype": "none",
    "svg.hashsalt": "gridverdict",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.offset_threshold": 6,
    "axes.formatter.limits": (-4, 6),
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "errorbar.capsize": 2.5,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
}
_LEGEND_ROW, _LETTER = 0.16, 0.065  # inches
PICTURE_DPI = 200


def drawn(document: Document, wanted: bool = True) -> Document:
    """With its figures drawn, or without them. A panel that cannot be drawn is said to be missing."""

    def finished(blocks: list[Block]) -> list[Block]:
        done: list[Block] = []
        for block in blocks:
            if not isinstance(block, Figure):
                done.append(block)
            elif wanted:
                notes = [note for panel in block.panels if (note := _draw(panel))]
                done += [replace(block, panels=[panel for panel in block.panels if panel.svg]), *notes]
        return done

    sections = [replace(section, blocks=finished(section.blocks)) for section in document.sections]
    return replace(document, first_page=finished(document.first_page), sections=sections)


def _draw(panel: Panel) -> Paragraph | None:
    import matplotlib as mpl

    # The user's own matplotlibrc must not change a report.
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcParams.update({key: v for key, v in mpl.rcParamsDefault.items() if key != "backend"} | _STYLE)
        # Text stays text, so a glyph that this font lacks is left to the reader's fonts.
        warnings.simplefilter("ignore")
        try:
            panel.svg = _svg(panel)
        except (ValueError, ArithmeticError, MemoryError) as error:
            return Paragraph(f"The plot “{panel.title}” could not be drawn: {error}", "note")
    return None


def _svg(panel: Panel) -> str:
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure as Canvas

    (width, height), (left, bottom, right, top) = panel.size, panel.margins
    figure = Canvas(dpi=PICTURE_DPI)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.locator_params(nbins=5)
    panel.draw(axes)
    handles, labels = axes.get_legend_handles_labels()
    columns = max(int((width - 0.1) / (0.42 + _LETTER * max(map(len, labels), default=0))), 1)
    legend = _LEGEND_ROW * math.ceil(len(labels) / columns) + 0.04
    # Margins are fixed, as measuring the labels would take longer than drawing them.
    inner = width - left - right, height - bottom - top
    height += legend
    figure.set_size_inches(width, height)
    axes.set_position((left / width, (bottom + legend) / height, inner[0] / width, inner[1] / height))
    axes.xaxis.set_label_coords(0.5, -0.23 / inner[1])
    axes.yaxis.set_label_coords(-(left - 0.15) / inner[0], 0.5)
    axes.set_title("", y=1)
    title = shortened(panel.title, int(80 * width / FULL_WIDTH))
    figure.text(
        (left + inner[0] / 2) / width if len(title) < 28 else 0.5,
        1 - 0.03 / height,
        title,
        weight="bold",
        ha="center",
        va="top",
    )
    if labels:
        spacing = {"columnspacing": 1.2, "handlelength": 1.9, "handletextpad": 0.5, "labelspacing": 0.35}
        figure.legend(handles, labels, loc="lower center", ncols=columns, borderaxespad=0, **spacing)
    text = io.StringIO()
    FigureCanvasSVG(figure).print_svg(text, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = text.getvalue()
    svg = svg[svg.index("<svg") :].replace("'DejaVu Sans'", "'DejaVu Sans', Verdana, sans-serif")
    return re.sub(r"\n\s+", "\n", svg)


def shortened(text: str, most: int) -> str:
    text = " ".join(plain(text).split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
