"""A quantity that the solver has computed itself."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from gridverdict.base.errors import InputError, suggest
from gridverdict.config.quantities import HistoryColumn
from gridverdict.extraction.restarts import in_order, later_files
from gridverdict.extraction.solution import Solution
from gridverdict.records.inherited import written_by_solver
from gridverdict.tables.history import HistoryTable, read_history

Series = tuple[np.ndarray, np.ndarray]  # steps and values
_Stamp = tuple[Path, int, int]  # a file as it is now: its size and date


@dataclass(frozen=True)
class _Joined:
    steps: np.ndarray
    values: np.ndarray
    files: list[HistoryTable]
    origins: np.ndarray  # of each value: its file and its row there


def series(quantity: HistoryColumn, solution: Solution) -> Series:
    """Return the steps and values of the whole column.

    Where a restart goes over old steps, the later run counts.
    """
    joined = _column(quantity, solution.case)
    return joined.steps.copy(), joined.values.copy()


def history_value(quantity: HistoryColumn, solution: Solution) -> tuple[float, float]:
    """Return the value at the solution's time, or else the last, and its round-off."""
    joined, time = _column(quantity, solution.case), solution.time
    index = len(joined.steps) - 1 if time is None else int(np.abs(joined.steps - time).argmin())
    history, row = joined.files[joined.origins[index, 0]], int(joined.origins[index, 1])
    if time is not None and not _is_at(joined.steps, index, time):
        raise InputError(
            f"{history.path} has no row at {time:g}, where the fields are; it ends at {joined.steps[-1]:g}. "
            "Have the function object write at every step."
        )
    value = float(joined.values[index])
    if not math.isfinite(value):
        cell = history.columns[quantity.column][row]
        raise InputError(f"'{quantity.column}' is '{cell}' in {history.path}, which is not a number.")
    return value, history.round_off(quantity.column, row)


def _is_at(steps: np.ndarray, index: int, time: float) -> bool:
    """Tell whether a step is at `time`.

    Times are written with as few as six digits, but the next step must never pass for this one.
    """
    gap = np.diff(steps[max(index - 1, 0) : index + 2]).min(initial=np.inf)
    return bool(abs(steps[index] - time) <= min(5e-6 * abs(time), gap / 4))


def _column(quantity: HistoryColumn, case: Path) -> _Joined:
    named = [path for path in case.glob(quantity.file) if path.is_file()]
    paths = written_by_solver(case, sorted(set(named).union(*map(later_files, named))))
    if not paths:
        tables = [str(p.relative_to(case)) for p in case.rglob("*") if p.suffix in (".dat", ".csv", ".out")]
        raise InputError(
            f"The solver wrote no {quantity.file}. {suggest(quantity.file, tables)} "
            "A new history needs its function object or monitor in the case, and so a new solve."
        )
    stamps = []
    for path in paths:
        status = path.stat()
        stamps.append((path.absolute(), status.st_size, status.st_mtime_ns))
    return _join(tuple(stamps), quantity.column, quantity.row)


@lru_cache(maxsize=32)
def _read(stamp: _Stamp) -> HistoryTable | InputError:
    try:
        return read_history(stamp[0])
    except InputError as error:
        return error


@lru_cache(maxsize=128)
def _join(stamps: tuple[_Stamp, ...], column: str, label: str | None) -> _Joined:
    found = [_read(stamp) for stamp in stamps]
    files = [history for history in found if isinstance(history, HistoryTable)]
    for stamp, error in zip(stamps, found, strict=True):
        # A restart that stopped at once leaves a header alone, and other tables may lie beside.
        if isinstance(error, InputError) and (not files or _has_rows_of(stamp[0], column)):
            raise InputError(str(error))
    stretches = in_order([history for history in files if column in history.columns] or files[:1], column)
    files, rows = [stretch.history for stretch in stretches], []
    for stretch in stretches:
        own = _rows(stretch.history, label)
        rows.append(own[stretch.history.steps[own] <= stretch.end])
    origins = np.vstack([np.column_stack([np.full(len(r), index), r]) for index, r in enumerate(rows)])
    steps = np.concatenate([history.steps[r] for history, r in zip(files, rows, strict=True)])
    values = np.concatenate([history.numbers(column)[r] for history, r in zip(files, rows, strict=True)])
    # A row counts unless a later one goes back to its step, or before it.
    counts = steps < np.append(np.minimum.accumulate(steps[::-1])[::-1][1:], np.inf)
    if not counts.any():
        raise InputError(f"{files[-1].path} has no column of times or iterations.")
    return _Joined(steps[counts], values[counts], files, origins[counts])


def _has_rows_of(path: Path, column: str) -> bool:
    text = path.read_text(errors="replace")
    # A vector's header may name it without the suffix of its components.
    stem = re.escape(re.sub(r"(_[a-z]+)?_[xyz]+$", "", column))
    return bool(re.search(rf"(?<![A-Za-z]){stem}(?![A-Za-z])", text) and re.search(r"^\s*\d", text, re.M))


def _rows(history: HistoryTable, label: str | None) -> np.ndarray:
    """Return the rows with this label.

    Some function objects write a row for each patch or field at every step.
    """
    labels = history.columns.get("patch") or history.columns.get("field")
    if label is None:
        if labels and len(set(labels)) > 1:
            raise InputError(
                f"{history.path} has a row for each of {sorted(set(labels))}. Choose with `row`."
            )
        return np.arange(len(history.steps))
    if label not in (labels or []):
        raise InputError(f"{history.path} has no row for '{label}'. {suggest(label, labels or [])}")
    return np.flatnonzero(np.array(labels) == label)
