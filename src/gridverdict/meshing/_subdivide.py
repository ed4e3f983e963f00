"""Splitting every edge of a planar mesh into equal parts, with curved patches kept on their shape."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from gridverdict.meshing._planar import Floats, Ints, PlanarMesh, edge_keys

Projection = Callable[[Floats], Floats]


def subdivide(mesh: PlanarMesh, parts: int, snap: Mapping[str, Projection] | None = None) -> PlanarMesh:
    count = len(mesh.points)
    sides = {kind: edge_keys(nodes, np.roll(nodes, -1, axis=1), count) for kind, nodes in mesh.cells.items()}
    edges = np.unique(np.concatenate([keys.ravel() for keys in sides.values()]))
    curves = [(edge_keys(*mesh.patches[name].T, count), project) for name, project in (snap or {}).items()]  # type: ignore[call-arg]
    shared = np.vstack([mesh.points, np.empty((len(edges) * (parts - 1), 2))])
    interiors: list[Floats] = []
    next_id = len(shared)
    cells, tags = {}, {}
    for kind, nodes in mesh.cells.items():
        lattice, children = _pattern(kind, parts)
        curved = [(np.isin(sides[kind], keys), project) for keys, project in curves]
        ids = np.empty((len(nodes), len(lattice)), dtype=np.int64)
        for column, weights in enumerate(lattice):
            corners = np.flatnonzero(weights)
            if len(corners) == 1:
                ids[:, column] = nodes[:, corners[0]]
                continue
            positions = _positions(mesh.points[nodes], weights, curved)
            if len(corners) == 2:
                first, second = nodes[:, corners].T
                step = round(weights[corners[1]] * parts)
                edge = np.searchsorted(edges, edge_keys(first, second, count))
                # Counted from the edge's lower node, so that both neighbours name the same point.
                ids[:, column] = count + edge * (parts - 1) + np.where(first < second, step, parts - step) - 1
                shared[ids[:, column]] = positions
            else:
                ids[:, column] = next_id + np.arange(len(nodes))
                next_id += len(nodes)
                interiors.append(positions)
        cells[kind] = ids[:, children].reshape(-1, nodes.shape[1])
        tags[kind] = np.repeat(mesh.tags[kind], len(children))
    return replace(mesh, points=np.vstack([shared, *interiors]), cells=cells, tags=tags)


def _pattern(kind: str, n: int) -> tuple[Floats, Ints]:
    """The corner weights of each new point of one cell, and its children by those points."""
    squares = list(product(range(n), repeat=2))
    grid = list(product(range(n + 1), repeat=2))
    weights: dict[tuple[int, int], list[int]]
    if kind == "line":
        weights = {(i, 0): [n - i, i] for i in range(n + 1)}
        children = [[(i, 0), (i + 1, 0)] for i in range(n)]
    elif kind == "quad":
        weights = {(i, j): [(n - i) * (n - j), i * (n - j), i * j, (n - i) * j] for i, j in grid}
        children = [[(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)] for i, j in squares]
    else:
        weights = {(i, j): [n - i - j, i, j] for i, j in grid if i + j <= n}
        children = [[(i, j), (i + 1, j), (i, j + 1)] for i, j in squares if i + j < n]
        children += [[(i + 1, j), (i + 1, j + 1), (i, j + 1)] for i, j in squares if i + j < n - 1]
    column = {place: index for index, place in enumerate(weights)}
    table = np.array(list(weights.values()), dtype=float)
    return table / table.sum(axis=1, keepdims=True), np.array([[column[p] for p in c] for c in children])


def _positions(corners: Floats, weights: Floats, curved: list[tuple[np.ndarray, Projection]]) -> Floats:
    """A curved side's bulge fades across its cell, so that cells at the wall keep their shape."""
    positions = np.einsum("k,ckd->cd", weights, corners)
    size = len(weights)
    for (on_curve, project), first in product(curved, range(1 if size == 2 else size)):
        pair = [first, (first + 1) % size]
        if weights[pair].all():
            rows, share = on_curve[:, first], weights[pair].sum()
            on_chord = np.einsum("k,ckd->cd", weights[pair] / share, corners[rows][:, pair])
            positions[rows] += share ** (2 if size == 3 else 1) * (project(on_chord) - on_chord)
    return positions
