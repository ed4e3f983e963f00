"""A steady solve that does not converge, but goes round and round: its mean over the iterations."""

from collections.abc import Sequence

import numpy as np

from gridverdict.numerics.intervals import mean_half_width

_FEWEST = 8
_SHARE = 2 / 3  # of the iterates; the others hold the start-up
_MOST_SHIFT = 1.2  # of the mean between the halves, over the scatter within them; a steady drift gives 3.5
_SAME_SCATTER = 1.5


def cycling_iterates(fields: Sequence[np.ndarray]) -> int:
    """How many of the last iterates go round a fixed centre without closing in on it; 0 if none do.

    Each field has a row for each of the evenly spaced iterates.
    """
    count = round(_SHARE * len(fields[0]))
    if count < _FEWEST:
        return 0
    moving = [rows[-count:] for rows in fields if np.ptp(rows[-count:], axis=0).any()]
    return count if moving and all(map(_goes_round, moving)) else 0


def cycle_mean(values: np.ndarray) -> tuple[float, float] | None:
    """The mean of a quantity on those iterates and its 95% half-width; None if it moves one way."""
    changes = np.diff(values)
    if not np.isfinite(values).all() or (changes >= 0).all() or (changes <= 0).all():
        return None
    return float(values.mean()), mean_half_width(values)


def _goes_round(rows: np.ndarray) -> bool:
    halves = np.array_split(rows, 2)
    earlier, later = (np.sqrt(half.var(axis=0, ddof=1).sum()) for half in halves)
    shift = np.linalg.norm(halves[1].mean(axis=0) - halves[0].mean(axis=0))
    smaller, larger = sorted((earlier, later))
    return bool(larger <= _SAME_SCATTER * smaller and shift <= _MOST_SHIFT * larger)
