"""Where the tables lie on a page: their headers, their rows, and what only stands beside them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from gridverdict.base.errors import InputError
from gridverdict.tables.headers import count_factor
from gridverdict.tables.numbers import Cell, factors, holds_number, is_gap
from gridverdict.tables.rows import Page, Row
from gridverdict.tables.table import Column, LeftOut, cell_text, make_column, row_text, with_distinct_names
from gridverdict.tables.units import is_unit
from gridverdict.tables.vocabulary import fineness, names_no_grid

IsKnown = Callable[[str], bool]
_MOST_HEADER_ROWS = 3
_MOST_LISTED = 10  # rows below a table
_MOST_TRIED = 200  # headers on a page


@dataclass
class Region:
    line: int
    columns: list[Column]
    covered: set[tuple[int, int]]  # each cell's row and column on the page
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def headed_regions(page: Page, is_known: IsKnown) -> tuple[list[Region], list[InputError]]:
    """Return the tables with a known header over or before numbers, and the faults of those that have any."""
    page = _without_rulers(page)
    regions: list[Region] = []
    faults = []
    covered: set[tuple[int, int]] = set()
    tried = 0
    for index, row in enumerate(page.rows):
        for place, cell in enumerate(row.cells):
            if (index, place) in covered or tried > _MOST_TRIED or not _is_header(row, cell, is_known):
                continue
            tried += 1
            try:
                region = _downwards(page, index, place, is_known) or _across(page, index, place)
            except InputError as fault:
                faults.append(fault)
                break
            if region:
                regions.append(region)
                covered |= region.covered
    return regions, faults


def largest_region(page: Page) -> Region:
    """Return the largest block of numbers, for a page on which no header is known."""
    page = _without_rulers(page)
    for index, row in enumerate(page.rows):
        grids = [place for place, cell in enumerate(row.cells) if factors(cell) or fineness(cell) is not None]
        if len(grids) > 1 and grids[0] > 0 and (region := _across(page, index, grids[0] - 1)):
            return region
    first = _start_of_most_numbers(page.rows)
    body = page.rows[first]
    place = min(body.number_places)
    above = [
        index for index in range(first) if page.rows[index].filled and not page.rows[index].number_places
    ]
    for index in reversed(above[-_MOST_HEADER_ROWS:]):
        row = page.rows[index]
        is_wide = len(row.filled) >= len(body.number_places) and row.at(place) != ""
        is_remark = row.comment and len(row.cells) != len(body.cells)
        if is_wide and not is_remark and not (_holds_units(row) and index != above[0]):
            return _downwards(page, index, place, lambda _: False) or _headerless(page, first)
    return _headerless(page, first)


def _headerless(page: Page, first: int) -> Region:
    body = page.rows[first]
    blank = Row(body.line, [""] * len(body.cells))
    region = _downwards(
        replace(page, rows=[blank, *page.rows[first:]]), 0, min(body.number_places), lambda _: False
    )
    assert region
    return region


def _start_of_most_numbers(rows: list[Row]) -> int:
    counts: dict[int, int] = {}
    start = None
    for index, row in enumerate(rows):
        if row.comment or not row.filled:
            continue
        if not row.number_places:
            start = None
            continue
        start = index if start is None else start
        counts[start] = counts.get(start, 0) + len(row.number_places)
    if not counts:
        raise InputError("no rows of numbers were found. Give a header, and under it a row for each run.")
    return max(counts, key=counts.__getitem__)


def _without_rulers(page: Page) -> Page:
    def is_ruler(row: Row) -> bool:
        text = "".join(map(str, row.filled))
        return (
            re.fullmatch(r"[-=:+_─ ]+", text) is not None
            and re.search(r"[-=_─]{2}|:", str(row.filled[0])) is not None
        )

    return replace(page, rows=[row for row in page.rows if not is_ruler(row)])


def _is_header(row: Row, cell: Cell, is_known: IsKnown) -> bool:
    if not isinstance(cell, str) or not cell or cell[0] in "[(" or holds_number(cell) or not is_known(cell):
        return False
    # In a row of units, N is no cell count.
    return not (row.comment and row.number_places) and not ("-" in row.cells and _holds_units(row))


def _holds_units(row: Row) -> bool:
    def is_unit_cell(text: str) -> bool:
        return (
            bool(re.fullmatch(r"[-–—#]|[\[(].*[\])]|(?i:units?)", text))
            or is_unit(text)
            or count_factor(text) != 1
        )

    return all(is_unit_cell(str(cell)) for cell in row.filled)


def _downwards(page: Page, top: int, anchor: int, is_known: IsKnown) -> Region | None:
    """Return the table whose header is in row `top`, if there are numbers under its cell `anchor`."""
    rows, header = page.rows, page.rows[top]
    below = [index for index in range(top + 1, len(rows)) if rows[index].filled]
    near = [index for index in below if not rows[index].comment][: _MOST_HEADER_ROWS + 2]
    numeric = [rows[index] for index in near if _has_numbers_for(page, rows[index], anchor)]
    if not numeric:
        return None
    places = _span([header, *numeric[:2]], anchor)
    first = next(index for index in near if _starts_body(rows[index].within(places), places.index(anchor)))
    between = [rows[index].within(places) for index in near if index < first]
    if any(_outranks(row, header.within(places), is_known) for row in between):
        return None
    places, notes = _with_neighbours(rows, top, first, places, anchor, is_known)
    if page.is_split_by_spaces:
        header = _fitted_header(header, rows[first], is_known)
        places = list(range(len(header.cells)))
    body = _Body(page, header, places, anchor, is_known)
    between = [rows[index].within(places) for index in near if index < first]
    if between and _is_heading(between[-1]) and not _holds_units(between[-1]):
        body.section = cell_text(between.pop().filled[0])
    end = body.collect(first)
    if not body.rows:
        return None
    above = rows[top - 1].within(places) if top and not page.is_split_by_spaces else None
    columns = _columns(header.within(places), above, between, body)
    covered = {(index, place) for index in range(top, end) for place in places}
    return Region(header.line, columns, covered, body.left_out, notes)


def _has_numbers_for(page: Page, row: Row, anchor: int) -> bool:
    """Between spaces, a name of two words shifts the anchor, which `_fitted_header` then reports."""
    if page.is_split_by_spaces and anchor >= len(row.cells):
        return len(row.number_places) > 1
    return holds_number(row.at(anchor))


def _starts_body(row: Row, anchor: int) -> bool:
    """A row that holds a grid is never taken for units or names, even if its numbers cannot be read."""
    if _holds_units(row) and not row.number_places:
        return False
    is_labelled = any(fineness(cell) is not None for cell in row.filled)
    return bool(row.number_places or is_labelled or re.search(r"\d{3}", str(row.at(anchor))))


def _outranks(row: Row, header: Row, is_known: IsKnown) -> bool:
    """Return whether a row below a supposed header is the real one."""
    is_named = any(is_known(str(cell)) for cell in row.filled)
    return is_named and not _holds_units(row) and len(row.filled) >= len(header.filled)


def _is_heading(row: Row) -> bool:
    return len(row.filled) == 1 and row.cells[0] != "" and len(row.cells) > 1 and not row.number_places


def _span(rows: list[Row], anchor: int) -> list[int]:
    """Return the columns round the anchor, up to an empty one on each side."""
    low = high = anchor
    while any(row.at(low - 1) != "" for row in rows):
        low -= 1
    while any(row.at(high + 1) != "" for row in rows):
        high += 1
    return list(range(low, high + 1))


def _with_neighbours(
    rows: list[Row], top: int, first: int, places: list[int], anchor: int, is_known: IsKnown
) -> tuple[list[int], list[str]]:
    """Columns beyond an empty one belong to the table if they have names, and numbers in just its rows."""
    header, notes = rows[top], []
    body = rows[first : first + 50]
    end = next((index for index, row in enumerate(body) if not row.filled), len(body))
    filled = [holds_number(row.at(anchor)) for row in body[:end]]
    seen = set(places)
    for start, cell in enumerate(header.cells):
        if cell == "" or start in seen:
            continue
        block = _span([header, rows[first]], start)
        seen.update(block)
        names = header.within(block)
        is_named = "" not in names.cells and not names.number_places
        is_alike = all([holds_number(row.at(place)) for row in body[:end]] == filled for place in block)
        if is_named and is_alike and not any(is_known(str(name)) for name in names.cells):
            places = sorted([*places, *block])
        else:
            notes.append(
                f"The cells under '{row_text(names.cells)}' stand beside the table and were left out."
            )
    return places, notes


def _fitted_header(header: Row, first: Row, is_known: IsKnown) -> Row:
    """Between spaces, surplus words can be placed only if a single column is left for them."""
    words, width = [str(cell) for cell in header.cells], len(first.cells)
    if len(words) > width > 1:
        leading, last = words[: width - 1], words[width - 1 :]
        if is_known(leading[-1]) and holds_number(first.cells[-2]) and not any(map(is_known, last)):
            return replace(header, cells=[*leading, " ".join(last)])
    if len(words) != width:
        raise _uneven(first, header)
    return header


def _uneven(row: Row, header: Row) -> InputError:
    return InputError(
        f"line {row.line} and the header on line {header.line} have different numbers of words, "
        "so the columns "
        "cannot be told apart. Fill every cell, and quote names that hold spaces."
    )


@dataclass
class _Body:
    """Collects the rows under a header, up to where something else begins."""

    page: Page
    header: Row
    places: list[int]
    anchor: int
    is_known: IsKnown
    section: str = ""  # the last heading within the table
    rows: list[Row] = field(default_factory=list)
    sections: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)

    def collect(self, first: int) -> int:
        """Return the index of the first row after the table."""
        is_apart = False
        for index in range(first, len(self.page.rows)):
            whole = self.page.rows[index]
            row = whole.within(self.places)
            if self._is_next_header(row):
                return index
            if row.comment:
                self._leave_out(whole, "it is commented out")
            elif not row.filled:
                is_apart = True
            elif _is_heading(row) and fineness(row.cells[0]) is None:
                self.section, is_apart = cell_text(row.cells[0]), True
            elif is_apart and not self._fits(whole):
                self._leave_out_the_rest(index)
                return index
            else:
                self._add(whole)
                is_apart = False
        return len(self.page.rows)

    def _is_next_header(self, row: Row) -> bool:
        cell = row.at(self.places.index(self.anchor)) if self.anchor in self.places else ""
        if cell != "" and cell == self.header.at(self.anchor):
            return True
        return not row.number_places and not row.comment and len(row.filled) > 1 and self.is_known(str(cell))

    def _fits(self, whole: Row) -> bool:
        """After a blank line or a heading, only a row like those before it goes on with the table."""
        if not self.rows:
            return True
        numbers, usual = whole.within(self.places).number_places, self.rows[-1].number_places
        return holds_number(whole.at(self.anchor)) and numbers >= usual & self.rows[0].number_places

    def _add(self, whole: Row) -> None:
        width = len(self.header.cells)
        if self.page.separator and len(whole.cells) != width and names_no_grid(whole.at(0)):
            self._leave_out(whole, "its label names no grid")
            return
        if self.page.is_split_by_spaces and len(whole.cells) != width:
            usual = self.rows[0].number_places if self.rows else set()
            is_prose = 2 * len(whole.number_places) < len(whole.cells) and len(whole.number_places) < len(
                usual
            )
            if is_prose:
                self._leave_out(whole, "it does not fit the columns")
                return
            if len(whole.cells) < width or whole.number_places != usual:
                raise _uneven(whole, self.header)
        elif self.page.separator and any(place >= width for place in whole.number_places):
            raise InputError(
                f"line {whole.line} has more cells than the header on line {self.header.line}. "
                "Name every column, and quote numbers or names that hold the separator."
            )
        self.rows.append(whole.within(self.places))
        self.sections.append(self.section)

    def _leave_out_the_rest(self, start: int) -> None:
        for whole in self.page.rows[start : start + _MOST_LISTED]:
            row = whole.within(self.places)
            if self._is_next_header(row):
                return
            self._leave_out(row, "it stands below the table")

    def _leave_out(self, row: Row, reason: str) -> None:
        if row.number_places:
            self.left_out.append(LeftOut(row.line, row_text(row.cells), reason))


def _columns(header: Row, above: Row | None, between: list[Row], body: _Body) -> list[Column]:
    names = [cell_text(cell) for cell in header.cells]
    units = [""] * len(names)
    for row in between:
        if _holds_units(row):
            units = ["" if re.fullmatch("(?i)units?|#", str(cell)) else str(cell) for cell in row.cells]
        else:
            names = _joined_names(names, [cell_text(cell) for cell in row.cells])
    if (
        above
        and len(above.filled) > 1
        and not above.number_places
        and len(set(names)) + ("" in names) != len(names)
    ):
        names = _joined_names([cell_text(cell) for cell in above.cells], names, keep=body.is_known)
    lines = [row.line for row in body.rows]
    columns = []
    for place, (name, unit) in enumerate(zip(names, units, strict=True)):
        cells = [row.cells[place] for row in body.rows]
        if name or not all(map(is_gap, cells)):
            columns.append(make_column(name, unit, cells, lines))
    if len(set(body.sections)) > 1:
        columns.append(make_column("section", "", [*body.sections], lines))
    return with_distinct_names(columns)


def _joined_names(upper: list[str], lower: list[str], keep: IsKnown = lambda _: False) -> list[str]:
    """Join two rows of names. An upper name also stands over the empty cells to its right."""
    names, current = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        current = top or (current if bottom else "")
        names.append(bottom if keep(bottom) else f"{current} {bottom}".strip())
    return names


def _across(page: Page, index: int, anchor: int) -> Region | None:
    """Return the table with a column for each run, whose names stand in the column `anchor`."""
    own = page.rows[index]
    places = [place for place in _span(page.rows[max(index - 1, 0) : index + 2], anchor) if place >= anchor]
    runs = {
        place for place in places[1:] if holds_number(own.at(place)) or fineness(own.at(place)) is not None
    }
    if not runs or own.comment:
        return None
    members = [index]
    for step in (-1, 1):
        members += _rows_alike(page, index, step, anchor, runs, members)
    members.sort()
    rows = [page.rows[member] for member in members]
    if page.is_split_by_spaces and (uneven := [row for row in rows if len(row.cells) != len(own.cells)]):
        raise _uneven(uneven[0], own)
    units = [
        place
        for place in places[1:2]
        if place not in runs and _holds_units(Row(0, [row.at(place) for row in rows]))
    ]
    columns = []
    for row in rows:
        cells = [row.at(place) for place in places[1:] if place not in units]
        unit = re.sub("(?i)^units?$", "", str(row.at(units[0]))) if units else ""
        columns.append(make_column(cell_text(row.at(anchor)), unit, cells, [row.line] * len(cells)))
    covered = {(member, place) for member in members for place in places}
    return Region(rows[0].line, with_distinct_names(columns), covered) if len(rows) > 1 else None


def _rows_alike(
    page: Page, start: int, step: int, anchor: int, runs: set[int], taken: list[int]
) -> list[int]:
    """Return the rows above or below `start` that also have a cell for each run."""
    names = {page.rows[index].at(anchor) for index in taken}
    found, is_apart = [], False
    for index in range(start + step, len(page.rows) if step > 0 else -1, step):
        row = page.rows[index]
        filled = {place for place in runs if row.at(place) != ""}
        if row.comment or not filled:
            is_apart = is_apart or not row.comment
            continue
        is_labels = not runs <= row.number_places
        if row.at(anchor) in names or holds_number(row.at(anchor)):
            break
        if is_labels and is_apart and (step > 0 or filled != runs):
            break
        if (
            page.is_split_by_spaces
            and not row.number_places
            and len(row.cells) != len(page.rows[start].cells)
        ):
            break
        found.append(index)
        is_apart = False
        if step < 0 and not row.number_places and filled == runs:
            break
    return found
