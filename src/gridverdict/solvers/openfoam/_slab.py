"""A one-cell-thick polyMesh as a planar mesh, and back."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridverdict._errors import InputError
from gridverdict.meshing._planar import Ints, PlanarMesh, edge_keys
from gridverdict.solvers.openfoam._case import read_case_text

_PLAIN_TYPES = ("patch", "wall", "symmetry", "symmetryPlane", "empty")
_NOT_A_SLAB = (
    "`mesh.kind: refine` takes OpenFOAM meshes of hexahedra and prisms that are one cell thick in z, "
    "between empty patches. For this mesh, use `blockmesh` if it has a blockMeshDict."
)


@dataclass(frozen=True)
class Slab:
    planar: PlanarMesh  # its edges' tags count the patches from 1
    depth: tuple[float, float]
    covers: tuple[str, str]  # the empty patches at the low and the high z
    entries: dict[str, str]  # of each patch in the boundary file, less its size

    @property
    def types(self) -> dict[str, str]:
        return {name: re.findall(r"\btype\s+(\w+)", entry)[0] for name, entry in self.entries.items()}


def read_slab(folder: Path) -> Slab:
    """From an ASCII polyMesh."""
    points = np.array(re.findall(r"\(([^()\s]+) (\S+) ([^()\s]+)\)", _body(folder / "points")), dtype=float)
    faces = re.findall(r"\(([\d\s]+)\)", _body(folder / "faces"))
    low, high = points[:, 2].min(), points[:, 2].max()
    is_low, is_high = (np.abs(points[:, 2] - z) < 1e-5 * (high - low) for z in (low, high))
    if not (is_low | is_high).all():
        raise InputError(_NOT_A_SLAB)
    index = np.cumsum(is_low) - 1
    entries, lines, tags = {}, [], []
    covers: dict[bool, str] = {}
    polygons: dict[int, list[Ints]] = {}
    for tag, (name, entry) in enumerate(
        re.findall(r"([^\s()]+)\s*\{([^{}]*)\}", _body(folder / "boundary")), 1
    ):
        words = dict(re.findall(r"(\w+)\s+([^;]*);", entry))
        if words["type"] not in _PLAIN_TYPES:
            raise InputError(
                f"Patch {name} is of type {words['type']}, which `mesh.kind: refine` cannot keep."
            )
        entries[name] = re.sub(r"\b(nFaces|startFace)\s+\d+;", "", entry).strip()
        start = int(words["startFace"])
        for face in (
            np.array(text.split(), dtype=int) for text in faces[start : start + int(words["nFaces"])]
        ):
            below = index[face[is_low[face]]]
            if len(below) == 2:
                lines.append(below)
                tags.append(tag)
            elif words["type"] != "empty" or len(face) > 4 or covers.setdefault(len(below) > 0, name) != name:
                raise InputError(_NOT_A_SLAB)
            elif len(below):
                polygons.setdefault(len(face), []).append(below[::-1])  # anticlockwise
    cells = {{3: "triangle", 4: "quad"}[size]: np.array(nodes) for size, nodes in polygons.items()}
    planar = PlanarMesh(
        points=points[is_low, :2],
        cells={"line": np.array(lines), **cells},
        tags={
            "line": np.array(tags),
            **{kind: np.zeros(len(nodes), dtype=int) for kind, nodes in cells.items()},
        },
        names={name: (tag, 1) for tag, name in enumerate(entries, 1)},
    )
    return Slab(planar, (low, high), (covers[True], covers[False]), entries)


def write_slab(slab: Slab, folder: Path) -> None:
    mesh, count = slab.planar, len(slab.planar.points)
    polygons = [cell for nodes in mesh.polygons for cell in nodes.tolist()]
    start = np.concatenate([nodes.ravel() for nodes in mesh.polygons])
    end = np.concatenate([np.roll(nodes, -1, axis=1).ravel() for nodes in mesh.polygons])
    cell = np.repeat(np.arange(len(polygons)), [len(polygon) for polygon in polygons])
    sides = np.column_stack([start, end, end + count, start + count])
    keys = edge_keys(start, end, count)
    order = np.argsort(keys, kind="stable")  # of two sides on one edge, the lower cell's comes first
    paired = np.flatnonzero(np.diff(keys[order]) == 0)
    owned, facing = order[paired], order[paired + 1]
    upper_triangular = np.lexsort((cell[facing], cell[owned]))
    faces, owners = sides[owned[upper_triangular]].tolist(), cell[owned[upper_triangular]].tolist()
    boundary, patches = [], mesh.patches
    for name, entry in slab.entries.items():
        first = len(faces)
        if name in patches:
            own = order[
                np.searchsorted(keys[order], edge_keys(patches[name][:, 0], patches[name][:, 1], count))
            ]
            faces += sides[own].tolist()
            owners += cell[own].tolist()
        if name == slab.covers[0]:
            faces += [polygon[::-1] for polygon in polygons]
        if name == slab.covers[1]:
            faces += [[node + count for node in polygon] for polygon in polygons]
        owners += list(range(len(polygons))) * slab.covers.count(name)
        boundary.append(f"{name} {{ {entry} nFaces {len(faces) - first}; startFace {first}; }}")
    shutil.rmtree(folder)
    folder.mkdir()
    points = [f"({x} {y} {z})" for z in slab.depth for x, y in mesh.points.tolist()]
    _write(folder / "points", "vectorField", points)
    _write(folder / "faces", "faceList", [f"{len(face)}({' '.join(map(str, face))})" for face in faces])
    _write(folder / "owner", "labelList", list(map(str, owners)))
    _write(folder / "neighbour", "labelList", list(map(str, cell[facing[upper_triangular]].tolist())))
    _write(folder / "boundary", "polyBoundaryMesh", boundary)


def _body(path: Path) -> str:
    return re.sub(r"/\*.*?\*/|//[^\n]*|FoamFile\s*\{.*?\}", "", read_case_text(path), flags=re.DOTALL)


def _write(path: Path, kind: str, items: list[str]) -> None:
    header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}"
    path.write_text("\n".join([header, str(len(items)), "(", *items, ")\n"]), encoding="utf-8")
