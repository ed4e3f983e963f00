"""Which columns give the size of each grid and its time step."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from gridverdict.base.errors import InputError
from gridverdict.tables.headers import header_key, words_of
from gridverdict.tables.numbers import factors, is_gap
from gridverdict.tables.roles import NoStudyError, Roles, is_text, is_whole, scales_as
from gridverdict.tables.table import Column, cell_text
from gridverdict.tables.units import is_length, is_time
from gridverdict.tables.vocabulary import Hint, fineness, names_a_grid

_SMALLEST_REFINEMENT = 1.15  # from the finest grid to the coarsest
_SURELY_A_COUNT = 10_000


@dataclass(frozen=True)
class Sizes:
    """By row. Without a column of sizes, `h` follows from the order of the rows in each study."""

    h: list[float] | None
    cells: list[int] | None
    steps: list[float] | None
    dimension: int | None
    origin: str
    in_time: bool = False  # h is the time step


def choose_size_columns(roles: Roles) -> None:
    _settle_unclear_columns(roles)
    _choose_time_step(roles)
    _choose_count(roles)
    _choose_cell_size(roles)
    _prefer_whole_column(roles)
    for group in (("cells", "per_direction"), ("h",), ("dt",)):
        if len(columns := roles.with_role(*group)) > 1:
            raise InputError(
                f"'{columns[0].name}' and '{columns[1].name}' both have the role {group[0]}. Keep one."
            )


def _known(roles: Roles, column: Column) -> list[float]:
    return [value for value in roles.values(column) if value > 0]


def _usable(roles: Roles, *hints: Hint | None) -> list[Column]:
    return [column for column in roles.undecided(*hints) if not is_text(column) and _known(roles, column)]


def _settle_unclear_columns(roles: Roles) -> None:
    """A `mesh size` may be a length or a count, and a column called `mesh` may hold counts."""
    if roles.with_role("cells", "per_direction", "h") or _usable(roles, Hint.CELLS, Hint.NODES, Hint.SIZE):
        return
    for column in _usable(roles, Hint.SIZE_OR_COUNT, Hint.LABEL):
        values, counts = _known(roles, column), [count for count in column.counts(roles.decimal) if count > 0]
        rising = _grows_with_fineness(roles, column.counts(roles.decimal))
        is_large = (
            bool(counts) and is_whole(counts) and max(counts) >= max(_SURELY_A_COUNT, 1.5 * min(counts))
        )
        if roles.hints[column.name] is Hint.LABEL:
            if is_large and re.fullmatch("mesh|grid", header_key(column.name)) and not roles.choices.ratio:
                roles.hints[column.name] = Hint.CELLS
        elif is_large or (rising and is_whole(values)):
            roles.hints[column.name] = Hint.CELLS
        elif rising is False or (min(values) < 1 and "size" in column.stem.lower() and rising is None):
            roles.hints[column.name] = Hint.SIZE


def _label_ranks(roles: Roles) -> list[int] | None:
    for column in roles.labels():
        ranks = [fineness(cell) for cell in column.written]
        if None not in ranks and len(set(ranks)) > 1:
            return [rank or 0 for rank in ranks]
    return None


def _grows_with_fineness(roles: Roles, values: list[float]) -> bool | None:
    """Compare the rows labelled finest and coarsest. Without such labels there is no answer."""
    if not (ranks := _label_ranks(roles)):
        return None
    finest, coarsest = values[ranks.index(min(ranks))], values[ranks.index(max(ranks))]
    return None if finest == coarsest or math.isnan(finest + coarsest) else finest > coarsest


def _choose_time_step(roles: Roles) -> None:
    """A capital T is a temperature, unless the unit or the values are those of time steps."""
    for column in _usable(roles, Hint.TIME_STEP):
        is_named = is_time(column.unit) or "step" in column.stem.lower()
        may_be_temperature = column.stem.endswith("T") or roles.choices.ratio is not None
        known = _known(roles, column)
        hardly_changes = 1 < max(known) / min(known) < _SMALLEST_REFINEMENT
        if (
            not is_named
            and (may_be_temperature or hardly_changes)
            and not _are_like_steps(roles.values(column))
        ):
            roles.hints[column.name] = None
        elif not roles.with_role("dt"):
            roles.decide(column, "dt", "by its name and unit" if column.unit else "by its name and values")


def _are_like_steps(values: list[float]) -> bool:
    """Time steps are held, or cut by a good factor; a result changes by less and less."""
    known = [value for value in values if not math.isnan(value)]
    distinct = sorted(set(known))
    if distinct[0] <= 0:
        return False
    ratios = [larger / smaller for smaller, larger in pairwise(distinct)]
    return not ratios or (min(ratios) > 1.24 and (max(ratios) < 1.1 * min(ratios) or min(ratios) > 1.9))


def _choose_count(roles: Roles) -> None:
    if roles.with_role("cells", "per_direction"):
        return
    for hint in (Hint.CELLS, Hint.NODES):
        columns = [column for column in _usable(roles, hint) if len(set(_known(roles, column))) > 1]
        if columns:
            roles.decide(_one_count(roles, columns), "cells", "by its name and values")
            return
    if roles.with_role("h") or roles.choices.ratio or _usable(roles, Hint.SIZE):
        return
    if columns := _usable(roles, Hint.PER_DIRECTION):
        columns.sort(key=lambda column: len(set(_known(roles, column))) == 1)
        _check_alike(roles, columns, "--role '{}=per_direction'")
        roles.decide(columns[0], "per_direction", "by its name")
    elif columns := _usable(roles, Hint.CELLS):
        roles.decide(columns[0], "cells", "by its name")


def _one_count(roles: Roles, columns: list[Column]) -> Column:
    """Of several counts, the total is the one that is called so, or the one that the others are roots of."""
    # Beside a plain count, 149x29 gives the nodes of the same grid.
    columns = [column for column in columns if not factors(column.written[0])] or columns
    totals = [column for column in columns if re.search(r"\b(total|actual)\b", words_of(column.stem))]
    largest = max(totals or columns, key=lambda column: max(_known(roles, column)))
    counts = roles.values(largest)
    others = []
    for column in totals or columns:
        is_root = any(scales_as(roles.values(column), counts, 1 / dimension) for dimension in (2, 3))
        if column is not largest and not is_root:
            others.append(column)
    _check_alike(roles, [largest, *others], "--cells-column '{}'")
    return largest


def _check_alike(roles: Roles, columns: list[Column], option: str) -> None:
    for other in columns[1:]:
        pairs = [
            pair for pair in zip(roles.values(columns[0]), roles.values(other), strict=True) if min(pair) > 0
        ]
        if pairs and not scales_as([pair[0] for pair in pairs], [pair[1] for pair in pairs], 1, 0.02):
            raise InputError(
                f"{roles.file}: both '{columns[0].name}' and '{other.name}' could give the size of "
                "the grids, and "
                f"they refine differently. Choose with {option.format(columns[0].name)}."
            )


def _choose_cell_size(roles: Roles) -> None:
    counts = roles.with_role("cells", "per_direction")
    columns: list[Column] = []
    for column in _usable(roles, Hint.SIZE):
        values = _known(roles, column)
        if counts and _dimension_between(roles, counts[0], column):
            columns.insert(0, column)
        elif _may_be_result(column) and (counts or roles.with_role("h") or roles.choices.ratio):
            if counts or roles.with_role("h") or not _are_like_steps(values):
                roles.hints[column.name] = None  # such as a heat transfer coefficient or a water depth
            else:
                columns.append(column)
        elif _is_needed(roles, values):
            columns.append(column)
    if not columns or roles.with_role("h"):
        return
    columns.sort(key=lambda column: len(set(_known(roles, column))) == 1)
    if not counts:
        _check_alike(
            roles, [column for column in columns if len(set(_known(roles, column))) > 1], "--h-column '{}'"
        )
    roles.decide(columns[0], "h", "by its name and values")


def _is_needed(roles: Roles, sizes: list[float]) -> bool:
    """Sizes that do not fit the cell counts are used only where the counts have gaps."""
    varies = len(set(sizes)) > 1
    if counts := roles.with_role("cells", "per_direction"):
        return varies and len(sizes) > len(_known(roles, counts[0]))
    return varies or not roles.with_role("dt")


def _prefer_whole_column(roles: Roles) -> None:
    """Where both counts and sizes are given, a gap in one of them costs that column and no grid."""
    columns = roles.with_role("cells", "per_direction", "h")
    if len(columns) != 2:
        return
    known = [{row for row, value in enumerate(roles.values(column)) if value > 0} for column in columns]
    for column, own, other in zip(columns, known, reversed(known), strict=True):
        if own < other and column.name not in roles.given:
            roles.decide(column, "ignore", f"line {column.lines[min(other - own)]} has no value")


def _may_be_result(column: Column) -> bool:
    return header_key(column.stem) in ("h", "hmin", "hmax", "havg", "hmean", "dx", "δx", "deltax")


def _dimension_between(roles: Roles, count: Column, size: Column) -> int | None:
    """Return the dimension in which the cell counts give these cell sizes."""
    pairs = [(n, h) for n, h in zip(roles.values(count), roles.values(size), strict=True) if n > 0 and h > 0]
    counts, sizes = [n for n, _ in pairs], [h for _, h in pairs]
    if len(set(counts)) < 2:
        return None
    dimensions = [roles.choices.dim or 1, 1, 2, 3]
    return next((dimension for dimension in dimensions if scales_as(sizes, counts, -1 / dimension)), None)


def rows_without_size(roles: Roles) -> dict[int, str]:
    """Return the rows that have no grid, such as a limit at h = 0. A grid that lacks its size is refused."""
    columns = _deciding_columns(roles)
    if not columns:
        return {}
    column, labels = columns[0], roles.labels()
    others = [roles.values(other) for other in _usable(roles, None)]
    reasons = {}
    for row, value in enumerate(roles.values(column)):
        cell = column.written[row]
        if value == 0 or re.fullmatch(r"(?i)∞|inf(inity)?", str(cell)):
            reasons[row] = f"'{cell_text(cell)}' under '{column.name}' marks a limit, not a grid"
        elif math.isnan(value):
            is_labelled = any(fineness(label.written[row]) is not None for label in labels)
            has_numbers = any(not math.isnan(values[row]) for values in others)
            is_garbled = re.search(r"\d{3}", str(cell)) is not None
            if (not has_numbers and not is_garbled) or (is_gap(cell) and not is_labelled):
                reasons[row] = f"it has no number under '{column.name}'"
    return reasons


def _deciding_columns(roles: Roles) -> list[Column]:
    """Return the columns of sizes, with the one that gives h first."""
    counts, sizes = roles.with_role("cells", "per_direction"), roles.with_role("h")
    by_size = sizes and (roles.given.get(sizes[0].name) == "h" or not roles.choices.dim)
    return [*sizes, *counts, *roles.with_role("dt")] if by_size else [*counts, *sizes, *roles.with_role("dt")]


def read_sizes(roles: Roles) -> Sizes:
    columns, ratio = _deciding_columns(roles), roles.choices.ratio
    numbers = {roles.decided[column.name][0]: _positive_numbers(roles, column) for column in columns}
    steps, dimension = numbers.get("dt"), roles.choices.dim
    cells = [round(count) for count in numbers["cells"]] if "cells" in numbers else None
    if ratio:
        if numbers.keys() - {"dt"}:
            name = columns[0].name
            raise InputError(
                f"{roles.file} gives its grids' sizes itself, under '{name}'. Leave out --ratio, "
                f"or give --role '{name}=result'."
            )
        return Sizes(None, None, steps, dimension, f"the ratio {ratio:g}")
    if not columns or (numbers.keys() == {"dt"} and _usable(roles, Hint.SIZE_OR_COUNT)):
        raise _no_sizes(roles)
    column = columns[0]
    role = roles.decided[column.name][0]
    if role == "dt":
        return Sizes(steps, None, None, dimension, f"the time steps under '{column.name}'", in_time=True)
    if role == "h":
        h, origin = numbers["h"], f"the column '{column.name}'"
        _check_cell_sizes(roles, column, h)
    elif role == "per_direction":
        h, origin = [1 / count for count in numbers[role]], f"the cells per direction under '{column.name}'"
    else:
        dimension = _dimension(roles, column, numbers["cells"])
        h = [count ** (-1 / dimension) for count in numbers["cells"]]
        origin = f"the cell counts under '{column.name}', in {dimension}-D"
    if column.name not in roles.given and _grows_with_fineness(roles, h):
        raise InputError(
            f"{roles.file}: by '{column.name}', the row labelled finest is coarser than the one "
            "labelled coarsest. "
            f"Correct the labels, or say what the column is with --role '{column.name}=h' (or cells, "
            "or result)."
        )
    return Sizes(h, cells, steps, dimension, origin)


def _positive_numbers(roles: Roles, column: Column) -> list[float]:
    values = roles.values(column)
    counts = roles.decided[column.name][0] in ("cells", "per_direction")
    for row, value in enumerate(values):
        if math.isnan(value):
            raise roles.table.not_a_number(column, row, roles.decimal)
        if value <= 0 or (counts and not is_whole([value])):
            wanted = "a whole number of cells (write 1.6M for millions)" if counts else "a positive size"
            raise InputError(
                f"{roles.file}, line {column.lines[row]}: {value:g} under '{column.name}' is not {wanted}."
            )
    return values


def _no_sizes(roles: Roles) -> InputError:
    if unclear := _usable(roles, Hint.SIZE_OR_COUNT):
        name = unclear[0].name
        return InputError(
            f"{roles.file}: '{name}' may be a number of cells or their size. Give --cells-column '{name}', "
            f"--h-column '{name}' or --role '{name}=per_direction'."
        )
    for column in roles.undecided(Hint.SIZE, Hint.SIZE_OR_COUNT, Hint.TIME_STEP):
        if column.mixed_units:
            return roles.table.not_a_number(column, 0, roles.decimal)
    if not roles.table.has_header:
        return NoStudyError(
            f"{roles.file} has no header. Name the columns in a first row, such as `cells, drag`, "
            "or give their roles by number, as in --role 1=cells --role 2=result."
        )
    names = ", ".join(column.name for column in roles.table.columns[:12])
    return NoStudyError(
        f"{roles.file} has no cell counts or sizes among {names}. "
        "Call it `cells` or `h`, name it with --cells-column, --h-column or --role NAME=per_direction, "
        "or give --ratio."
    )


def _check_cell_sizes(roles: Roles, column: Column, h: list[float]) -> None:
    is_sure = column.name in roles.given or roles.with_role("cells") or not _may_be_result(column)
    if not is_sure and 1 < max(h, default=1) / min(h, default=1) < _SMALLEST_REFINEMENT:
        raise InputError(
            f"{roles.file}: '{column.name}' hardly changes, so it may be a result and not the cell size. "
            f"Give --ratio if it is a result, or else --h-column '{column.name}'."
        )
    if not is_sure and not is_length(column.unit) and _settles(h):
        raise InputError(
            f"{roles.file}: '{column.name}' settles as a result does, so it may not be the cell size. "
            f"Give --ratio if it is a result, or else --h-column '{column.name}'."
        )


def _settles(values: list[float]) -> bool:
    """Cell sizes fall by similar factors; a result's last change is a small part of the one before."""
    logarithms = sorted(math.log(value) for value in set(values))
    changes = [larger - smaller for smaller, larger in pairwise(logarithms)]
    return len(changes) > 1 and min(changes) < min(0.07, max(changes) / 2.5) and max(changes) < 0.3


def _dimension(roles: Roles, column: Column, counts: list[float]) -> int:
    dimension, name = roles.choices.dim, column.name
    is_sure = name in roles.given
    shapes = [factors(cell) for cell in column.written]
    if all(shapes) and len({len(shape) for shape in shapes}) == 1:
        directions = list(zip(*shapes, strict=True))
        refined = sum(len(set(direction)) > 1 for direction in directions)
        resolved = sum(max(direction) > 1 for direction in directions)
        if dimension and (is_sure or dimension in (refined, resolved)):
            return dimension
        if dimension:
            raise InputError(
                f"{roles.file}: the grids under '{name}' are refined in {refined}-D. Give --dim {refined}."
            )
        if refined == resolved > 0:
            return refined
    if not dimension:
        raise InputError(
            f"{roles.file} gives cell counts, so h depends on the dimension. Give --dim 2 or --dim 3."
        )
    sizes = roles.with_role("h")
    fitted = _dimension_between(roles, column, sizes[0]) if sizes else None
    if not is_sure and fitted and fitted != dimension:
        raise InputError(
            f"{roles.file}: '{sizes[0].name}' fits '{name}' in {fitted}-D, not in {dimension}-D. "
            f"Give --h-column '{sizes[0].name}' or --cells-column '{name}'."
        )
    if not is_sure and not fitted and not any(shapes):
        _check_totals(roles, column, sorted(set(counts)), dimension)
    return dimension


def _check_totals(roles: Roles, column: Column, counts: list[float], dimension: int) -> None:
    """Refuse counts that are as likely the rows' numbers, or the cells along one side."""
    ratios = [larger / smaller for smaller, larger in pairwise(counts)]
    name = column.name
    if len(counts) > 2 and counts[0] <= 1 and counts[-1] == len(counts):
        raise InputError(
            f"{roles.file}: '{name}' holds 1, 2, 3 and so on, which number the rows and count no cells. "
            "Check that each name stands over its column, or choose with --cells-column."
        )
    is_bare = header_key(name) == "n"
    is_small = ratios and counts[0] <= (512 if is_bare else 130) and counts[-1] <= (2100 if is_bare else 1025)
    are_powers = all(round(count ** (1 / dimension)) ** dimension == count for count in counts)
    if is_small and min(ratios) < 3.5 and not are_powers and not _usable(roles, Hint.PER_DIRECTION):
        raise InputError(
            f"{roles.file}: '{name}' runs from {counts[0]:g} to {counts[-1]:g}, "
            "so it may count the cells along "
            f"one side or all of them. Give --role '{name}=per_direction' or --cells-column '{name}'."
        )


def ranks_by_order(roles: Roles, rows: list[int]) -> list[int]:
    """Return each row's place from the finest grid, for a study that gives no sizes."""
    first = roles.choices.first
    by_option = list(range(len(rows)) if first == "fine" else reversed(range(len(rows))))
    for column in roles.labels():
        labels = [column.written[row] for row in rows]
        ranks = [fineness(label) for label in labels]
        known = [rank for rank in ranks if rank is not None]
        _check_all_are_grids(roles, column, rows)
        if len(set(known)) < max(len(known), 2):
            continue
        places = [place for place, rank in zip(by_option, ranks, strict=True) if rank is not None]
        if first and [rank for _, rank in sorted(zip(places, known, strict=True))] != sorted(known):
            raise InputError(
                f"{roles.file}: --first {first} goes against the labels under '{column.name}'. "
                f"Leave out --first, or give --exclude '{column.name}'."
            )
        if len(known) == len(rows):
            return [sorted(known).index(rank) for rank in known]
    if not first:
        raise InputError(
            f"{roles.file} does not say which row is finest. Give --first fine or --first coarse."
        )
    return by_option


def _check_all_are_grids(roles: Roles, column: Column, rows: list[int]) -> None:
    """Without sizes, only its label shows that a row is a grid."""
    others = [row for row in rows if not names_a_grid(column.written[row])]
    if others and len(rows) - len(others) >= max(2, len(others)):
        row = others[0]
        raise InputError(
            f"{roles.file}, line {column.lines[row]}: '{column.texts[row]}' is not named like the "
            "grids. If it is "
            f"none, give --exclude-row '{column.texts[row] or column.lines[row]}'; if it is one, "
            f"--exclude '{column.name}'."
        )
