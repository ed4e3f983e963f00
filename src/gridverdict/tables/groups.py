"""Which rows are grids, and which of them belong to one operating point."""

import re
from collections.abc import Sequence

from gridverdict.base.errors import InputError, suggest
from gridverdict.tables.numbers import holds_number, parse_number
from gridverdict.tables.roles import Roles, is_text
from gridverdict.tables.sizes import Sizes
from gridverdict.tables.table import Column
from gridverdict.tables.vocabulary import Hint, fineness, names_no_grid

_FAILED = re.compile(r"(?i)diverged|failed|crashed|aborted|(not |un|did not )converged?")
Point = tuple[tuple[str, str], ...]  # each grouping column's name, and its value


def rows_that_are_no_grids(roles: Roles) -> dict[int, str]:
    """Return the rows that the options, or their own words, rule out."""
    table = roles.table
    texts = [column for column in table.columns if is_text(column) and column.name not in roles.given]
    # A table with no labels may have `Experiment` in place of a cell count.
    labels = [*roles.labels(), *(column for column in table.columns[:1] if column.name not in roles.given)]
    reasons = {}
    for row in table.rows:
        if any(_FAILED.fullmatch(str(column.written[row])) for column in texts):
            reasons[row] = "it is marked as a run that failed"
        for column in labels:
            label = column.written[row]
            if not holds_number(label) and names_no_grid(label) and not _is_shared(column, row):
                reasons[row] = "its label names no grid"
    for name in roles.choices.exclude_row:
        reasons |= dict.fromkeys(_rows_named(roles, name), "as you asked")
    for condition in roles.choices.where:
        reasons |= dict.fromkeys(_rows_failing(roles, condition), f"it does not have {condition}")
    return reasons


def _is_shared(column: Column, row: int) -> bool:
    """A label such as `fine (error 2%)`, or a case's name on every row, does not rule a row out."""
    label = column.texts[row]
    return fineness(label.split()[0]) is not None or all(map(names_no_grid, column.texts))


def _rows_named(roles: Roles, name: str) -> list[int]:
    table = roles.table
    labels = [column for column in table.columns if is_text(column)]
    rows = [
        row for row in table.rows if any(column.texts[row].casefold() == name.casefold() for column in labels)
    ]
    rows = rows or [row for row in table.rows if str(table.columns[0].lines[row]) == name]
    if not rows:
        names = [text for column in labels[:1] for text in column.texts]
        raise InputError(
            f"{roles.file} has no row with the label or line number '{name}'. {suggest(name, names)}"
        )
    return rows


def _rows_failing(roles: Roles, condition: str) -> list[int]:
    name, _, wanted = (part.strip() for part in condition.partition("="))
    if not wanted:
        raise InputError(f"--where '{condition}' should read NAME=VALUE.")
    texts = _filled_down(roles.table.column(name))
    rows = [row for row, text in enumerate(texts) if not same_value(text, wanted)]
    if len(rows) == len(texts):
        raise InputError(f"{roles.file} has no row with {condition}. {suggest(wanted, texts)}")
    return rows


def same_value(one: str, other: str) -> bool:
    numbers = [parse_number(text, ".") or parse_number(text, ",") for text in (one, other)]
    return numbers[0] == numbers[1] if all(numbers) else one.casefold() == other.casefold()


def _filled_down(column: Column) -> list[str]:
    """An empty cell repeats the one above, as under a merged cell. Equal numbers get one spelling."""
    texts: list[str] = []
    spellings: dict[object, str] = {}
    for text in column.texts:
        text = text or (texts[-1] if texts else "")
        texts.append(spellings.setdefault(parse_number(text, ".") or text, text))
    return texts


def _partition(columns: Sequence[Column], rows: range) -> dict[Point, list[int]]:
    values = {column.name: _filled_down(column) for column in columns}
    groups: dict[Point, list[int]] = {}
    for row in rows:
        groups.setdefault(tuple((name, texts[row]) for name, texts in values.items()), []).append(row)
    return groups


def operating_points(roles: Roles, sizes: Sizes) -> dict[Point, list[int]]:
    """Return the rows of each study."""
    rows = roles.table.rows
    if not roles.with_role("group"):
        columns, reason = _grouping_columns(roles, _grid_of_each_row(roles, sizes))
        for column in columns:
            roles.decide(column, "group", reason)
    return _partition(roles.with_role("group"), rows)


def _grid_of_each_row(roles: Roles, sizes: Sizes) -> list[object]:
    rows = roles.table.rows
    if sizes.h:
        return [(sizes.h[row], sizes.steps and sizes.steps[row]) for row in rows]
    for column in roles.labels():
        if all(fineness(cell) is not None for cell in column.written) or column is roles.labels()[-1]:
            return list(column.texts)
    return list(rows)


def _grouping_columns(roles: Roles, grids: list[object]) -> tuple[list[Column], str]:
    rows = roles.table.rows
    repeating = [column for column in roles.undecided() if 1 < len(set(_filled_down(column))) < len(rows)]
    settings = [column for column in repeating if roles.hints[column.name] is Hint.OPERATING_POINT]

    def separates(columns: list[Column]) -> bool:
        groups = _partition(columns, rows).values()
        is_distinct = all(len({grids[row] for row in group}) == len(group) for group in groups)
        return is_distinct and 2 * sum(len(group) > 1 for group in groups) >= len(groups)

    if len(set(grids)) == len(grids):
        settings = [column for column in settings if column.name != "section"]
        if settings and min(map(len, _partition(settings, rows).values())) < 2:
            name = settings[0].name
            raise InputError(
                f"{roles.file}: '{name}' is not the same on all grids. "
                f"Give --group '{name}' if it is a setting, "
                f"or else --role '{name}=result' or --exclude '{name}'."
            )
        return _without_redundant(settings, rows), "a setting that differs between the rows"
    reason = "the same grids come again for each of its values"
    if settings and separates(settings):
        return _without_redundant(settings, rows), reason
    others = [
        column for column in repeating if roles.hints[column.name] in (None, Hint.LABEL, Hint.OPERATING_POINT)
    ]
    single = [column for column in others if separates([column]) and _is_even(column, rows)]
    splits = {tuple(map(tuple, _partition([column], rows).values())) for column in single}
    if len(splits) == 1:
        return single[:1], reason
    return [], ""


def _is_even(column: Column, rows: range) -> bool:
    """A result that happens to repeat leaves rows on their own; a setting does not."""
    return is_text(column) or min(map(len, _partition([column], rows).values())) > 1


def _without_redundant(columns: list[Column], rows: range) -> list[Column]:
    kept: list[Column] = []
    for column in columns:
        if len(_partition([*kept, column], rows)) > len(_partition(kept, rows)):
            kept.append(column)
    return kept
