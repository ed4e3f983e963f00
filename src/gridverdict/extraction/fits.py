"""Weighted least-squares polynomials round cells or points, many at a time.

The nearest cell's value is first order, and linear interpolation adds an error that jumps between levels.
"""

from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from gridverdict.fields.parts import Domain

# Where the stencil cannot tell terms apart, as across two cells, this leaves the higher ones out.
_DAMPING = np.array([0, 1e-15, 1e-12, 1e-9])
_MOST_RINGS = 8
ROUGH = (0.03, 0.06)  # what a fit may miss and be trusted; and what it misses at a jump, at least


class Fits:
    """One polynomial round each seed, as linear weights on the values of its stencil."""

    def __init__(self, domain: Domain, on_cells: bool, seeds: np.ndarray, degree: int) -> None:
        positions, dimension = domain.centres if on_cells else domain.points, len(domain.axes)
        self._count, self._degree, self._origins = len(positions), degree, positions[seeds]
        orders = np.array([len(term) for term in _terms(dimension, degree)])
        self.stencils, real = _stencils(domain, on_cells, seeds, degree, 2 * len(orders), self._count)
        self._own = (self.stencils == seeds[:, None]).argmax(axis=1)
        offsets = (positions[self.stencils] - self._origins[:, None]) @ domain.axes.T
        # In the stencil's own axes and units, so that stretched cells fit as well as square ones.
        counts = real.sum(axis=1)[:, None, None]
        mean = offsets.sum(axis=1, keepdims=True) / counts
        spread, axes = np.linalg.eigh(offsets.mT @ offsets / counts - mean.mT @ mean)
        seen = spread > 1e-14 * spread[:, -1:]
        whitening = axes * (seen / np.sqrt(np.where(seen, spread, 1)))[:, None]
        self.transforms = domain.axes.T @ whitening
        local = offsets @ whitening
        self._terms = _monomials(local, degree)
        self._closeness = (real / (1 + 4 * np.einsum("sci,sci->sc", local, local)) ** 2)[..., None]
        self._weighted = self._terms * self._closeness**2
        self._normal = self._terms.mT @ self._weighted + np.diag(_DAMPING[orders])

    def weights(self, which: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return each point's weights on the stencil of the fit that `which` names."""
        terms = self._terms_at(which, points)
        weights = (self._weighted[which] @ np.linalg.solve(self._normal[which], terms[..., None]))[..., 0]
        # A constant must come back exactly, however large it is beside the changes.
        weights[np.arange(len(which)), self._own[which]] += 1 - weights.sum(axis=1)
        return weights

    def coefficients(self, columns: np.ndarray) -> np.ndarray:
        """Return the factors of the terms, by fit, term and column."""
        near = columns[self.stencils]
        own = near[np.arange(len(near)), self._own]
        # A constant must come back exactly, however large it is beside the changes.
        factors = np.linalg.solve(self._normal, self._weighted.mT @ (near - own[:, None]))
        factors[:, 0] += own
        return factors

    def values(self, which: np.ndarray, points: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """Return a row for each point, from the fit that `which` names."""
        return (self._terms_at(which, points)[:, None] @ coefficients[which])[:, 0]

    def roughness(self, values: np.ndarray) -> np.ndarray:
        """Return the share of the change round the seed that is missed, by fit and column of `values`."""
        near = values[self.stencils]
        near = near - near[np.arange(len(near)), self._own][:, None]

        def missed(degree: int) -> np.ndarray:
            first = slice(len(_terms(self.transforms.shape[2], degree)))
            factors = np.linalg.solve(self._normal[:, first, first], self._weighted[..., first].mT @ near)
            return np.linalg.norm(self._closeness * (near - self._terms[..., first] @ factors), axis=1)

        # At a boundary there are just enough layers to fit anything, so the next lower degree has a say.
        worst = np.maximum(missed(self._degree), missed(self._degree - 1) / 3)
        return worst / np.maximum(np.linalg.norm(self._closeness * near, axis=1), 1e-300)

    def matrix(self, which: np.ndarray, weights: np.ndarray) -> sparse.csr_array:
        starts = np.arange(len(which) + 1) * weights.shape[1]
        return sparse.csr_array(
            (weights.ravel(), self.stencils[which].ravel(), starts), (len(which), self._count)
        )

    def _terms_at(self, which: np.ndarray, points: np.ndarray) -> np.ndarray:
        local = np.einsum("pi,pij->pj", points - self._origins[which], self.transforms[which])
        return _monomials(local, self._degree)


def singletons(seeds: np.ndarray, count: int) -> sparse.csr_array:
    return sparse.csr_array(
        (np.ones(len(seeds), dtype=bool), seeds, np.arange(len(seeds) + 1)), (len(seeds), count)
    )


def _stencils(
    domain: Domain, on_cells: bool, seeds: np.ndarray, rings: int, enough: int, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return a row of neighbours for each seed, filled up with the seed, and which of them are real."""
    chosen, rows, finished = singletons(seeds, count), np.arange(len(seeds)), []
    for ring in range(1, _MOST_RINGS + 1):
        chosen = domain.grow(chosen, on_cells) + chosen
        done = (np.diff(chosen.indptr) >= enough) & (ring >= rings) | (ring == _MOST_RINGS)
        finished.append((rows[done], chosen[done]))
        if done.all():
            break
        rows, chosen = rows[~done], chosen[~done]
    width = max(np.diff(part.indptr).max(initial=1) for _, part in finished)
    stencils, real = np.repeat(seeds[:, None], width, axis=1), np.zeros((len(seeds), width), dtype=bool)
    for rows, part in finished:
        sizes = np.diff(part.indptr)
        slots = np.repeat(rows, sizes), np.arange(part.nnz) - np.repeat(part.indptr[:-1], sizes)
        stencils[slots], real[slots] = part.indices, True
    return stencils, real


@cache
def _terms(dimension: int, degree: int) -> list[tuple[int, ...]]:
    """Return the terms of a polynomial, each as the axes that it multiplies."""
    terms: list[tuple[int, ...]] = []
    for order in range(degree + 1):
        terms += combinations_with_replacement(range(dimension), order)
    return terms


def _monomials(local: np.ndarray, degree: int) -> np.ndarray:
    products = {(): np.ones(local.shape[:-1])}
    for term in _terms(local.shape[-1], degree)[1:]:
        products[term] = products[term[:-1]] * local[..., term[-1]]  # type: ignore[index]
    return np.stack(list(products.values()), axis=-1)
