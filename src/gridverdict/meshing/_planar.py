"""A tagged 2-D mesh, and reading and writing it with meshio."""

import contextlib
import io
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import meshio
import numpy as np
from numpy.typing import NDArray

from gridverdict._errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
_TAG_ARRAYS = ("gmsh:physical", "su2:tag", "medit:ref", "cell_tags")


@dataclass(frozen=True)
class PlanarMesh:
    points: Floats  # (n, 2)
    cells: dict[str, Ints]  # "line", "triangle", "quad"
    tags: dict[str, Ints]  # one per cell
    names: dict[str, tuple[int, int]]  # tag and dimension, as in Gmsh

    @property
    def polygons(self) -> list[Ints]:
        return [nodes for kind, nodes in self.cells.items() if kind != "line"]

    @property
    def patches(self) -> dict[str, Ints]:
        """The edges of each patch. One without a name goes by its number."""
        if "line" not in self.cells:
            return {}
        named = {tag: name for name, (tag, dimension) in self.names.items() if dimension == 1}
        tags = self.tags["line"]
        return {named.get(tag, str(tag)): self.cells["line"][tags == tag] for tag in np.unique(tags).tolist()}

    def signed_areas(self) -> Floats:
        areas = []
        for nodes in self.polygons:
            x, y = (self.points[nodes] - self.points[nodes[:, :1]]).T
            areas.append((x * np.roll(y, -1, axis=0) - y * np.roll(x, -1, axis=0)).sum(axis=0) / 2)
        return np.concatenate(areas)


def edge_keys(first: Ints, second: Ints, point_count: int) -> Ints:
    """One number per edge, whichever way round it is given."""
    return np.minimum(first, second).astype(np.int64) * point_count + np.maximum(first, second)


def read_planar(path: Path) -> PlanarMesh:
    mesh = _read(path)
    tag_array = next((name for name in _TAG_ARRAYS if name in mesh.cell_data), None)
    cells, tags = defaultdict(list), defaultdict(list)
    for index, block in enumerate(mesh.cells):
        if block.type == "vertex":
            continue
        if block.type not in ("line", "triangle", "quad"):
            raise InputError(f"{path} has {block.type} cells; only linear triangles and quads can be used.")
        cells[block.type].append(block.data)
        tags[block.type].append(mesh.cell_data[tag_array][index] if tag_array else np.zeros(len(block.data)))
    if not cells.keys() - {"line"}:
        raise InputError(f"{path} has no triangles or quads. In Gmsh, give the domain a Physical Surface.")
    if not np.isfinite(mesh.points).all():
        raise InputError(f"{path} has coordinates that are not numbers. Export the mesh again.")
    extent = np.ptp(mesh.points, axis=0)
    if extent[2:].sum() > 1e-9 * extent.max():
        raise InputError(f"{path} does not lie in a plane of constant z. Export it in the x-y plane.")
    return PlanarMesh(
        points=np.array(mesh.points[:, :2], dtype=float),
        cells={kind: np.concatenate(blocks).astype(np.int64) for kind, blocks in cells.items()},
        tags={kind: np.concatenate(blocks).astype(np.int64) for kind, blocks in tags.items()},
        names={name: (int(v[0]), int(v[1])) for name, v in mesh.field_data.items() if np.shape(v) == (2,)},
    )


def _read(path: Path) -> meshio.Mesh:
    # meshio prints its complaints and then exits.
    said = io.StringIO()
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            return meshio.read(path)
    except (Exception, SystemExit) as error:
        cause = " ".join(said.getvalue().split()) or repr(error)
        raise InputError(f"{path} is not a mesh that meshio can read ({cause}). Export it again.") from error


def write_planar(mesh: PlanarMesh, path: Path) -> None:
    tags = [mesh.tags[kind] for kind in mesh.cells]
    meshio.Mesh(
        np.pad(mesh.points, ((0, 0), (0, 1))),
        list(mesh.cells.items()),
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={name: np.array(entry) for name, entry in mesh.names.items()},
    ).write(path, file_format="gmsh22", binary=False)
