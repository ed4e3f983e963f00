"""From a user's table to a summary. The command line and the web page both come here."""

import re
from collections import Counter
from typing import Literal

from pydantic import Field, ValidationError

from gridverdict.analysis.evidence import Evidence
from gridverdict.analysis.profile import assess_profile
from gridverdict.analysis.quantity import Assessor
from gridverdict.analysis.time import TimeSeries
from gridverdict.base.errors import InputError, suggest
from gridverdict.config.base import Positive
from gridverdict.config.study import Analysis
from gridverdict.config.validation import Reference
from gridverdict.records.summary import Summary, make_levels
from gridverdict.tables.experiments import read_experiments
from gridverdict.tables.grids import GridTable, read_grids
from gridverdict.tables.table import Source

_MOST_QUANTITIES = 1000
_MOST_GRIDS = 50


class Options(Analysis):
    dim: int | None = Field(None, ge=1, le=3)
    ratio: float | None = Field(None, gt=1, le=100)
    first: Literal["fine", "coarse"] | None = None
    cells_column: str | None = None
    h_column: str | None = None
    time_order: Positive | None = None
    noise: Positive | None = None
    profile: bool = False
    experiment: list[str] = Field(default_factory=list)
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None


def checked_options(given: dict[str, object]) -> Options:
    try:
        return Options.model_validate({key: value for key, value in given.items() if value not in (None, "")})
    except ValidationError as error:
        problem = error.errors()[0]
        flag = str(problem["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag} is {problem['input']!r}. {problem['msg']}.") from None


def calculate(
    name: str, data: bytes, options: Options, experiments: tuple[str, bytes] | None = None
) -> Summary:
    table = read_grids(
        Source(name, data, options.encoding, options.decimal, options.sheet),
        **options.model_dump(include={"dim", "ratio", "first", "cells_column", "h_column"}),
    )
    rows, time_rows = _series(table, name)
    if len(rows) > _MOST_GRIDS or (len(table.values) > _MOST_QUANTITIES and not options.profile):
        raise InputError(
            f"{name} is past the limit of {_MOST_GRIDS} grids and {_MOST_QUANTITIES} quantities."
        )
    levels = make_levels([table.h[row] for row in rows], table.cells and [table.cells[row] for row in rows])
    assessor = Assessor(levels, options.dim, options)
    summary = Summary(
        name=name,
        dimension=options.dim,
        formal_order=options.formal_order,
        method=options.method,
        validation_form=options.validation_form,
        levels=levels,
    )
    summary.notes = table.notes
    references = {}
    if experiments:
        references = read_experiments(Source(*experiments, options.encoding, options.decimal))
    references |= dict(_reference(text, table) for text in options.experiment)
    references = {_quantity_named(key, table): reference for key, reference in references.items()}
    if options.profile:
        if references or time_rows:
            raise InputError("--profile takes neither experiments nor a time-step series. Leave them out.")
        values = [[column[row] for column in table.values.values()] for row in rows]
        summary.profiles["profile"] = assess_profile(
            assessor, _positions(table), values, "", options.noise or 0
        )
        return summary
    for key, column in table.values.items():
        time = None
        if table.steps and time_rows:
            steps, order = [table.steps[row] for row in time_rows], options.time_order or options.formal_order
            time = TimeSeries(
                steps, [column[row] for row in time_rows], steps.index(table.steps[rows[0]]), order
            )
        summary.quantities[key] = assessor.quantity(
            [column[row] for row in rows],
            table.units[key],
            options.noise,
            references.get(key),
            Evidence(time=time),
        )
    return summary


def _series(table: GridTable, name: str) -> tuple[list[int], list[int]]:
    """The rows of the grid series and of the time-step series, each finest first."""
    runs = list(zip(table.h, table.steps or [0.0] * len(table.h), strict=True))
    if len(set(runs)) < len(runs):
        raise InputError(f"{name} has two rows for the same grid. Remove one, or add a `dt` column.")
    rows = sorted(range(len(runs)), key=runs.__getitem__)
    time_rows = []
    if len(set(table.h)) < len(runs):
        ((size, _),) = Counter(runs[row][0] for row in rows).most_common(1)
        ((step, _),) = Counter(runs[row][1] for row in rows).most_common(1)
        time_rows = [row for row in rows if runs[row][0] == size]
        rows = [row for row in rows if runs[row][1] == step]
        if (size, step) not in runs:
            raise InputError(f"{name}: the grid series and the time-step series must have one run in common.")
        if unused := len(runs) - len({*rows, *time_rows}):
            table.notes.append(f"{unused} run(s) in neither the grid nor the time-step series were not used.")
    elif len(set(table.steps or [])) > 1:
        table.notes.append("The time step changes with the grid, so the band covers both together.")
    if len(rows) < 2:
        raise InputError(f"{name} needs two or more grids. For time steps alone, give only the `dt` column.")
    return rows, time_rows


def _reference(text: str, table: GridTable) -> tuple[str, Reference]:
    name, _, numbers = text.rpartition("=")
    if not name and len(table.values) == 1:
        (name,) = table.values
    value, *spread = (part.strip() for part in re.split(r"±|\+/?-", numbers, maxsplit=1))
    try:
        uncertainty = None
        if spread:
            uncertainty = float(spread[0].removesuffix("%")) * (
                abs(float(value)) / 100 if "%" in spread[0] else 1
            )
        return name.strip(), Reference(value=float(value), uncertainty=uncertainty, kind="experiment")
    except ValueError:
        raise InputError(f"--experiment '{text}' should read NAME=1.09+-0.01 or NAME=1.09+-2%.") from None


def _quantity_named(name: str, table: GridTable) -> str:
    matches = [name] if name in table.values else [key for key in table.values if key.lower() == name.lower()]
    if len(matches) != 1:
        raise InputError(
            f"The experiment's quantity '{name}' is not in the table. {suggest(name, table.values)}"
        )
    return matches[0]


def _positions(table: GridTable) -> list[float]:
    """From headers such as `y=0.25`; otherwise the points are numbered."""
    try:
        return [float(name.rpartition("=")[2]) for name in table.values]
    except ValueError:
        return list(range(1, len(table.values) + 1))
