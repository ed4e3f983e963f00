"""What the columns of a grid study's table mean."""

import math
import re
from dataclasses import dataclass

from gridverdict.base.errors import InputError, suggest
from gridverdict.tables.table import Column, Source, Table, header_key, read_table

_ROLES = {
    "cells": r"n|(n|num|no|nr|noof|numberof|total|mesh|grid)?"
    r"(cell|element|elem|node|point|dof)s?(count|number)?",
    "h": r"h|dx|δx|deltax|(grid|mesh|cell)?spacing|(cell|element|base)size|hmin|hmax",
    "dt": r"dt|δt|deltat|timestep(size)?",
    "label": r"|grid|mesh|level|(grid|mesh)(level|name|id|no|number)|name|case|run|id|index|no|unnamed0",
    "ratio": r"r|(refinement|grid)?ratio",
    "unclear": r"(grid|mesh)?size|resolution",
}
_FINENESS = ["finest", "veryfine", "finer", "fine", "medium", "coarse", "coarser", "verycoarse", "coarsest"]


@dataclass(frozen=True)
class GridTable:
    h: list[float]  # by row
    cells: list[int] | None
    steps: list[float] | None
    values: dict[str, list[float]]
    units: dict[str, str]
    notes: list[str]  # how the table was read


def _role(key: str) -> str | None:
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key)), None)


def read_grids(
    source: Source,
    dim: int | None = None,
    ratio: float | None = None,
    first: str | None = None,
    cells_column: str | None = None,
    h_column: str | None = None,
) -> GridTable:
    chosen = {header_key(name): role for name, role in ((cells_column, "cells"), (h_column, "h")) if name}
    table = read_table(source, lambda key: key in chosen or _role(key) in ("cells", "h", "dt"))
    special, quantities, skipped = _sorted_columns(table, chosen)
    measured = [special[role] for role in ("h", "dt") if role in special]
    decimal = table.decimal_mark(quantities + measured, special.get("cells"))
    sizes = {role: _sizes(table, column, decimal, role == "cells") for role, column in special.items()}
    if "cells" in sizes and "h" in sizes and not h_column and not _describe_same_grids(sizes):
        quantities.append(special.pop("h"))  # such as a heat transfer coefficient
        del sizes["h"]
    h, origin = _cell_sizes(table, sizes, special, dim, ratio, first)
    names = [column.name for column in quantities]
    if not names or len(set(names)) < len(names):
        raise InputError(f"{source.name} needs one or more columns of results, each with its own name.")
    return GridTable(
        h=h,
        cells=[round(count) for count in sizes["cells"]] if "cells" in sizes else None,
        steps=sizes.get("dt") if h is not sizes.get("dt") else None,
        values={column.name: table.numbers(column, decimal) for column in quantities},
        units={column.name: column.unit for column in quantities},
        notes=[f"h is taken from {origin}.", *([f"Not analysed: {', '.join(skipped)}."] if skipped else [])],
    )


def _sorted_columns(
    table: Table, chosen: dict[str, str]
) -> tuple[dict[str, Column], list[Column], list[str]]:
    special: dict[str, Column] = {}
    name, quantities, skipped = table.source.name, [], []
    for key in chosen.keys() - {column.key for column in table.columns}:
        raise InputError(f"{name} has no column '{key}'. {suggest(key, (c.name for c in table.columns))}")
    for column in table.columns:
        role = chosen.get(column.key) or (None if _role(column.key) in chosen.values() else _role(column.key))
        if role in ("cells", "h", "dt") and column.is_numeric:
            if role in special:
                raise InputError(
                    f"{name}: both '{special[role].name}' and '{column.name}' could give the {role}. "
                    "Rename one, or choose with --cells-column or --h-column."
                )
            special[role] = column
        elif role is None and column.is_numeric:
            quantities.append(column)
        elif column.is_numeric or role != "label":
            skipped.append(column.name or "a column without a name")
    return special, quantities, skipped


def _sizes(table: Table, column: Column, decimal: str, counts: bool) -> list[float]:
    sizes = table.numbers(column, decimal, counts)
    for size, line in zip(sizes, column.lines, strict=True):
        if size <= 0 or (counts and not math.isclose(size, round(size))):
            wanted = "a whole number of cells (write 1.6M for millions)" if counts else "a positive size"
            raise InputError(
                f"{table.source.name}, line {line}: {size:g} under '{column.name}' is not {wanted}."
            )
    return sizes


def _describe_same_grids(sizes: dict[str, list[float]]) -> bool:
    pairs = [
        (n / sizes["cells"][0], h / sizes["h"][0]) for n, h in zip(sizes["cells"], sizes["h"], strict=True)
    ]
    return any(all(math.isclose(n ** (-1 / d), h, rel_tol=0.05) for n, h in pairs) for d in (1, 2, 3))


def _cell_sizes(
    table: Table,
    sizes: dict[str, list[float]],
    special: dict[str, Column],
    dim: int | None,
    ratio: float | None,
    first: str | None,
) -> tuple[list[float], str]:
    name = table.source.name
    if ratio:
        if sizes:
            raise InputError(f"{name} gives its grids' sizes or time steps itself. Leave out --ratio.")
        return [ratio**rank for rank in _ranks(table, first)], f"the ratio {ratio:g}"
    if "cells" in sizes and dim:
        origin = f"the cell counts under '{special['cells'].name}', in {dim}-D"
        return [count ** (-1 / dim) for count in sizes["cells"]], origin
    if "h" in sizes:
        return sizes["h"], f"the column '{special['h'].name}'"
    if "cells" in sizes:
        raise InputError(f"{name} gives cell counts, so h depends on the dimension. Give --dim 2 or --dim 3.")
    if "dt" in sizes and not any(_role(column.key) == "unclear" for column in table.columns):
        return sizes["dt"], f"the time steps under '{special['dt'].name}'"
    raise InputError(
        f"{name} has no cell counts or sizes among {', '.join(c.name for c in table.columns[:12])}. "
        "Call it `cells` or `h`, name it with --cells-column or --h-column, or give --ratio."
    )


def _ranks(table: Table, first: str | None) -> list[int]:
    """Each row's place from the finest grid."""
    count = len(table.columns[0].cells)
    if first:
        return list(range(count) if first == "fine" else reversed(range(count)))
    for column in table.columns:
        words = [header_key(cell) for cell in column.cells]
        if set(words) <= set(_FINENESS) and len(set(words)) == count:
            return [sorted(words, key=_FINENESS.index).index(word) for word in words]
    raise InputError(
        f"{table.source.name} does not say which row is finest. Give --first fine or --first coarse."
    )
