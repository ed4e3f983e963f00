"""A table of measurements: a row for each quantity, with its value and 95% uncertainty."""

import re
from dataclasses import replace

from gridverdict._errors import InputError
from gridverdict.study.config._study import Reference
from gridverdict.tables._table import Column, Source, Table, read_table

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
