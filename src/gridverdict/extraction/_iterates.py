"""The quantities on the iterates that a steady solve kept, and the iterative error that these show."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from gridverdict._errors import InputError
from gridverdict.extraction._extract import evaluate, profile
from gridverdict.extraction._solution import Solution
from gridverdict.numerics._iterative import IterativeError, iterative_error, sharpened
from gridverdict.numerics._limit import FEWEST_ITERATES, MOST_ITERATES, Limit, extrapolate
from gridverdict.study.config._quantities import Profile, Quantity

Values = dict[str, tuple[np.ndarray, float]]
"""By quantity: its one value or its profile, and the round-off."""
_MOST_CELLS = 20_000
_MOST_POINTS = 25


def values_on(quantities: Mapping[str, Quantity], solution: Solution) -> Values:
    """Those that exist there: an early iterate may have no vortex or reattachment yet."""
    scalars = evaluate(quantities, solution, lenient=True).items()
    found = {
        name: (np.array([item.value]), item.round_off) for name, item in scalars if math.isfinite(item.value)
    }
    for name, quantity in quantities.items():
        if isinstance(quantity, Profile):
            with suppress(InputError), np.errstate(all="ignore"):
                line = profile(quantity, solution)
                found[name] = np.array(line.values), line.round_off
    return found


class Iterates:
    def __init__(self, quantities: Mapping[str, Quantity], solution: Solution, solved: Sequence[str]) -> None:
        self._quantities, self._solution, self._solved = quantities, solution, solved
        self._values: dict[float, Values] = {}
        self._states: dict[float, list[np.ndarray]] = {}

    def at(self, step: float) -> Values:
        if step not in self._values:
            self._values[step] = values_on(self._quantities, self._solution.at(step))
        return self._values[step]

    def history(self, name: str, steps: Sequence[float]) -> np.ndarray:
        """A row for each step; NaN where the quantity does not exist."""
        last = self.at(steps[-1])[name][0]
        rows = (self.at(step).get(name, (last * np.nan,))[0] for step in steps)
        return np.array([row if row.shape == last.shape else last * np.nan for row in rows])

    def errors(self, snapshots: Sequence[float], last: float, rate: float) -> dict[str, IterativeError]:
        """`snapshots` are evenly spaced. A profile's error is that of its worst point."""
        steps = sorted({*snapshots, last})
        recent = snapshots[-min(MOST_ITERATES, max(FEWEST_ITERATES, len(snapshots) * 2 // 3)) :]
        limit = self._limit(recent)
        errors = {}
        for name, (_, round_off) in self.at(last).items():
            table = self.history(name, steps)
            moved = np.nan_to_num(np.ptp(table[len(table) * 2 // 3 :], axis=0), nan=math.inf)
            found = []
            for column in table.T[np.argsort(-moved)[:_MOST_POINTS]]:
                error = iterative_error(steps, column, round_off, rate)
                if limit and np.isfinite(late := np.interp(recent, steps, column)).all():
                    error = sharpened(error, column[-1], limit.weights @ late, limit.left)
                found.append(error)
            # Among many points, one that is passing through an extremum may seem to drift.
            known = [error for error in found if not math.isnan(error.uncertainty)]
            unknown = [error for error in found if math.isnan(error.uncertainty)]
            errors[name] = (
                unknown[0] if len(unknown) >= len(known) else max(known, key=lambda e: e.uncertainty)
            )
        return errors

    def field_change(self, snapshots: Sequence[float]) -> float:
        """Of the main field over the last third of the solve, relative to its variation in space."""
        if not self._solved:
            return 0
        main = self._solved.index("U") if "U" in self._solved else 0
        earlier, now = (
            self._state(step)[main] for step in (snapshots[len(snapshots) * 2 // 3], snapshots[-1])
        )
        return float(np.linalg.norm(now - earlier) / (np.linalg.norm(now - now.mean()) or 1))

    def _limit(self, steps: Sequence[float]) -> Limit | None:
        if len(steps) < FEWEST_ITERATES or not self._solved:
            return None
        fields = [np.array(rows) for rows in zip(*map(self._state, steps), strict=True)]
        return extrapolate(
            np.hstack([rows / (np.linalg.norm(np.diff(rows, axis=0)) or 1) for rows in fields])
        )

    def _state(self, step: float) -> list[np.ndarray]:
        if step not in self._states:
            fields = [self._solution.at(step).field(name).values for name in self._solved]
            cells = np.random.default_rng(0).integers(len(fields[0]), size=_MOST_CELLS)
            self._states[step] = [(v[cells] if len(v) > _MOST_CELLS else v).ravel() for v in fields]
        return self._states[step]
