"""From a file's bytes to rows of cells."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from gridverdict.base.errors import InputError, suggest
from gridverdict.base.text import decode
from gridverdict.tables.numbers import Cell

LARGEST_FILE = 2_000_000
_MOST_CELLS = 100_000
_LARGEST_UNPACKED = 50_000_000
# A spreadsheet's error, such as #DIV/0!, starts no comment: its row must not vanish.
_COMMENT = re.compile(r"\s*(?!#(?:N/A|NV\b|[A-Z/0]+[!?]))(?:#|%|//|!)+")
_WORD = re.compile(r'"([^"]*)"|((?:[^\s\[(]+|[\[(])+(?:\s*[\[(][^\])]*[\])])?)')


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[Cell]
    comment: bool = False


def readings(
    name: str, data: bytes, encoding: str | None, sheet: str | None
) -> Iterator[tuple[str, list[Row]]]:
    """The rows under each separator that the file might use, the likeliest first."""
    if len(data) > LARGEST_FILE:
        raise InputError(f"{name} is over the limit of 2 MB. For large data, call gridverdict.estimate.")
    if data.startswith(b"PK\x03\x04"):
        yield "", _sheet_rows(name, data, sheet)
        return
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or protected Excel file. Save it as plain .xlsx or CSV.")
    text = _without_tecplot(name, decode(data, name, encoding))
    if len(re.findall(r"[^\s,;|]+", text)) > _MOST_CELLS:
        raise _too_many(name)
    for separator in ("\t", ";", "|", ",", "  ", " "):
        if separator in text or separator == "\t":
            lines = _lines(text, separator)
            yield separator, [_row(number, line, separator) for number, line in lines if line.strip()]


def _lines(text: str, separator: str) -> Iterator[tuple[int, str]]:
    """Numbered; a quoted cell may run over several."""
    mark = re.escape(separator)
    quoted = rf'(?:(?<={mark})|(?<![^\n]))"(?:[^"]|""){{0,2000}}+"(?={mark}|\n|$)'
    number = 1
    for line in re.finditer(rf"((?:{quoted}|[^\n])*+)\n?", text):
        yield number, line[1].replace("\n", " ")
        number += line[0].count("\n")


def _row(number: int, line: str, separator: str) -> Row:
    comment = _COMMENT.match(line)
    line = line[comment.end() :] if comment else line
    if separator == " ":
        cells = [quoted or word for quoted, word in _WORD.findall(line)]
    elif separator == "  ":
        cells = [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    return Row(number, [re.sub(r'^="(.*)"$', r"\1", cell.strip()) for cell in cells], bool(comment))


def _without_tecplot(name: str, text: str) -> str:
    """A Tecplot file of one point-ordered zone as a plain table with the same line numbers."""
    header = re.search(r'^[ \t]*variables\s*=((?:[\s,]*"[^"\n]*")+|.*)', text, re.IGNORECASE | re.MULTILINE)
    if not header:
        return text
    body = text[header.end() :]
    if len(re.findall(r"(?im)^\s*zone\b", body)) > 1 or re.search(r"(?i)=\s*block\b", body):
        raise InputError(f"{name} has several zones or block packing. Export one zone with point packing.")
    names = re.findall(r'"([^"]*)"', header[1]) or re.findall(r"[^\s,]+", header[1])
    body = re.sub(r"(?im)^[ \t]*(?:zone\b|\w+\s*=).*", "", body).replace(",", " ")
    return "\n" * text.count("\n", 0, header.end()) + " ".join(f'"{name}"' for name in names) + body


def _sheet_rows(name: str, data: bytes, sheet: str | None) -> list[Row]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _LARGEST_UNPACKED:
            raise _too_many(name)
        sheets = {}
        for page in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
            page.reset_dimensions()
            if sheet in (None, page.title):
                sheets[page.title] = _filled_rows(name, page.iter_rows(values_only=True))
            else:
                sheets[page.title] = []
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} is not a readable .xlsx file ({error}). Save it again, or as CSV."
        ) from error
    if sheet is not None and sheet not in sheets:
        raise InputError(f"{name} has no sheet '{sheet}'. {suggest(sheet, sheets)}")
    filled = [title for title, rows in sheets.items() if len(rows) > 1]
    if len(filled) > 1:
        raise InputError(f"{name} has tables on the sheets {', '.join(filled)}. Choose one with --sheet.")
    return sheets[filled[0]] if filled else []


def _filled_rows(name: str, values: Iterator[tuple[object, ...]]) -> list[Row]:
    rows, count = [], 0
    for number, row in enumerate(islice(values, _MOST_CELLS + 1), start=1):
        if (count := count + max(len(row), 1)) > _MOST_CELLS:
            raise _too_many(name)
        if any(value is not None for value in row):
            rows.append(Row(number, [_cell(value) for value in row]))
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()


def _too_many(name: str) -> InputError:
    return InputError(
        f"{name} is over the limit of {_MOST_CELLS:,} cells. For more, call gridverdict.estimate."
    )
