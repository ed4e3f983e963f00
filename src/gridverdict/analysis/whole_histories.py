"""A run's histories with every step. Its record keeps long ones thinned, for the plots."""

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter, ValidationError

from gridverdict.base.errors import GridverdictError
from gridverdict.config.loading import read_content
from gridverdict.config.quantities import HistoryColumn, Quantity
from gridverdict.extraction.histories import Series, series
from gridverdict.extraction.measure import add_expression_histories
from gridverdict.extraction.solution import open_solution
from gridverdict.records.jobs import SolveRecord
from gridverdict.records.measured import History
from gridverdict.tables.residuals import read_residuals

_FEWEST_AFTER_THINNING = 400  # steps; a stored history with fewer is whole
_UNREADABLE = (GridverdictError, OSError, ValidationError)


def whole_histories(
    stored: Mapping[str, History], run: Path, config: Path, dimension: int
) -> tuple[dict[str, History], list[str]]:
    """Return the histories, and the names of those that may still be thinned.

    The config or the solver's files may have changed, so only a history that has every stored point counts.
    """
    histories, thinned = dict(stored), []
    long = [name for name, history in stored.items() if len(history.steps) >= _FEWEST_AFTER_THINNING]
    found = _from_solver({name: stored[name] for name in long}, run, config, dimension) if long else {}
    for name in long:
        if name in found and _contains(found[name], stored[name]):
            steps, values = found[name]
            known = np.isfinite(values)
            histories[name] = History(steps=steps[known].tolist(), values=values[known].tolist())
        else:
            thinned.append(name)
    return histories, thinned


def _from_solver(stored: Mapping[str, History], run: Path, config: Path, dimension: int) -> dict[str, Series]:
    found: dict[str, Series] = {}
    try:
        solve = SolveRecord.read(run / "solve.json")
    except _UNREADABLE:
        return found
    with suppress(*_UNREADABLE):
        signals = read_residuals(run / solve.signals) if solve.signals else {}
        for name, history in stored.items():
            for values in signals.values():
                if _contains((signals["time"], values), history):
                    found[name] = signals["time"], values
    quantities = _quantities(config)
    for name, quantity in quantities.items():
        if isinstance(quantity, HistoryColumn):
            with suppress(*_UNREADABLE):
                steps, values = series(quantity, open_solution(solve, run, dimension))
                reached = steps <= (math.inf if solve.time is None else solve.time * (1 + 1e-9))
                found[name] = steps[reached], values[reached]
    with suppress(*_UNREADABLE):
        add_expression_histories(found, quantities)
    return found


def _quantities(config: Path) -> dict[str, Quantity]:
    try:
        return TypeAdapter(dict[str, Quantity]).validate_python(read_content(config).get("quantities"))
    except _UNREADABLE:
        return {}


def _contains(whole: Series, part: History) -> bool:
    steps, values = whole
    kept = np.isin(steps, part.steps)
    return kept.sum() == len(part.steps) and np.allclose(values[kept], part.values, rtol=1e-12, atol=0)
