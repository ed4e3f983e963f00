"""A steady solve's iterative errors, or its means where it ends in a limit cycle."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridverdict.config.quantities import Quantity
from gridverdict.extraction.histories import Series
from gridverdict.extraction.iterates import Average, Iterates
from gridverdict.extraction.solution import Solution
from gridverdict.numerics.iterative import (
    IterativeError,
    decay_rate,
    have_fallen,
    have_stalled,
    iterative_error,
    slower_rate,
)
from gridverdict.numerics.signals import NoStatisticError, statistic
from gridverdict.records.jobs import SolveRecord, last_kept
from gridverdict.records.measured import Basis, Iterative, MeasuredRecord, Statistical
from gridverdict.tables.residuals import read_residuals

_JITTER = 5e-5  # of a value: a smaller swing is a plateau's noise, and is not worth a mean


@dataclass(frozen=True)
class _Finding:
    error: IterativeError
    basis: Basis
    average: Average | None


def add_steady_errors(
    record: MeasuredRecord,
    quantities: Mapping[str, Quantity],
    solve: SolveRecord,
    folder: Path,
    solution: Solution,
    histories: Mapping[str, Series],
) -> dict[str, Series]:
    """Enter each quantity's iterative error in the record.

    Return the solver's own `histories`, with those that the kept iterates give.
    """
    residuals = largest_residuals(solve, folder)
    basis: Basis = "residuals" if residuals and have_fallen(residuals[1]) else "history"
    rate = slowest_rate(residuals, solve)
    residuals = residuals and _since_extrapolation(residuals, solve)
    is_stalled = bool(residuals and have_stalled(*residuals))
    findings = {}
    for name, whole in histories.items():
        history = _since_extrapolation(whole, solve)
        error = iterative_error(*history, record.quantities[name].round_off, rate)
        is_cycling = error.behaviour in ("stalled", "oscillating") and not rate
        findings[name] = _Finding(error, basis, _average_of_history(*history) if is_cycling else None)
    histories = dict(histories)
    # Of a solver that was not watched: whatever iterates it wrote, less the initial fields.
    snapshots = solve.snapshots or [step for step in solution.times() if step > 0]
    if solve.snapshots or len(snapshots) > 2:
        iterates = Iterates(quantities, solution, solve.solved)
        last = snapshots[-1] if solve.time is None else solve.time
        kept = sorted({*snapshots, last})
        iterates.read(kept, quantities)
        if iterates.fields_rest(snapshots) or iterates.cycle(snapshots):
            basis = "fields"
        for name in quantities:
            if not iterates.at(last, [name])[name] or (name in findings and not solve.solved):
                continue
            error = iterates.error(name, snapshots, last, rate, is_stalled)
            average = iterates.average(name, snapshots, residuals)
            if name in findings:
                average = findings[name].average or average  # every iteration beats a few snapshots
            elif name in record.quantities:
                histories[name] = np.array(kept), iterates.history(name, kept)[:, 0]
            findings[name] = _Finding(error, basis, average)
    for name, finding in findings.items():
        _enter(record, name, finding)
    return histories


def slowest_rate(residuals: Series | None, solve: SolveRecord) -> float:
    """Return the slowest decay per step that a finished solve has shown, or 0 if it has shown none."""
    rate = decay_rate(*_since_extrapolation(residuals, solve)) if residuals else 0
    extrapolation = last_kept(solve.extrapolations)
    # After an extrapolation, what is left of the slowest mode no longer shows in the residuals.
    return slower_rate(rate, extrapolation.rate) if extrapolation else rate


def _since_extrapolation(history: Series, solve: SolveRecord) -> Series:
    """The iterates before it lie on another path to the limit."""
    steps, values = history
    extrapolation = last_kept(solve.extrapolations)
    is_later = steps > (extrapolation.step if extrapolation else -math.inf)
    return (steps[is_later], values[is_later]) if is_later.any() else history


def largest_residuals(solve: SolveRecord, folder: Path) -> Series | None:
    if not solve.residuals:
        return None
    steps, *residuals = read_residuals(folder / solve.residuals).values()
    return steps, np.max(residuals, axis=0)


def _average_of_history(steps: np.ndarray, values: np.ndarray) -> Average | None:
    """Return the history's mean, or None if its swings die away or are too few."""
    third_quarter, last_quarter = np.array_split(values[len(values) // 2 :], 2)
    if np.ptp(last_quarter) < np.ptp(third_quarter) / 2:
        return None
    try:
        found = statistic(steps, values, "mean", steps[len(steps) // 2])
    except NoStatisticError:
        return None
    swing = float(np.ptp(values[len(values) // 2 :])) / 2
    return Average(np.array([found.value]), found.uncertainty, swing, found.start, found.doubt is not None)


def _enter(record: MeasuredRecord, name: str, finding: _Finding) -> None:
    error, average = finding.error, finding.average
    item = record.profiles.get(name) or record.quantities[name]
    if average and average.swing > max(_JITTER * np.abs(average.values).max(), item.round_off):
        if name in record.profiles:
            record.profiles[name].values = average.values.tolist()
        else:
            record.quantities[name].value = float(average.values[0])
        record.statistical[name] = Statistical(
            uncertainty=average.uncertainty,
            start=average.start,
            over="iterations",
            swing=average.swing,
            doubt="correlated" if average.correlated else None,
        )
        error = IterativeError("averaged", 0)
    elif average and error.behaviour != "settled":
        error = IterativeError("stalled", 2 * average.swing)
    record.iterative[name] = Iterative(
        behaviour=error.behaviour,
        uncertainty=None if math.isnan(error.uncertainty) else error.uncertainty,
        basis=finding.basis,
        slow_tail=error.slow_tail,
    )
