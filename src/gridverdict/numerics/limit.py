"""The limit of an iteration, by reduced-rank extrapolation of its fields."""

from dataclasses import dataclass

import numpy as np

FEWEST_ITERATES = 5
MOST_ITERATES = 10


@dataclass(frozen=True)
class Limit:
    """Weights on the last iterates. Applied to a quantity's values at those, they give its limit."""

    weights: np.ndarray  # a row for each of several extrapolations, the best first
    left: float  # the share of the last change that the best leaves unexplained


def extrapolate(iterates: np.ndarray) -> Limit:
    """From evenly spaced iterates, a row each. Near its limit an iteration is linear, so the
    combination of them that no longer changes is that limit."""
    # The same lengths and angles, in as few dimensions as there are changes.
    changes = np.asarray(np.linalg.qr(np.diff(iterates, axis=0).T, mode="r")).T
    count = len(changes)
    rows, left = [], []
    for first, last in ((0, count), (1, count), (0, count - 1)):
        newest, earlier = changes[last - 1], changes[first : last - 1]
        basis = (earlier - newest).T
        sizes = np.linalg.norm(basis, axis=0) + 1e-300
        shares = np.linalg.lstsq(basis / sizes, -newest, rcond=1e-10)[0] / sizes
        weights = np.zeros(count + 1)
        weights[first + 1 : last + 1] = [*shares, 1 - shares.sum()]
        rows.append(weights)
        left.append(np.linalg.norm(newest + basis @ shares) / (np.linalg.norm(newest) or 1))
    return Limit(np.array(rows), float(left[0]))
