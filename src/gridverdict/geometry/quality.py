"""The size and quality of a mesh that OpenFOAM does not check, by checkMesh's definitions."""

import numpy as np

from gridverdict.geometry.cells import CellMesh, Floats, cell_sizes
from gridverdict.geometry.faces import CellSides, connect
from gridverdict.geometry.polymesh import PolyMesh
from gridverdict.geometry.spacing import cell_shadows, cell_spacing
from gridverdict.geometry.thin import Mirror, cross_section, parallel_mirrors, thickened
from gridverdict.records.mesh import MeshRecord

_TINY = 1e-300


def describe(
    mesh: CellMesh, path: str, mirrors: list[Mirror] | None = None, quality: bool = True
) -> MeshRecord:
    mirrors = parallel_mirrors(mesh) if mirrors is None else mirrors
    section = cross_section(mesh, mirrors)
    sizes = cell_sizes(section)
    record = MeshRecord(
        path=path, cells=len(sizes), dimension=section.dimension, measure=sizes.sum(), cell_types=mesh.counts
    )
    record.thickness = float(np.prod([np.ptp(mesh.points @ mirror.normal) for mirror in mirrors]))
    if not quality:
        return record
    solid = thickened(section, sizes.sum() ** 0.5) if section.dimension == 2 else section
    if solid and solid.dimension == 3:
        measure_quality(record, connect(solid, CellSides(solid), {})[0])
    return record


def measure_quality(record: MeshRecord, mesh: PolyMesh) -> None:
    inner = len(mesh.neighbour)
    normals = _unit(mesh.face_areas)
    to_face = mesh.face_centres - mesh.cell_centres[mesh.owner]
    across = normals * _dot(normals, to_face)[:, None]
    across[:inner] = mesh.cell_centres[mesh.neighbour] - mesh.cell_centres[mesh.owner[:inner]]
    cosine = _dot(_unit(across[:inner]), normals[:inner]).min(initial=1)
    # How far the line between the centres misses the face's centre, over the face's extent that way.
    miss = to_face - across * (_dot(normals, to_face) / (_dot(normals, across) + _TINY))[:, None]
    direction = _unit(miss)
    extent = np.linalg.norm(across, axis=1) * np.where(np.arange(len(across)) < inner, 0.2, 0.4)
    for corner in range(mesh.faces.sizes.max()):
        vertices = mesh.faces.vertices[
            np.minimum(mesh.faces.offsets[:-1] + corner, mesh.faces.offsets[1:] - 1)
        ]
        extent = np.maximum(extent, np.abs(_dot(direction, mesh.points[vertices] - mesh.face_centres)))
    record.quality = {
        "non_orthogonality": float(np.degrees(np.arccos(np.clip(cosine, -1, 1)))),
        "skewness": float((np.linalg.norm(miss, axis=1) / (extent + _TINY)).max()),
        "aspect_ratio": _aspect_ratio(mesh, record.dimension),
    }
    record.spacing = cell_spacing(mesh, record.dimension)
    if cosine <= 0:
        record.warnings.append("The mesh has tangled cells: their non-orthogonality exceeds 90°. Repair it.")


def _aspect_ratio(mesh: PolyMesh, dimension: int) -> float:
    shadows = cell_shadows(mesh)
    if dimension < 3:
        # No inner face looks across a thin direction.
        shadows = shadows[np.argsort(np.abs(mesh.face_areas[: len(mesh.neighbour)]).sum(axis=0))[-dimension:]]
    ratios = shadows.max(axis=0) / shadows.min(axis=0)
    if dimension == 3:
        ratios = np.maximum(ratios, shadows.sum(axis=0) / 6 / np.abs(mesh.cell_volumes) ** (2 / 3))
    return float(ratios.max())


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("nd,nd->n", first, second)


def _unit(vectors: Floats) -> Floats:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + _TINY)
