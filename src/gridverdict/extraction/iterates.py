"""The quantities on the iterates that a steady solve kept, and the iterative error that these show."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from gridverdict.config.quantities import Quantity
from gridverdict.extraction.histories import Series
from gridverdict.extraction.one_by_one import extract_each, with_operands
from gridverdict.extraction.solution import Solution
from gridverdict.numerics.iterative import IterativeError, iterative_error, on_plateau, sharpened
from gridverdict.numerics.limit import FEWEST_ITERATES, Limit, extrapolate, last_iterates, side_by_side
from gridverdict.numerics.limit_cycle import aliasing, cycle_mean, cycling_iterates

Values = dict[str, tuple[np.ndarray, float] | None]
"""By quantity: its one value or its profile, and the round-off. None if it does not exist there."""
_MOST_CELLS = 10_000
_MOST_POINTS = 9
_CORRELATED = 1.5  # the half-width of a mean over the scatter of its samples
_MOVING_FIELD = 0.02


@dataclass(frozen=True)
class Average:
    """A quantity over a limit cycle. A profile's uncertainty and swing are those of its worst point."""

    values: np.ndarray
    uncertainty: float
    swing: float  # half the range
    start: float
    correlated: bool


def values_on(quantities: Mapping[str, Quantity], solution: Solution) -> Values:
    """Return each quantity's values, or None. An early iterate may have no vortex or reattachment yet."""
    found = extract_each(quantities, solution)
    values: Values = dict.fromkeys(quantities)
    values |= {name: (np.array([item.value]), item.round_off) for name, item in found.scalars.items()}
    values |= {name: (np.array(line.values), line.round_off) for name, line in found.profiles.items()}
    return values


class Iterates:
    """Nothing is worked out twice, or before it is asked for: a running solver waits for this."""

    def __init__(self, quantities: Mapping[str, Quantity], solution: Solution, solved: Sequence[str]) -> None:
        self._quantities, self._solution = quantities, solution
        self._last_read = solution
        # An initial field that the solver does not use, such as a laminar case's nut, is never written.
        written = solution.field_names() if solved else []
        self.solved = [name for name in solved if name in written]
        self._values: dict[float, Values] = {}
        self._states: dict[float, list[np.ndarray]] = {}
        self._limits: dict[tuple[float, ...], Limit] = {}
        self._cycles: dict[tuple[float, ...], Sequence[float]] = {}

    def at(self, step: float, names: Iterable[str]) -> Values:
        known = self._values.setdefault(step, {})
        if missing := [name for name in names if name not in known]:
            known |= values_on(with_operands(missing, self._quantities), self.solution_at(step))
            self._state(step)  # while the fields are at hand
        return known

    def read(self, steps: Sequence[float], names: Collection[str]) -> None:
        """Work out these quantities together, so that each iterate is read once for all of them."""
        self._solution.expect(steps)
        for step in steps:
            self.at(step, names)

    def solution_at(self, step: float) -> Solution:
        """Return one iterate. Only the last one that was asked for keeps its fields in memory."""
        if self._last_read.time != step:
            self._last_read = self._solution.at(step)
        return self._last_read

    def history(self, name: str, steps: Sequence[float]) -> np.ndarray:
        """Return a row for each step, with NaN where the quantity does not exist."""
        self.read(steps, [name])
        rows = [self.at(step, [name])[name] for step in steps]
        blank = np.full(len(rows[-1][0]) if rows[-1] else 1, np.nan)
        return np.array([row[0] if row and row[0].shape == blank.shape else blank for row in rows])

    def error(
        self, name: str, snapshots: Sequence[float], last: float, rate: float, stalled: bool = False
    ) -> IterativeError:
        """Return a quantity's iterative error, from evenly spaced `snapshots`.

        A profile's is that of its worst point.
        """
        now = self.at(last, [name])[name]
        if not now:
            return IterativeError("not_finite")
        steps, recent = sorted({*snapshots, last}), last_iterates(snapshots)
        table, limit, found = self.history(name, steps), self.limit(snapshots), []
        for column in _liveliest(table):
            error = iterative_error(steps, column, now[1], rate)
            if limit and limit.is_unstable and error.behaviour not in ("settled", "not_finite"):
                error = IterativeError("drifting")
            elif limit:
                late = np.interp(recent, steps, column)
                if np.isfinite(late).all():
                    error = sharpened(error, column[-1], limit.weights @ late, limit.left)
            found.append(on_plateau(error, column) if stalled else error)
        # Among many points, one that is passing through an extremum may seem to drift.
        known = [error for error in found if not math.isnan(error.uncertainty)]
        unknown = [error for error in found if math.isnan(error.uncertainty)]
        return unknown[0] if len(unknown) >= len(known) else max(known, key=lambda error: error.uncertainty)

    def cycle(self, snapshots: Sequence[float]) -> Sequence[float]:
        """Return the last snapshots, if the fields go round a limit cycle or jitter on a plateau in them."""
        key = tuple(snapshots)
        if key not in self._cycles:
            count = cycling_iterates(self._fields(snapshots)) if self.solved and snapshots else 0
            self._cycles[key] = snapshots[len(snapshots) - count :]
        return self._cycles[key]

    def average(self, name: str, snapshots: Sequence[float], residuals: Series | None) -> Average | None:
        """Return the mean over a limit cycle, or None unless both fields and quantity go round one."""
        steps = self.cycle(snapshots)
        if not steps:
            return None
        table = self.history(name, steps)
        if not np.isfinite(table).all():
            return None
        columns = _liveliest(table)
        aliased = aliasing(*residuals, steps) if residuals else 0
        means = [cycle_mean(column, aliased) for column in columns]
        widths = [mean[1] for mean in means if mean]
        if 2 * len(widths) <= len(columns):
            return None
        return Average(
            values=table.mean(axis=0),
            uncertainty=max(widths),
            swing=float(np.ptp(table, axis=0).max()) / 2,
            start=steps[0],
            correlated=bool(np.median(widths) > _CORRELATED * np.median(columns.std(axis=1, ddof=1))),
        )

    def fields_rest(self, snapshots: Sequence[float]) -> bool:
        """Tell whether the main field hardly changed in the solve's last third, against its variation."""
        if not self.solved:
            return False
        main = ["U" if "U" in self.solved else self.solved[0]]
        if self._solution.regions and "T" in self.solved:
            main.append("T")  # a solid goes on warming long after the flow has settled
        return all(self._rests(self.solved.index(name), snapshots) for name in main)

    def _rests(self, field: int, snapshots: Sequence[float]) -> bool:
        earlier, now = (self._state(snapshots[index])[field] for index in (len(snapshots) * 2 // 3, -1))
        return bool(np.linalg.norm(now - earlier) <= _MOVING_FIELD * (np.linalg.norm(now - now.mean()) or 1))

    def limit(self, snapshots: Sequence[float]) -> Limit | None:
        """Extrapolate the solved fields from the last of these evenly spaced steps."""
        steps = tuple(last_iterates(snapshots))
        if steps not in self._limits and len(steps) >= FEWEST_ITERATES and self.solved:
            self._limits[steps] = extrapolate(side_by_side(self._fields(steps)))
        return self._limits.get(steps)

    def _fields(self, steps: Sequence[float]) -> list[np.ndarray]:
        """Return each solved field, with a row for each step."""
        return [np.array(rows) for rows in zip(*map(self._state, steps), strict=True)]

    def _state(self, step: float) -> list[np.ndarray]:
        if step not in self._states:
            solution = self.solution_at(step)
            self._states[step] = [_sampled(solution.field(name).values) for name in self.solved]
        return self._states[step]


def _sampled(values: np.ndarray) -> np.ndarray:
    return (values.take(_sampled_cells(len(values)), 0) if len(values) > _MOST_CELLS else values).ravel()


@cache
def _sampled_cells(count: int) -> np.ndarray:
    return np.sort(np.random.default_rng(0).integers(count, size=_MOST_CELLS))


def _liveliest(table: np.ndarray) -> np.ndarray:
    """Return the histories of the points that moved most in the last third, with a row for each."""
    moved = np.nan_to_num(np.ptp(table[len(table) * 2 // 3 :], axis=0), nan=math.inf)
    return table.T[np.argsort(-moved)[:_MOST_POINTS]]
