"""Whether a family of meshes is one mesh, evenly refined."""

from gridverdict.meshing._record import MeshRecord

_SAME_DOMAIN = 0.01
_EVEN_GROWTH = 1.1
_EVEN_GROWTH_REMESHED = 1.25


def family_doubts(meshes: list[MeshRecord], scales: list[float]) -> list[str]:
    """Signs that the meshes are not one mesh, evenly refined."""
    doubts = []
    measures = [mesh.measure for mesh in meshes]
    if (change := max(measures) / min(measures) - 1) > _SAME_DOMAIN:
        doubts.append(f"The domain's size changes by {change:.1%} between the levels. Check `mesh.prepare`.")
    densities = [
        mesh.cells ** (1 / mesh.dimension) / scale for mesh, scale in zip(meshes, scales, strict=True)
    ]
    limit = _EVEN_GROWTH if all(mesh.nested for mesh in meshes) else _EVEN_GROWTH_REMESHED
    if max(densities) > limit * min(densities):
        doubts.append(
            "The cell counts do not grow as planned, so some region or direction is refined less. "
            "Check `mesh.prepare`, and blocks of very few cells."
        )
    return doubts
