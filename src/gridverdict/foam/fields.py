"""The fields of one written time, in the cells and on the patches."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gridverdict.base.errors import InputError, suggest
from gridverdict.fields.parts import Field, Snapshot
from gridverdict.fields.precision import round_off
from gridverdict.foam.case import PACKED_TIMES
from gridverdict.foam.conditions import unwritten_values
from gridverdict.foam.decomposed import Piece, whole_patch
from gridverdict.foam.domain import FoamDomain
from gridverdict.foam.foamfile import Entries, FoamScanner, existing
from gridverdict.foam.properties import is_modular, read_entries
from gridverdict.foam.regions import in_region
from gridverdict.foam.rotation import wall_velocities
from gridverdict.foam.versions import release_in_banner

_FIXING = ("fixedValue", "uniformFixedValue", "movingWallVelocity")


@dataclass(frozen=True)
class _File:
    scanner: FoamScanner
    entries: Entries
    piece: Piece | None

    def condition(self, patch: str) -> Entries:
        conditions = self.entries["boundaryField"]
        if patch in conditions:
            return conditions[patch]
        # Only initial fields have patterns.
        return next((conditions[key] for key in reversed(conditions) if re.fullmatch(key, patch)), {})

    def values(self, words: list[Any], count: int) -> np.ndarray:
        if words == ["$internalField"]:
            words = self.entries["internalField"]
        if isinstance(words[-1], np.ndarray):
            if len(words[-1]) != count:
                raise InputError(
                    f"{self.scanner.path} has {len(words[-1])} values where the mesh has {count}. "
                    "It belongs to another mesh; solve again."
                )
            return words[-1]
        try:
            value = np.array([word for word in words[1:] if word not in "()"], dtype=float)
        except (ValueError, TypeError):
            value = np.empty(0)
        if words[0] != "uniform" or not len(value):
            raise self.scanner.broken("a value is neither uniform nor a list")
        return np.tile(value, (count, 1)) if len(value) > 1 else np.full(count, value[0])


class FoamSnapshot(Snapshot):
    domain: FoamDomain

    def __init__(
        self,
        case: Path,
        domain: FoamDomain,
        whole: Path | None,
        parts: list[tuple[Path, Piece]],
        region: str = "",
    ) -> None:
        """`whole` and `parts` are the folders that hold the fields, of the `region` if there is one."""
        self.case, self.domain, self._whole, self._parts = case, domain, whole, parts
        self.region = region
        self._files: dict[str, list[_File]] = {}
        self._fields: dict[tuple[str, str | None], Field] = {}

    def has(self, name: str) -> bool:
        return name in self._files or any(existing(folder / name) for folder in self._folders)

    def is_from_modular_solver(self, field: str) -> bool:
        """Tell whether openfoam.org 11 or later wrote it, which also solves cases that name an old solver."""
        release = release_in_banner(self._read(field)[0].scanner.banner)
        return bool(release and release.is_modular) or is_modular(self.dictionary("system/controlDict"))

    def dictionary(self, *names: str) -> Entries:
        """Return the first of these dictionaries that the case has."""
        own = [in_region(name, self.region) for name in names]
        return self.domain.remember(names, lambda: read_entries(self.case, *own))

    @property
    def pieces(self) -> list[tuple[Path, Piece]]:
        """Return each processor's folder and its part of the mesh."""
        pieces = []
        for folder, piece in self._parts:
            root = folder.parents[bool(self.region)]
            pieces.append((root.parent if root.name == PACKED_TIMES else root, piece))
        return pieces

    def field_names(self) -> list[str]:
        paths: dict[str, Path] = {}
        for folder in self._folders:
            paths |= {path.name.removesuffix(".gz"): path for path in folder.iterdir()}
        return sorted(name for name, path in paths.items() if _holds_cell_values(path))

    def field(self, name: str) -> Field:
        if (name, None) not in self._fields:
            files, count = self._read(name), self.domain.mesh.n_cells
            if not files[0].scanner.header.get("class", "").startswith("vol"):
                raise InputError(f"The field {name} has no values in the cells. Name one that has.")
            parts = []
            for file in files:
                cells = file.piece.cells if file.piece else None
                words = file.entries["internalField"]
                parts.append((cells, file.values(words, count if cells is None else len(cells))))
            field = self._described(name, _gathered(parts, count))
            self._fields[name, None] = replace(field, fixed=self._fixed(name, field))
        return self._fields[name, None]

    def condition(self, name: str, patch: str) -> str:
        """Return the type of the boundary condition."""
        return "".join(self._read(name)[0].condition(patch).get("type", []))

    def patch_field(self, name: str, patch: str) -> Field:
        if (name, patch) not in self._fields:
            self.domain.patch(patch)
            values = self.written(name, patch, "value")
            if values is None:
                field = replace(self.field(name), values=unwritten_values(self, name, patch), fixed={})
            else:
                field = self._described(name, values)
            self._fields[name, patch] = field
        return self._fields[name, patch]

    def written(self, name: str, patch: str, key: str) -> np.ndarray | None:
        """Return an entry of the patch's condition, with a row per face."""
        whole = self.domain.patches[patch]
        parts: list[tuple[np.ndarray | None, np.ndarray]] = []
        for file in self._read(name):
            for local in file.piece.patches if file.piece else [whole]:
                if local.size and whole_patch(local) == patch:
                    condition = file.condition(local.name)
                    if key not in condition:
                        return None
                    if local.name != patch and file.scanner.header["class"].startswith("vol"):
                        return None  # a cyclic split between processors holds the cells beyond it
                    rows = np.abs(file.piece.faces[local.faces]) - 1 - whole.start if file.piece else None
                    parts.append((rows, file.values(condition[key], local.size)))
        return _gathered(parts, whole.size) if parts else None

    @property
    def _folders(self) -> list[Path]:
        return [*filter(None, [self._whole]), *(folder for folder, _ in self._parts[:1])]

    def _read(self, name: str) -> list[_File]:
        if name not in self._files:
            if "/" in name or not self.has(name):
                raise InputError(f"There is no field '{name}'. {suggest(name, self.field_names())}")
            whole = self._whole and existing(self._whole / name)
            sources = [(whole, None)] if whole else [(folder / name, piece) for folder, piece in self._parts]
            files = []
            for path, piece in sources:
                entries = (scanner := FoamScanner(path)).dictionary()
                entries.setdefault("internalField", entries.get("value"))
                if not entries["internalField"] or (
                    not entries.setdefault("boundaryField", {}) and "value" not in entries
                ):
                    raise scanner.broken("it lacks internalField or boundaryField")
                files.append(_File(scanner, entries, piece))
            self._files[name] = files
        return self._files[name]

    def _described(self, name: str, values: np.ndarray) -> Field:
        file = self._read(name)[0]
        try:
            dimensions = tuple(map(float, file.entries.get("dimensions", [])[1:4])) or None
        except ValueError:
            dimensions = None
        return Field(values, True, round_off(values, may_be_text=not file.scanner.binary), dimensions)

    def _fixed(self, name: str, field: Field) -> dict[str, np.ndarray]:
        fixed = {}
        for patch in self.domain.mesh.patches:
            kind = self.condition(name, patch.name)
            if kind == "noSlip" and (name != "U" or self._stands_still(patch.name)):
                fixed[patch.name] = np.zeros(field.values.shape[1:])
            elif kind in _FIXING:
                values = self.written(name, patch.name, "value")
                if values is not None and (values == values[0]).all():
                    fixed[patch.name] = values[0]
        return fixed

    def _stands_still(self, patch: str) -> bool:
        try:
            return not wall_velocities(self, patch).any()
        except InputError:
            return False


def _gathered(parts: list[tuple[np.ndarray | None, np.ndarray]], count: int) -> np.ndarray:
    if parts[0][0] is None:
        return parts[0][1]
    values = np.empty((count, *parts[0][1].shape[1:]))
    for rows, part in parts:
        _whole_rows(values)[rows] = _whole_rows(np.ascontiguousarray(part, dtype=float))
    return values


def _whole_rows(values: np.ndarray) -> np.ndarray:
    """Return a view with one item for each row, which NumPy moves several times faster."""
    return values.view(f"V{values.itemsize * values.shape[1]}")[:, 0] if values.ndim > 1 else values


def _holds_cell_values(path: Path) -> bool:
    try:
        return path.is_file() and FoamScanner(path, limit=4000).header.get("class", "").startswith("vol")
    except InputError:
        return False
