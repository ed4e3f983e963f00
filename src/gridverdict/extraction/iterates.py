"""The quantities on the iterates that a steady solve kept, and the iterative error that these show."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from gridverdict.base.errors import InputError
from gridverdict.base.expressions import Expression
from gridverdict.config.quantities import Arithmetic, Profile, Quantity
from gridverdict.extraction.extract import evaluate, profile
from gridverdict.extraction.solution import Solution
from gridverdict.numerics.iterative import IterativeError, iterative_error, sharpened
from gridverdict.numerics.limit import FEWEST_ITERATES, MOST_ITERATES, Limit, extrapolate

Values = dict[str, tuple[np.ndarray, float] | None]
"""By quantity: its one value or its profile, and the round-off. None if it does not exist there."""
_MOST_CELLS = 10_000
_MOST_POINTS = 9


def operands(quantity: Quantity) -> set[str]:
    return Expression(quantity.expression).names if isinstance(quantity, Arithmetic) else set()


def with_operands(names: Iterable[str], quantities: Mapping[str, Quantity]) -> dict[str, Quantity]:
    needed = list(names)
    for name in needed:
        needed += sorted(operands(quantities[name]) & quantities.keys() - {*needed})
    return {name: quantities[name] for name in needed}


def values_on(quantities: Mapping[str, Quantity], solution: Solution) -> Values:
    """An early iterate may have no vortex or reattachment yet."""
    found: Values = dict.fromkeys(quantities)
    for name, item in evaluate(quantities, solution, lenient=True).items():
        if math.isfinite(item.value):
            found[name] = np.array([item.value]), item.round_off
    for name, quantity in quantities.items():
        if isinstance(quantity, Profile):
            with suppress(InputError), np.errstate(all="ignore"):
                line = profile(quantity, solution)
                found[name] = np.array(line.values), line.round_off
    return found


class Iterates:
    """Nothing is worked out twice, or before it is asked for: a running solver waits for this."""

    def __init__(self, quantities: Mapping[str, Quantity], solution: Solution, solved: Sequence[str]) -> None:
        self._quantities, self._solution, self._solved = quantities, solution, solved
        self._values: dict[float, Values] = {}
        self._states: dict[float, list[np.ndarray]] = {}
        self._limits: dict[tuple[float, ...], Limit] = {}

    def at(self, step: float, names: Iterable[str]) -> Values:
        known = self._values.setdefault(step, {})
        if missing := [name for name in names if name not in known]:
            known |= values_on(with_operands(missing, self._quantities), self._solution.at(step))
        return known

    def history(self, name: str, steps: Sequence[float]) -> np.ndarray:
        """A row for each step; NaN where the quantity does not exist."""
        rows = [self.at(step, [name])[name] for step in steps]
        blank = np.full(len(rows[-1][0]) if rows[-1] else 1, np.nan)
        return np.array([row[0] if row and row[0].shape == blank.shape else blank for row in rows])

    def error(self, name: str, snapshots: Sequence[float], last: float, rate: float) -> IterativeError:
        """`snapshots` are evenly spaced. A profile's error is that of its worst point."""
        if not (now := self.at(last, [name])[name]):
            return IterativeError("not_finite")
        steps = sorted({*snapshots, last})
        recent = snapshots[-min(MOST_ITERATES, max(FEWEST_ITERATES, len(snapshots) * 2 // 3)) :]
        table, limit, found = self.history(name, steps), self._limit(tuple(recent)), []
        moved = np.nan_to_num(np.ptp(table[len(table) * 2 // 3 :], axis=0), nan=math.inf)
        for column in table.T[np.argsort(-moved)[:_MOST_POINTS]]:
            error = iterative_error(steps, column, now[1], rate)
            if limit and np.isfinite(late := np.interp(recent, steps, column)).all():
                error = sharpened(error, column[-1], limit.weights @ late, limit.left)
            found.append(error)
        # Among many points, one that is passing through an extremum may seem to drift.
        known = [error for error in found if not math.isnan(error.uncertainty)]
        unknown = [error for error in found if math.isnan(error.uncertainty)]
        return unknown[0] if len(unknown) >= len(known) else max(known, key=lambda error: error.uncertainty)

    def field_change(self, snapshots: Sequence[float]) -> float:
        """Of the main field over the last third of the solve, relative to its variation in space."""
        if not self._solved:
            return 0
        main = self._solved.index("U") if "U" in self._solved else 0
        earlier, now = (self._state(snapshots[index])[main] for index in (len(snapshots) * 2 // 3, -1))
        return float(np.linalg.norm(now - earlier) / (np.linalg.norm(now - now.mean()) or 1))

    def _limit(self, steps: tuple[float, ...]) -> Limit | None:
        if steps not in self._limits and len(steps) >= FEWEST_ITERATES and self._solved:
            fields = [np.array(rows) for rows in zip(*map(self._state, steps), strict=True)]
            scaled = [rows / (np.linalg.norm(np.diff(rows, axis=0)) or 1) for rows in fields]
            self._limits[steps] = extrapolate(np.hstack(scaled))
        return self._limits.get(steps)

    def _state(self, step: float) -> list[np.ndarray]:
        if step not in self._states:
            solution = self._solution.at(step)
            fields = [solution.field(name).values for name in self._solved]
            cells = np.random.default_rng(0).integers(len(fields[0]), size=_MOST_CELLS)
            self._states[step] = [(v[cells] if len(v) > _MOST_CELLS else v).ravel() for v in fields]
        return self._states[step]
