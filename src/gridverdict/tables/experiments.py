"""Tables of measurements: a row for each quantity, or for each point of a curve."""

import re
from dataclasses import replace
from typing import NamedTuple

from gridverdict.base.errors import InputError
from gridverdict.config.validation import Reference
from gridverdict.tables.table import Column, Source, Table, read_table

_HEADERS = {
    "quantity": r"quantity|name|variable|qoi",
    "value": r"value|measured|measurement|experiment|data|d",
    "uncertainty": r"uncertainty|u|ud|uexp|u95|error",
    "source": r"source|reference|citation",
}


def read_experiments(source: Source) -> dict[str, Reference]:
    table = read_table(source, lambda key: bool(re.fullmatch(_HEADERS["value"], key)))
    found = {
        role: column
        for role, pattern in _HEADERS.items()
        for column in table.columns
        if re.fullmatch(pattern, column.key)
    }
    if not {"quantity", "value"} <= found.keys():
        raise InputError(f"{source.name} needs the columns quantity and value, and may have uncertainty.")
    decimal = table.decimal_mark([found[role] for role in ("value", "uncertainty") if role in found])
    references = {}
    for row, value in enumerate(table.numbers(found["value"], decimal)):
        name = str(found["quantity"].cells[row])
        if name in references:
            raise InputError(f"{source.name} gives '{name}' twice. Keep one row for each quantity.")
        references[name] = Reference(
            value=value,
            uncertainty=_uncertainty(table, found.get("uncertainty"), row, value, decimal),
            kind="experiment",
            source=str(found["source"].cells[row]) if "source" in found else "",
        )
    return references


def _uncertainty(table: Table, column: Column | None, row: int, value: float, decimal: str) -> float | None:
    if column is None or (cell := column.cells[row]) == "":
        return None
    cell = cell.lstrip("±") if isinstance(cell, str) else cell
    (number,) = table.numbers(replace(column, cells=[cell], lines=[column.lines[row]]), decimal)
    return abs(number * value / 100 if "%" in f"{cell}{column.unit}{column.name}" else number)


class Point(NamedTuple):
    position: float
    value: float
    uncertainty: float | None = None


def read_points(reference: Reference) -> list[Point]:
    """Of a profile or sweep. In a file, columns without the usual names count in that order."""
    if reference.file is None:
        return [Point(*row) for row in reference.points or []]
    source = Source(str(reference.file), reference.file.read_bytes())
    table = read_table(source, lambda key: bool(re.fullmatch(f"position|{_HEADERS['value']}", key)))
    columns = [column for column in table.columns if not re.fullmatch(_HEADERS["source"], column.key)]
    # Not the short names: `u` and `d` are as likely a velocity and a distance.
    named = {"position": "position", "value": "value|measured", "uncertainty": "uncertainty|u95|uexp|error"}
    found = {role: c for role, pattern in named.items() for c in columns if re.fullmatch(pattern, c.key)}
    others = [column for column in columns if all(column is not taken for taken in found.values())]
    missing = [role for role in ("position", "value") if role not in found]
    if len(others) < len(missing) or (missing and len(others) > len(missing)):
        raise InputError(f"{source.name} needs the columns position and value, and may have uncertainty.")
    found |= dict(zip(missing, others, strict=False))
    decimal = table.decimal_mark(list(found.values()))
    positions, values = (table.numbers(found[role], decimal) for role in ("position", "value"))
    return [
        Point(position, value, _uncertainty(table, found.get("uncertainty"), row, value, decimal))
        for row, (position, value) in enumerate(zip(positions, values, strict=True))
    ]
