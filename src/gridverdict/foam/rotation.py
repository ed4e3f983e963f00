"""The velocity of no-slip walls in a rotating (MRF) zone.

On openfoam.com, and up to openfoam.org 10, such a wall turns with the zone but writes no value.
"""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gridverdict.foam.coverage import NotCoveredError
from gridverdict.foam.foamfile import Entries, FoamScanner, existing
from gridverdict.foam.properties import number, word
from gridverdict.foam.regions import mesh_folder
from gridverdict.foam.values import as_vector, as_words, names_match

if TYPE_CHECKING:
    from gridverdict.foam.fields import FoamSnapshot

_KNOW_NO_ZONES = re.compile(r"(nonNewtonianI|i)coFoam|rhoCentral\w*|SRF\w+|scalarTransportFoam")
_OFF = ("no", "0", "none")


def wall_velocities(snapshot: "FoamSnapshot", patch: str) -> np.ndarray:
    """Return the velocity of each face of a `noSlip` patch."""
    domain = snapshot.domain
    return domain.remember(("wall velocities", patch), lambda: _wall_velocities(snapshot, patch))


def _wall_velocities(snapshot: "FoamSnapshot", patch: str) -> np.ndarray:
    mesh, faces = snapshot.domain.mesh, snapshot.domain.patches[patch].faces
    velocities = np.zeros((snapshot.domain.patches[patch].size, 3))
    for name, zone in _turning_zones(snapshot).items():
        if _is_excluded(snapshot, patch, zone):
            continue
        turning = _cells(snapshot, name, zone)[mesh.owner[faces]]
        if turning.any():
            origin, axis = as_vector(zone.get("origin")), as_vector(zone.get("axis"))
            speed = number(zone, "omega")
            if origin is None or axis is None or speed is None:
                raise _not_covered(name, "has no plain numbers for its origin, axis and omega")
            spin = speed * axis / np.linalg.norm(axis)
            velocities[turning] = np.cross(spin, mesh.face_centres[faces][turning] - origin)
    return velocities


def _turning_zones(snapshot: "FoamSnapshot") -> dict[str, Entries]:
    zones = {}
    for name, zone in snapshot.dictionary("constant/MRFProperties").items():
        if isinstance(zone, dict) and word(zone, "active") not in _OFF:
            zones[name] = zone
    if not zones:
        return {}
    controls = snapshot.dictionary("system/controlDict")
    # Where there is a condition MRFnoSlip, which writes its value, a plain noSlip wall stands still.
    has_own_condition = any(
        snapshot.condition("U", patch) == "MRFnoSlip" for patch in snapshot.domain.patches
    )
    if has_own_condition or snapshot.is_from_modular_solver("U"):
        return {}
    if _KNOW_NO_ZONES.fullmatch(word(controls, "application")):
        return {}
    return zones


def _is_excluded(snapshot: "FoamSnapshot", patch: str, zone: Entries) -> bool:
    own = snapshot.domain.patches[patch]
    names = [patch, own.type, *own.entries.get("inGroups", "").partition("(")[2].split()]
    listed = zone.get("nonRotatingPatches")
    # The list may follow its type or its length, as in `List<word> 1(inlet)`.
    for key in as_words(listed[-1] if isinstance(listed, tuple) else listed):
        if key.startswith(("$", "#")):
            raise _not_covered(word(zone, "cellZone"), "lists its nonRotatingPatches by a macro")
        if any(names_match(key, name) for name in names):
            return True
    return False


def _cells(snapshot: "FoamSnapshot", name: str, zone: Entries) -> np.ndarray:
    wanted, count = word(zone, "cellZone"), snapshot.domain.mesh.n_cells
    if "all" in (word(zone, "selectionMode"), word(zone, "select")):
        return np.ones(count, dtype=bool)
    if not wanted:
        raise _not_covered(name, "names no cellZone")
    if existing(mesh_folder(snapshot.case, snapshot.region) / "cellZones") or not snapshot.pieces:
        return zone_cells(snapshot.case, wanted, count, snapshot.region)
    inside = np.zeros(count, dtype=bool)
    for root, piece in snapshot.pieces:
        inside[piece.cells] = zone_cells(root, wanted, len(piece.cells), snapshot.region)
    return inside


def zone_cells(case: Path, name: str, count: int, region: str = "") -> np.ndarray:
    """Return, for each of the mesh's `count` cells, whether it lies in a cellZone that `name` matches."""
    path = mesh_folder(case, region) / "cellZones"
    zones = FoamScanner(path).named_dictionaries() if existing(path) else {}
    pattern = name.strip('"') if name.startswith('"') else re.escape(name)
    chosen = [zone for key, zone in zones.items() if re.fullmatch(pattern, key)]
    if not chosen:
        raise _not_covered(name, "is not among the mesh's cellZones")
    inside = np.zeros(count, dtype=bool)
    for zone in chosen:
        labels = zone["cellLabels"]
        if not isinstance(labels[-1], np.ndarray):  # a list without its type, as `2(0 1)`
            labels = [np.array(" ".join(labels).partition("(")[2].replace(")", "").split(), dtype=int)]
        inside[labels[-1]] = True
    return inside


def _not_covered(zone: str, fault: str) -> NotCoveredError:
    return NotCoveredError(
        f"The MRF zone {zone} {fault}, so the velocity of its noSlip walls is not known.",
        "Give them `fixedValue`, which writes it; or have a function object compute the quantity, for "
        "`kind: history`.",
    )
