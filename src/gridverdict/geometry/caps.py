"""Flat tetrahedra that lie on a convex wall with all four corners.

Meshers leave one here and there. It is inside the true body, so snapping would turn it inside out.
Without it, its two other faces become the wall.
"""

from collections.abc import Mapping

import numpy as np

from gridverdict.geometry.cells import FACES, AnyMesh, area_vectors, node_keys
from gridverdict.geometry.snapping import Projection


def without_caps(mesh: AnyMesh, snap: Mapping[str, Projection]) -> AnyMesh:
    for name, project in snap.items():
        while {"tetra", "triangle"} <= mesh.cells.keys() and (fewer := _peeled(mesh, name, project)):
            mesh = fewer
    return mesh


def _peeled(mesh: AnyMesh, name: str, project: Projection) -> AnyMesh | None:
    tag, keys, tetras = mesh.groups(2)[name], node_keys(len(mesh.points)), mesh.cells["tetra"]
    outer = keys[mesh.cells["triangle"]].sum(axis=1)
    faces = tetras[:, FACES["tetra"]]
    own = keys[faces].sum(axis=2)
    on_wall = np.isin(own, outer[mesh.tags["triangle"] == tag])
    rows = np.flatnonzero((on_wall.sum(axis=1) == 2) & (np.isin(own, outer).sum(axis=1) == 2))
    if not len(rows):
        return None
    centres = mesh.points[tetras[rows]].mean(axis=1)
    outward = area_vectors(mesh.points, faces[rows][on_wall[rows]]).reshape(-1, 2, 3).sum(axis=1)
    rows = rows[((project(centres) - centres) * outward).sum(axis=1) < 0]
    # Of two that share a face, one waits for the next pass.
    firsts = np.unique(own[rows], return_index=True)[1] // 4
    rows = rows[np.bincount(firsts, minlength=len(rows)) == 4]
    if not len(rows):
        return None
    gone = {"tetra": np.isin(np.arange(len(tetras)), rows), "triangle": np.isin(outer, own[rows])}
    blocks = [
        (kind, nodes[~gone[kind]], tags[~gone[kind]]) if kind in gone else (kind, nodes, tags)
        for kind, nodes, tags in mesh.blocks()
    ]
    return mesh.with_cells(
        [*blocks, ("triangle", faces[rows][~on_wall[rows]][:, ::-1], np.full(2 * len(rows), tag))]
    )
