"""The one reader of tables: finds the header, the orientation and the decimal mark."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby, zip_longest

from gridverdict.base.errors import InputError
from gridverdict.tables.numbers import MULTIPLIERS, Cell, doubtful_marks, parse_number, possible_marks
from gridverdict.tables.rows import Row, readings

_UNIT = re.compile(r"(.+?)\s*(?:\[(.*)\]|(?<=\s)\((.*)\))")
_SUMMARY_ROW = re.compile(r"(grand )?total:?|sum:?", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes
    encoding: str | None = None
    decimal: str | None = None  # "point" or "comma"
    sheet: str | None = None


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    cells: list[Cell]
    lines: list[int]

    @property
    def key(self) -> str:
        return header_key(self.name)

    @property
    def is_numeric(self) -> bool:
        return any(map(possible_marks, self.cells))


@dataclass(frozen=True)
class Table:
    source: Source
    separator: str
    columns: list[Column]

    def decimal_mark(self, values: list[Column], counts: Column | None = None) -> str:
        """From the numbers that can be read in only one way. `counts` holds whole numbers."""
        if self.source.decimal:
            return "." if self.source.decimal == "point" else ","
        cells, count_cells = (
            [cell for column in values for cell in column.cells],
            counts.cells if counts else [],
        )
        certain = {min(marks) for marks in map(possible_marks, cells + count_cells) if len(marks) == 1}
        if len(certain) == 1:
            return certain.pop()
        doubtful, grouping = doubtful_marks(cells), doubtful_marks(count_cells)
        if not certain and not doubtful & grouping:
            if grouping:
                return "," if "." in grouping else "."
            ungrouped = any(re.fullmatch(r"\d{4,}", str(cell)) for cell in cells + count_cells)
            if not doubtful or (doubtful == {"."} and (self.separator != ";" or ungrouped)):
                return "."
            if doubtful == {","} and self.separator == ";":
                return ","
        example = next(cell for cell in cells + count_cells if re.search("[.,]", str(cell)))
        raise InputError(
            f"{self.source.name}: the decimal mark cannot be told from numbers such as '{example}'. "
            "Give --decimal point or --decimal comma."
        )

    def numbers(self, column: Column, decimal: str, counts: bool = False) -> list[float]:
        """Only counts may carry a multiplier: elsewhere 1.6m is more likely a length."""
        numbers = []
        percent = all(str(cell).endswith("%") for cell in column.cells)
        for cell, line in zip(column.cells, column.lines, strict=True):
            number, suffix = parse_number(cell, decimal) or (math.nan, "")
            if counts:
                number *= MULTIPLIERS.get(suffix or column.unit.lower(), 1)
            if not math.isfinite(number) or (suffix and not (suffix in MULTIPLIERS if counts else percent)):
                raise InputError(
                    f"{self.source.name}, line {line}: '{cell}' under '{column.name}' is not a plain number "
                    f"(with '{decimal}' as the decimal mark). Correct it, or remove that run or quantity."
                )
            numbers.append(number)
        return numbers


def header_key(header: Cell) -> str:
    """A header without its unit, case and punctuation."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[\[(].*[\])]$", "", str(header).strip()).lower())


def read_table(source: Source, is_known: Callable[[str], bool]) -> Table:
    """`is_known` recognises the key of an expected header, which tells rows from columns."""
    attempts = list(readings(source.name, source.data, source.encoding, source.sheet))
    attempts.sort(key=lambda attempt: -sum(_count_numbers(row) for row in attempt[1] if not row.comment))
    first_error = None
    for separator, rows in attempts:
        try:
            columns = _columns(rows, is_known)
            if separator.startswith(" ") and any("" in column.cells for column in columns):
                raise InputError(
                    "the rows and the header have different numbers of words, so the columns cannot be told "
                    "apart. Fill every cell, and quote names that hold spaces."
                )
            return Table(source, separator, columns)
        except InputError as error:
            first_error = first_error or error
    raise InputError(f"{source.name}: {first_error}")


def _count_numbers(row: Row) -> int:
    return sum(bool(possible_marks(cell)) for cell in row.cells)


def _count_names(row: Row) -> int:
    return sum(not re.fullmatch(r"-?|[\[(].*", str(cell)) for cell in row.cells)


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _columns(rows: list[Row], is_known: Callable[[str], bool]) -> list[Column]:
    rows = [row for row in rows if _filled(row) and not (row.comment and _count_numbers(row))]
    rows = [row for row in rows if not _SUMMARY_ROW.fullmatch(str(_filled(row)[0]))]
    rows = [row for row in rows if not all(re.fullmatch(r"[-=:+]+", str(cell)) for cell in _filled(row))]
    above, body = _split(rows)
    labels = [_filled(row)[0] for row in body]
    if not any(map(possible_marks, labels)) and any(is_known(header_key(label)) for label in labels):
        start = body[0].cells.index(labels[0])
        across = list(zip_longest(*(row.cells[start:] for row in body), fillvalue=""))
        runs = [cells for cells in across[1:] if any(map(possible_marks, cells))]
        return [
            _column(label, "", [run[index] for run in runs], [body[index].line] * len(runs))
            for index, label in enumerate(across[0])
        ]
    # A header whose names are numbers, as a profile's positions are.
    if is_known(header_key(labels[0])) and len(body) > 1:
        above, body = [body[0]], body[1:]
    return _under_header(above, body, is_known)


def _split(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows above the numbers, and the numbers."""
    plain = [row for row in rows if not row.comment]
    blocks = [
        list(block) for numeric, block in groupby(plain, lambda row: _count_numbers(row) > 0) if numeric
    ]
    if not blocks:
        raise InputError("no rows of numbers were found. Give a header, and under it a row for each run.")
    body = max(blocks, key=lambda block: sum(map(_count_numbers, block)))
    width = len(_filled(body[0]))
    for row in plain:
        if row.line > body[-1].line and (len(_filled(row)) == width > 1 or _count_numbers(row) > 1):
            raise InputError(
                f"line {row.line} is apart from the numbers above it. Keep one table in the file."
            )
    return [row for row in rows if row.line < body[0].line], body


def _under_header(above: list[Row], body: list[Row], is_known: Callable[[str], bool]) -> list[Column]:
    named = [row for row in above if any(is_known(header_key(cell)) for cell in row.cells)]
    wide = [row for row in named if len(row.cells) >= len(_filled(body[0]))]
    if not above:
        raise InputError("there is no header. Name the columns in a first row, such as `cells, drag`.")
    # The row with the most names: in a row of units, N is no cell count.
    header = max(
        reversed(wide or named or above[-1:]), key=lambda row: min(_count_names(row), len(body[0].cells))
    )
    between = [row for row in above if row.line > header.line and not row.comment]
    if any(map(_count_numbers, between)) or len(between) > 1:
        raise InputError(f"line {between[-1].line} is neither the header nor a run. Remove or complete it.")
    units = between[0].cells if between else []
    columns = []
    for index, cells in enumerate(zip_longest(header.cells, *(row.cells for row in body), fillvalue="")):
        if index >= len(header.cells) and (
            extra := [r for r, c in zip(body, cells[1:], strict=True) if c != ""]
        ):
            raise InputError(
                f"line {extra[0].line} has more cells than the header on line {header.line}. "
                "Name every column, and quote numbers or names that hold the separator."
            )
        if any(cell != "" for cell in cells[1:]) or cells[0] != "":
            unit = str(units[index]) if index < len(units) else ""
            columns.append(_column(cells[0], unit, list(cells[1:]), [row.line for row in body]))
    return columns


def _column(header: Cell, unit: str, cells: list[Cell], lines: list[int]) -> Column:
    name = " ".join(str(header).split())
    if parts := _UNIT.fullmatch(name):
        name, unit = parts[1], parts[2] or parts[3] or ""
    if cells and all(str(cell).endswith("%") for cell in cells):
        unit = "%"
    return Column(name, "" if unit.strip("[]()") == "-" else unit.strip("[]()"), cells, lines)
