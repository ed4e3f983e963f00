"""The extract stage: each quantity's value on one run, with its iterative or statistical error."""

import math
from collections.abc import Mapping
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np

from gridverdict.base.errors import InputError
from gridverdict.config.quantities import Arithmetic, HistoryColumn, Quantity
from gridverdict.config.quantity_base import Statistic
from gridverdict.extraction.extract import arithmetic, extract
from gridverdict.extraction.histories import series
from gridverdict.extraction.iterates import Iterates, operands, with_operands
from gridverdict.extraction.solution import Solution, open_solution
from gridverdict.numerics.iterative import IterativeError, decay_rate, iterative_error
from gridverdict.numerics.signals import NoStatisticError, statistic
from gridverdict.records.extracted import Extracted
from gridverdict.records.jobs import SolveRecord
from gridverdict.records.measured import History, Iterative, MeasuredRecord, Statistical
from gridverdict.tables.residuals import read_residuals

_PLOTTED_POINTS = 1200
Series = tuple[np.ndarray, np.ndarray]


def recorded_quantities(quantities: Mapping[str, Quantity]) -> dict[str, Quantity]:
    """Those whose history a transient solve must record, as it does not keep the fields."""
    wanted = (name for name, q in quantities.items() if q.statistic and not isinstance(q, HistoryColumn))
    return with_operands(wanted, quantities)


def measure(
    quantities: Mapping[str, Quantity],
    solve: SolveRecord,
    folder: Path,
    dimension: int,
    signals: Mapping[str, str],
) -> MeasuredRecord:
    solution = open_solution(solve, folder, dimension)
    record = MeasuredRecord(**dict(extract(quantities, solution)))
    histories = {name: series(q, solution) for name, q in quantities.items() if isinstance(q, HistoryColumn)}
    if solve.time is not None:
        histories = {
            name: (t[t <= solve.time * (1 + 1e-9)], x[t <= solve.time * (1 + 1e-9)])
            for name, (t, x) in histories.items()
        }
    if any(quantity.statistic for quantity in quantities.values()) or not solve.steady:
        recorded = read_residuals(folder / solve.signals) if solve.signals else {}
        histories |= {
            name: (recorded["time"], recorded[key]) for name, key in signals.items() if key in recorded
        }
        _add_statistics(record, quantities, histories)
    else:
        histories = _add_iterative(record, quantities, solve, folder, solution, histories)
    record.histories = {name: _thinned(*history) for name, history in histories.items()}
    return record


def _add_iterative(
    record: MeasuredRecord,
    quantities: Mapping[str, Quantity],
    solve: SolveRecord,
    folder: Path,
    solution: Solution,
    histories: dict[str, Series],
) -> dict[str, Series]:
    rate = 0.0
    if solve.residuals:
        steps, *residuals = read_residuals(folder / solve.residuals).values()
        rate = decay_rate(steps, np.max(residuals, axis=0))
    errors: dict[str, IterativeError] = {
        name: iterative_error(*history, record.quantities[name].round_off, rate)
        for name, history in histories.items()
    }
    # Of a solver that was not watched: whatever iterates it wrote, less the initial fields.
    snapshots = solve.snapshots or [step for step in solution.times() if step > 0]
    if solve.snapshots or len(snapshots) > 2:
        iterates = Iterates(quantities, solution, solve.solved)
        last = snapshots[-1] if solve.time is None else solve.time
        kept = sorted({*snapshots, last})
        for step in kept:
            iterates.at(step, quantities)  # together, so that each iterate is read once
        found = (name for name in quantities if iterates.at(last, [name])[name])
        sampled_errors = {name: iterates.error(name, snapshots, last, rate) for name in found}
        errors = errors | sampled_errors if solve.solved else sampled_errors | errors
        sampled = (name for name in record.quantities if name in errors and name not in histories)
        histories = histories | {
            name: (np.array(kept), iterates.history(name, kept)[:, 0]) for name in sampled
        }
    record.iterative = {
        name: Iterative(
            behaviour=e.behaviour, uncertainty=None if math.isnan(e.uncertainty) else e.uncertainty
        )
        for name, e in errors.items()
    }
    return histories


def _add_statistics(
    record: MeasuredRecord, quantities: Mapping[str, Quantity], histories: dict[str, Series]
) -> None:
    uses = {name: operands(quantity) & quantities.keys() for name, quantity in quantities.items()}
    for name in TopologicalSorter(uses).static_order():
        quantity = quantities[name]
        try:
            if quantity.statistic:
                _add_statistic(record, name, quantity.statistic, histories.get(name))
            elif missing := uses[name] & record.unavailable.keys():
                raise NoStatisticError(f"It needs {min(missing)}, which has no value.")
            elif isinstance(quantity, Arithmetic) and uses[name] & record.statistical.keys():
                _add_expression(record, name, quantity)
        except NoStatisticError as error:
            record.unavailable[name] = str(error)
            record.quantities.pop(name, None)


def _add_statistic(record: MeasuredRecord, name: str, wanted: Statistic, history: Series | None) -> None:
    if history is None:
        raise NoStatisticError(
            "Its history was not recorded, as the solve did not know of it. Record it with `snakemake "
            "--forcerun solve_run` (OpenFOAM), or use `kind: history` on a table that the solver wrote."
        )
    strouhal = wanted.kind == "strouhal"
    found = statistic(*history, "frequency" if strouhal else wanted.kind, wanted.start)
    factor = (wanted.length or 1) / (wanted.velocity or 1)
    round_off = 0 if wanted.kind in ("frequency", "strouhal") else record.quantities[name].round_off
    record.quantities[name] = Extracted(value=factor * found.value, round_off=round_off)
    record.statistical[name] = Statistical(uncertainty=factor * found.uncertainty, start=found.start)


def _add_expression(record: MeasuredRecord, name: str, quantity: Arithmetic) -> None:
    """Of statistics. Their errors come from one flow and may be correlated, so they add as round-off does."""
    parts = {other: record.statistical[other] for other in operands(quantity) & record.statistical.keys()}
    scattered = {
        other: Extracted(value=item.value, round_off=parts[other].uncertainty if other in parts else 0)
        for other, item in record.quantities.items()
    }
    try:
        record.quantities[name], band = (
            arithmetic(quantity, record.quantities),
            arithmetic(quantity, scattered),
        )
    except InputError as error:
        raise NoStatisticError(str(error)) from error
    record.statistical[name] = Statistical(
        uncertainty=band.round_off, start=max(p.start for p in parts.values())
    )


def _thinned(steps: np.ndarray, values: np.ndarray) -> History:
    steps, values = steps[np.isfinite(values)], values[np.isfinite(values)]
    if (size := math.ceil(2 * len(steps) / _PLOTTED_POINTS)) > 2:
        blocks = values[: len(values) // size * size].reshape(-1, size)
        firsts = np.arange(len(blocks)) * size
        kept = np.unique(
            [*(firsts + blocks.argmin(axis=1)), *(firsts + blocks.argmax(axis=1)), len(values) - 1]
        )
        steps, values = steps[kept], values[kept]
    return History(steps=steps.tolist(), values=values.tolist())
