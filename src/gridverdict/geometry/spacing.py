"""A few measures of cell size, which all shrink by one ratio in a systematic family."""

import numpy as np

from gridverdict.geometry.polymesh import PolyMesh

_SAMPLE = 50_000  # cells


def cell_spacing(mesh: PolyMesh, dimension: int) -> dict[str, float]:
    """Geometric means, which unlike percentiles do not jump between the few sizes of an octree."""
    if mesh.n_cells > _SAMPLE:
        mesh = _sample(mesh)
    shadows = cell_shadows(mesh)
    sound = mesh.cell_volumes > 0
    volumes, widths = mesh.cell_volumes[sound], 2 * mesh.cell_volumes[sound] / shadows[:, sound]
    sizes = np.sort(np.log(volumes)) / dimension
    return {
        **dict(zip("xyz", np.exp(np.log(widths).mean(axis=1)).tolist(), strict=True)),
        "small": float(np.exp(sizes[: max(1, len(sizes) // 4)].mean())),
        "large": float(np.exp(np.average(np.log(volumes), weights=volumes) / dimension)),
    }


def cell_shadows(mesh: PolyMesh) -> np.ndarray:
    """For each axis and cell, the area of the cell's faces as seen along the axis."""
    return np.array(
        [
            sum(
                np.bincount(cells, areas[: len(cells)], mesh.n_cells)
                for cells in (mesh.owner, mesh.neighbour)
            )
            for areas in np.abs(mesh.face_areas.T)
        ]
    )


def _sample(mesh: PolyMesh) -> PolyMesh:
    """Some of the cells, each with faces of its own."""
    number = np.full(mesh.n_cells, -1)
    number[np.random.default_rng(0).choice(mesh.n_cells, _SAMPLE, replace=False)] = np.arange(_SAMPLE)
    owned, facing = np.flatnonzero((number >= 0)[mesh.owner]), np.flatnonzero((number >= 0)[mesh.neighbour])
    faces = mesh.faces.take(np.append(owned, facing), np.arange(len(owned) + len(facing)) >= len(owned))
    owner = number[np.append(mesh.owner[owned], mesh.neighbour[facing])]
    return PolyMesh(mesh.points, faces, owner, np.empty(0, dtype=np.int64), [])
