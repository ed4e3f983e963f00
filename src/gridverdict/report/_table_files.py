"""A table as CSV, Markdown and LaTeX."""

import csv
import io
import re

from gridverdict.report._document import Table, is_number, printable

_LATEX = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{sign: f"{{{sign}}}" for sign in "[]*"},  # at a row's start, they would be arguments of \\
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": "$<$",
        ">": "$>$",
        "|": "$|$",
        "±": r"$\pm$",
        "−": "$-$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "φ": r"$\phi$",
        "Δ": r"$\Delta$",
        "\n": " ",
    }
)


def as_csv(table: Table) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in [table.header, *table.rows])
    return text.getvalue()


def _inert(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    if is_number(cell):
        return cell.replace("−", "-")
    return "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + printable(cell)


def as_markdown(table: Table) -> str:
    def plain(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", " ".join(printable(text).split()))

    rule = ["--:" if numeric else ":--" for numeric in table.numeric_columns()]
    rows = [[plain(cell) for cell in row] for row in [table.header, *table.rows]]
    rows.insert(1, rule)
    return f"{plain(table.caption)}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def as_latex(table: Table) -> str:
    def line(row: list[str]) -> str:
        return " & ".join(printable(cell).translate(_LATEX) for cell in row) + r" \\"

    columns = "".join("r" if numeric else "l" for numeric in table.numeric_columns())
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{printable(table.caption).translate(_LATEX)}}}",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        line(table.header),
        r"\hline",
        *map(line, table.rows),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
