"""Finding points, neighbours and walls in an OpenFOAM mesh."""

from collections.abc import Collection
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from gridverdict.base.errors import InputError
from gridverdict.fields.parts import ON_MESH, Domain, Patch, QuadratureRule, WallProjections
from gridverdict.geometry.polymesh import PolyMesh

if TYPE_CHECKING:
    from pyvista import UnstructuredGrid
    from scipy.spatial import KDTree

_LONGEST_WALK = 300
_STARTS = (1, 2, 4, 8, 16, 32, 64, 128, 256)  # which nearest centre a walk starts from
_SHARP = 0.6  # change of the unit normal at which two faces meet in an edge, not on a curve


class FoamDomain(Domain):
    def __init__(self, mesh: PolyMesh) -> None:
        thin = any(patch.size and patch.type in ("empty", "wedge") for patch in mesh.patches)
        super().__init__(mesh.points, {patch.name: patch.type for patch in mesh.patches}, 2 if thin else 3)
        self.mesh, self.patches = mesh, {patch.name: patch for patch in mesh.patches}

    @property
    def centres(self) -> np.ndarray:
        return self.mesh.cell_centres

    @property
    def volumes(self) -> np.ndarray:
        return self.mesh.cell_volumes

    @cached_property
    def grid(self) -> "UnstructuredGrid":
        from gridverdict.foam.grid import as_grid

        return as_grid(self.mesh, self._faces_of_cell)

    def faces_of(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return four arrays with an item for each face of each cell.

        They hold the index into `cells`, the face, 1 if it points outward or else -1, and the cell beyond it
        or else -1.
        """
        table = self._faces_of_cell
        # SciPy's own indexing takes longer to set up than to do, for the few cells of a probe.
        starts = table.indptr[cells]
        counts = table.indptr[cells + 1] - starts
        rows = np.repeat(np.arange(len(cells)), counts)
        entries = np.arange(len(rows)) + (starts - (np.cumsum(counts) - counts))[rows]
        faces, signs = table.indices[entries], table.data[entries]
        return rows, faces, signs, self._cells_beside[faces] - cells[rows]

    def normals(self, faces: np.ndarray | slice) -> np.ndarray:
        areas = self.mesh.face_areas[faces]
        return areas / np.maximum(np.sqrt(np.einsum("ij,ij->i", areas, areas)), 1e-300)[:, None]

    def grow(self, chosen: sparse.csr_array, on_cells: bool) -> sparse.csr_array:
        # Through faces, so that no stencil reaches across a baffle.
        entries, _, _, beyond = self.faces_of(chosen.indices)
        rows = np.repeat(np.arange(chosen.shape[0]), np.diff(chosen.indptr))[entries]
        cells = np.where(beyond < 0, chosen.indices[entries], beyond)
        return chosen + sparse.csr_array((np.ones(len(rows), dtype=bool), (rows, cells)), chosen.shape)

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        cells, inside = self._walk(points, self._tree.query(points)[1])
        # The nearest centre may lie on the other side of a thin body.
        for nearest in _STARTS[1:]:
            lost = np.flatnonzero(~inside)
            if not len(lost) or nearest > len(self.centres):
                break
            found, inside[lost] = self._walk(points[lost], self._tree.query(points[lost], [nearest])[1][:, 0])
            cells[lost] = np.where(inside[lost], found, cells[lost])
        return cells, inside

    def pulled_inside(self, points: np.ndarray) -> np.ndarray:
        points = points.copy()
        for _ in range(4):  # a corner takes one step for each of its walls
            rows, faces, _, beyond = self.faces_of(self._walk(points, self._tree.query(points)[1])[0])
            heights = self._heights(points[rows], faces)
            past = np.flatnonzero((beyond < 0) & (heights > 1e-13 * self.length))
            if not len(past):
                break
            points[rows[past]] -= heights[past, None] * self.normals(faces[past])
        return points

    def project_on_walls(
        self, points: np.ndarray, cells: np.ndarray, walls: Collection[str]
    ) -> WallProjections | None:
        rows, faces, _, _ = self.faces_of(cells)
        which = np.full(len(faces), -1)
        for index, patch in enumerate(map(self.patches.__getitem__, walls)):
            which[(faces >= patch.start) & (faces < patch.start + patch.size)] = index
        rows, faces, which = rows[which >= 0], faces[which >= 0], which[which >= 0]
        gaps = np.maximum(-self._heights(points[rows], faces), 0)
        nearness = 1 + gaps / self._heights(self.centres[cells[rows]], faces)
        order = np.argsort(-nearness, kind="stable")[: (nearness > 0).sum()]
        best = order[np.unique(rows[order], return_index=True)[1]]
        feet = points[rows[best]] + gaps[best, None] * self.normals(faces[best])
        return WallProjections(rows[best], which[best], feet, nearness[best]) if len(best) else None

    def _heights(self, points: np.ndarray, faces: np.ndarray) -> np.ndarray:
        offsets, areas = points - self.mesh.face_centres.take(faces, 0), self.mesh.face_areas.take(faces, 0)
        sizes = np.sqrt(np.einsum("ij,ij->i", areas, areas))
        return np.einsum("ij,ij->i", offsets, areas) / np.maximum(sizes, 1e-300)

    def _walk(self, points: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Go from cell to cell towards each point, until it is reached or only the boundary is in the way."""
        inside, walking = np.zeros(len(points), dtype=bool), np.arange(len(points))
        for _ in range(_LONGEST_WALK):
            if not len(walking):
                break
            rows, faces, signs, beyond = self.faces_of(cells[walking])
            heights = signs * self._heights(points.take(walking[rows], 0), faces)
            past = np.flatnonzero((beyond < 0) & (heights > ON_MESH * self.length))
            inside[walking] = True
            if len(past):
                out = past[heights[past] > self._slack[faces[past] - len(self.mesh.neighbour)]]
                inside[walking[rows[out]]] = False
            ahead = np.flatnonzero((beyond >= 0) & (heights > 1e-13 * self.length))
            ahead = ahead[np.argsort(heights[ahead])]
            cells[walking[rows[ahead]]] = beyond[ahead]  # the last, and so the furthest, wins
            walking = walking[np.unique(rows[ahead])]
        else:
            # A point in the sliver between warped faces is circled for ever; any other was not reached.
            distances = np.linalg.norm(points[walking] - self.centres[cells[walking]], axis=1)
            inside[walking] &= distances < 3 * np.cbrt(self.volumes[cells[walking]])
        return cells, inside

    @cached_property
    def _slack(self) -> np.ndarray:
        """Return for each boundary face how far a curved wall may bulge beyond it."""
        first, centres = len(self.mesh.neighbour), self.mesh.face_centres
        slack = np.zeros(len(centres) - first)
        wedges = [patch.start for patch in self.mesh.patches if patch.type == "wedge" and patch.size]
        for patch in self.mesh.patches:
            if patch.size < 2 or patch.type in ("empty", "wedge"):
                continue
            here, normals = centres[patch.faces], self.normals(patch.faces)
            distances, near = _search_tree(here).query(here, min(patch.size, 2 * len(self.axes) - 1) + 1)
            turns = np.linalg.norm(normals[near % patch.size] - normals[:, None], axis=2)
            bulge = (np.nan_to_num(distances, posinf=0) * turns * (turns < _SHARP)).max(axis=1) / 4
            if len(wedges) == 2:
                angle = np.linalg.norm(self.normals(np.array(wedges)).sum(axis=0))
                bulge += 0.3 * angle * np.abs(self._heights(here, np.full(patch.size, wedges[0])))
            slack[patch.start - first :][: patch.size] = bulge
        return slack

    def _patch(self, name: str) -> Patch:
        patch, mesh = self.patches[name], self.mesh
        if patch.type == "empty":
            raise InputError(f"Patch '{name}' is of type empty, and so holds no values. Name another.")
        faces = mesh.faces.take(np.arange(patch.start, patch.start + patch.size))
        used, vertices = np.unique(faces.vertices, return_inverse=True)
        corners = sparse.csr_array(
            (np.ones(len(vertices), bool), vertices, faces.offsets), (patch.size, len(used))
        )
        areas = mesh.face_areas[patch.faces]
        rule = QuadratureRule(mesh.face_centres[patch.faces], areas, np.linalg.norm(areas, axis=1))
        return Patch(rule, mesh.points[used], corners)

    @cached_property
    def _tree(self) -> "KDTree":
        return _search_tree(self.centres)

    @cached_property
    def _cells_beside(self) -> np.ndarray:
        """Return the sum of the two cells' numbers for each face, with -1 for the outside."""
        sums = self.mesh.owner - 1
        sums[: len(self.mesh.neighbour)] += self.mesh.neighbour + 1
        return sums

    @cached_property
    def _faces_of_cell(self) -> sparse.csr_array:
        def side(cells: np.ndarray, sign: int) -> sparse.csr_array:
            starts = np.arange(len(self.mesh.owner) + 1, dtype=cells.dtype).clip(max=len(cells))
            shape = (self.mesh.n_cells, len(self.mesh.owner))
            return sparse.csc_array((np.full(len(cells), sign, np.int8), cells, starts), shape).tocsr()

        return side(self.mesh.owner, 1) + side(self.mesh.neighbour, -1)


def _search_tree(points: np.ndarray) -> "KDTree":
    from scipy.spatial import KDTree  # slow to load, and many studies sample no point

    return KDTree(points, balanced_tree=False, compact_nodes=False)
