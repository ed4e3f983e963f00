"""The written times of a solved case, reconstructed or decomposed."""

import math
from functools import cached_property
from pathlib import Path

from gridverdict.base.errors import InputError
from gridverdict.fields.parts import SolveOutput
from gridverdict.foam.decomposed import Piece, join, processor_folders, read_pieces
from gridverdict.foam.domain import FoamDomain
from gridverdict.foam.foamfile import existing
from gridverdict.foam.mesh_reader import read_polymesh
from gridverdict.foam.packed_times import stored_time, stored_times
from gridverdict.foam.physics import FoamFlow

_Instance = tuple[str, str]  # the folders that hold the mesh's faces and its points


class FoamResults(SolveOutput):
    def __init__(self, case: Path, region: str = "") -> None:
        if not case.is_dir():
            raise InputError(f"There is no case {case}.")
        self.case, self.region = case, region
        self._meshes: dict[_Instance, tuple[FoamDomain, list[Piece] | None]] = {}
        self._ranks: list[Path] = []

    def times(self) -> list[float]:
        return sorted({float(folder.name) for folder in self._time_folders()})

    def _time_folders(self) -> list[Path]:
        """Return the time folders of the case, and of its first processor if it has any."""
        folders = []
        for root in [self.case, *self._processors[:1]]:
            folders += stored_times(root)
        return folders

    def snapshot(self, time: float | None) -> FoamFlow:
        if time is None:
            time = max(self.times(), default=0)
        whole, processors = _time_folder(self.case, time), self._processors
        if whole and processors and not (whole / self.region).is_dir():
            whole = None  # only other regions were reconstructed
        part = _time_folder(processors[0], time) if processors else None
        folder = whole or part
        if not folder:
            if any(self.case.glob("processors[0-9]*")):
                raise InputError(f"{self.case} is written in the collated format. Run reconstructPar on it.")
            written = ", ".join(f"{time:g}" for time in self.times()[-5:]) or "none"
            raise InputError(f"{self.case} has no fields at time {time:g}. Its last times: {written}.")
        if not (folder / self.region).is_dir():
            raise InputError(f"{folder} has no fields of the region {self.region}. Solve the case again.")
        parts = [stored_time(root, part.name) / self.region for root in processors] if part else []
        instance = self._instance([found for found in (whole, part) if found], float(folder.name))
        if instance not in self._meshes or (parts and not self._meshes[instance][1]):
            self._meshes = {instance: self._read_mesh(instance, decomposed=bool(parts))}
        domain, pieces = self._meshes[instance]
        spread = list(zip(parts, pieces or [], strict=False))
        return FoamFlow(self.case, domain, whole / self.region if whole else None, spread, self.region)

    @property
    def _processors(self) -> list[Path]:
        self._ranks = self._ranks or processor_folders(self.case)
        return self._ranks

    @cached_property
    def _changed_meshes(self) -> list[Path]:
        return [folder for folder in self._time_folders() if self._mesh_in(folder).is_dir()]

    def _mesh_in(self, folder: Path) -> Path:
        return folder / self.region / "polyMesh"

    def _instance(self, folders: list[Path], time: float) -> _Instance:
        """Return the folders of the faces and the points.

        A mesh that moves or adapts is written into the time folders.
        """
        earlier = [folder for folder in self._changed_meshes if float(folder.name) <= time]
        latest_first = [*folders, *sorted(earlier, key=lambda folder: -float(folder.name))]

        def latest_with(name: str) -> str:
            holders = (folder.name for folder in latest_first if existing(self._mesh_in(folder) / name))
            return next(holders, "constant")

        return latest_with("faces"), latest_with("points")

    def _read_mesh(self, instance: _Instance, decomposed: bool) -> tuple[FoamDomain, list[Piece] | None]:
        def files(root: Path) -> tuple[Path, Path]:
            return self._mesh_in(root / instance[0]), self._mesh_in(root / instance[1]) / "points"

        folder, points = files(self.case)
        domain = self._meshes[instance][0] if instance in self._meshes else None
        if not domain and ((existing(folder / "faces") and existing(points)) or not self._processors):
            domain = FoamDomain(read_polymesh(folder, points))
        if domain and not decomposed:
            return domain, None
        folders, moved = map(list, zip(*map(files, self._processors), strict=True))
        pieces = read_pieces(folders)
        if domain and pieces and sum(len(piece.cells) for piece in pieces) == domain.mesh.n_cells:
            return domain, pieces
        mesh, pieces = join(folders, moved, pieces)
        return FoamDomain(mesh), pieces


def _time_folder(root: Path, time: float) -> Path | None:
    if (usual := stored_time(root, f"{time:.12g}")).is_dir():
        return usual
    nearest = min(stored_times(root), key=lambda folder: abs(float(folder.name) - time), default=None)
    return nearest if nearest and math.isclose(float(nearest.name), time, rel_tol=1e-9) else None
