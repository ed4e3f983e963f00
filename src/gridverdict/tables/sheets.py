"""The sheets of an Excel workbook as rows of cells."""

import io
import re
import warnings
import zipfile
from typing import Any

from gridverdict.base.errors import InputError, suggest
from gridverdict.tables.numbers import Cell, Percentage
from gridverdict.tables.rows import MOST_CELLS, Page, Row, too_many_cells

_LARGEST_UNPACKED = 50_000_000
_MOST_VISITED = 20_000_000  # cells, with the empty ones that only carry a format


def sheet_pages(name: str, data: bytes, sheet: str | None) -> list[Page]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _LARGEST_UNPACKED:
            raise too_many_cells(name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions, which are not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            titles = [page.title for page in book.worksheets]
            if sheet is not None and sheet not in titles:
                raise InputError(f"{name} has no sheet '{sheet}'. {suggest(sheet, titles)}")
            return [Page(_rows(name, book[title]), title=title) for title in titles if sheet in (None, title)]
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} is not a readable .xlsx file ({error}). Save it again, or as CSV."
        ) from error


def _rows(name: str, sheet: Any) -> list[Row]:
    # The stated size of a sheet counts formatted cells too, and may be all that Excel allows.
    sheet.reset_dimensions()
    rows: list[Row] = []
    filled = visited = 0
    for number, found in enumerate(sheet.iter_rows(), start=1):
        cells = [_cell(cell) for cell in found]
        visited += len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        filled += len(cells)
        if filled > MOST_CELLS or visited + number > _MOST_VISITED:
            raise too_many_cells(name)
        if cells or (rows and rows[-1].cells):
            rows.append(Row(number, cells))
    return rows


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    # A quoted or escaped % is only printed; any other multiplies by 100.
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return Percentage.of(value)
    return float(value)
