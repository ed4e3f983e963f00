"""Whether a family of meshes is one mesh, evenly refined."""

from collections.abc import Iterator
from itertools import pairwise, permutations

from gridverdict.records.mesh import MeshRecord

_SAME_DOMAIN = 0.01
_EVEN_GROWTH = 1.1
_EVEN_GROWTH_REMESHED = 1.25
# A region or direction lags if it is refined by less than this power of the ratio that the fastest has.
_KEEPING_UP = 0.6
_SAME_MIXTURE = 0.25
_SAME_COVERAGE = 0.2
_DETAIL = 0.01  # of a body's area
_MOST_NAMED = 5


def family_doubts(meshes: list[MeshRecord], scales: list[float]) -> list[str]:
    """Return the signs that the meshes, finest first, are not one mesh, evenly refined."""
    if len({mesh.dimension for mesh in meshes}) > 1:
        return ["The levels differ in their number of dimensions. Check which directions are one cell thick."]
    doubts = []
    measures = [mesh.measure for mesh in meshes]
    change = max(measures) / min(measures) - 1
    if change > _SAME_DOMAIN:
        doubts.append(
            f"The domain's size changes by {change:.1%} between the levels. "
            "Check that they have one geometry, and that the coarsest resolves it."
        )
    if max(mesh.thickness for mesh in meshes) > (1 + _SAME_DOMAIN) * min(mesh.thickness for mesh in meshes):
        doubts.append("The levels differ in thickness, and forces and flow rates with it. Give all the same.")
    densities = [
        mesh.cells ** (1 / mesh.dimension) / scale for mesh, scale in zip(meshes, scales, strict=True)
    ]
    limit = _EVEN_GROWTH if all(mesh.nested for mesh in meshes) else _EVEN_GROWTH_REMESHED
    if all(mesh.planned for mesh in meshes) and max(densities) > limit * min(densities):
        doubts.append(
            "The cell counts do not grow as planned, so some region or direction is refined less. "
            "Look for sizes that are not scaled, such as in `mesh.prepare`, and for parts of very few cells."
        )
    doubts += _patch_doubts(meshes)
    doubts += _region_doubts(meshes, limit)
    unlike: dict[str, str] = {}
    for fine, coarse in pairwise(meshes):
        unlike = _differences(fine, coarse) | unlike
    return doubts + list(unlike.values())


def _patch_doubts(meshes: list[MeshRecord]) -> Iterator[str]:
    """Check that every level has every opening and body. A small one leaves no trace in the volume."""
    known = [mesh for mesh in meshes if mesh.wall_areas or mesh.opening_areas]
    lost: set[str] = set()
    for mesh, other in permutations(known, 2):
        lost |= other.opening_areas.keys() - mesh.opening_areas.keys()
        lost.update(_lost_walls(mesh.wall_areas, other.wall_areas))
    if lost:
        names = ", ".join(sorted(lost)[:_MOST_NAMED]) + ", ..." * (len(lost) > _MOST_NAMED)
        yield (
            f"A level lacks a patch that another has ({names}), so they are different problems. "
            "Use finer levels, as with `mesh.base: coarse`, or refine the mesh there."
        )


def _lost_walls(ours: dict[str, float], theirs: dict[str, float]) -> Iterator[str]:
    """Yield the walls that only `theirs` has, unless they are details of a body that both have.

    snappyHexMesh names the parts of one surface as body_part.
    """
    for name in theirs.keys() - ours.keys():
        body = {other: area for other, area in theirs.items() if other.split("_")[0] == name.split("_")[0]}
        if sum(area for other, area in body.items() if other not in ours) > _DETAIL * sum(body.values()):
            yield name


def _region_doubts(meshes: list[MeshRecord], limit: float) -> Iterator[str]:
    """Check each region. A small one can change shape or stay coarse without a trace in the totals."""
    if len({tuple(sorted(mesh.region_cells)) for mesh in meshes}) > 1:
        yield "The levels have different regions. Make them agree."
        return
    for region in meshes[0].region_cells:
        volumes = [mesh.region_volumes[region] for mesh in meshes]
        change = max(volumes) / min(volumes) - 1
        if change > _SAME_DOMAIN:
            yield (
                f"The volume of the region {region} changes by {change:.1%} between the levels. "
                "Choose levels on which its interfaces lie in the same place, as `mesh.kind: refine` does."
            )
        shares = [(mesh.region_cells[region] / mesh.cells) ** (1 / mesh.dimension) for mesh in meshes]
        if max(shares) > limit * min(shares):
            yield (
                f"The region {region} is not refined as the whole is, so the band may miss an error. "
                "Refine all regions alike, in every direction."
            )


def _differences(fine: MeshRecord, coarse: MeshRecord) -> dict[str, str]:
    """Return a sentence for each way in which two successive levels are unlike."""
    found = _uneven_refinement(fine, coarse)
    if fine.cell_types and coarse.cell_types:
        shares = (
            abs(fine.cell_types.get(kind, 0) / fine.cells - coarse.cell_types.get(kind, 0) / coarse.cells)
            for kind in fine.cell_types | coarse.cell_types
        )
        # A mesher's cut cells lie at surfaces, so their share falls with refinement.
        if max(shares) > _SAME_MIXTURE * (1 if fine.nested else 2):
            found["types"] = "The levels are made of different kinds of cell. Mesh them all in the same way."
    on_fine, on_coarse = fine.quality.get("layer_coverage", 0), coarse.quality.get("layer_coverage", 0)
    if abs(on_fine - on_coarse) > _SAME_COVERAGE:
        found["layers"] = (
            f"snappyHexMesh added {on_fine:.0%} of the layers on one level and {on_coarse:.0%} on the next "
            "coarser, so their walls differ. Use thinner layers, finer levels or `mesh.layers: shrink`."
        )
    return found


def _uneven_refinement(fine: MeshRecord, coarse: MeshRecord) -> dict[str, str]:
    if not (fine.spacing and coarse.spacing) or fine.wall_cells_held:
        return {}
    ratio = {name: coarse.spacing[name] / size for name, size in fine.spacing.items()}
    axes = sorted("xyz", key=ratio.__getitem__)[-fine.dimension :]
    slowest, fastest = ratio[axes[0]], ratio[axes[-1]]
    found = {}
    if _lags(slowest, fastest):
        found["direction"] = (
            f"The cells shrink {fastest:.2f} times in {axes[-1]} but {slowest:.2f} times in "
            "another direction, whose error the band may miss. Refine all directions alike, or set "
            "`mesh.dimension` for supplied files that are one cell thick."
        )
    if _lags(*sorted((ratio["small"], ratio["large"]))):
        found["region"] = (
            f"The smallest cells shrink {ratio['small']:.2f} times but the largest {ratio['large']:.2f} "
            "times, so the band may miss the error of one region. Refine all regions alike."
        )
    return found


def _lags(slowest: float, fastest: float) -> bool:
    return fastest > _EVEN_GROWTH * slowest and slowest < fastest**_KEEPING_UP
