"""A case as a flow: its fields, its boundary conditions, and the part that each patch plays."""

import os
import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gridverdict.base.errors import GridverdictError, InputError
from gridverdict.config.quantities import matching
from gridverdict.extraction.solution import Solution
from gridverdict.fields.parts import Rule
from gridverdict.foam.case import read_case_text, time_folders
from gridverdict.foam.domain import FoamDomain
from gridverdict.foam.function_objects import FunctionObject, function_objects
from gridverdict.foam.leftovers import is_backup, is_derived_field
from gridverdict.foam.setup import read_dictionary
from gridverdict.foam.values import as_number, as_vector, look_up, names_match, sub_dictionaries
from gridverdict.importer.proposals.proposal import unit
from gridverdict.importer.understood import UnderstoodCase

Condition = dict[str, Any]
CONSTRAINTS = ("empty", "wedge", "symmetry", "symmetryPlane", "cyclic", "cyclicAMI", "cyclicACMI", "overset")
FIXES_VALUE = ("fixedValue", "uniformFixedValue", "noSlip")
_FIXES_PRESSURE = re.compile(
    r"fixed(Value|Mean)|uniformFixedValue|\w*Pressure|waveTransmissive|\w*[oO]utletInlet"
)
_FREES_PRESSURE = ("fixedFluxPressure", "fixedFluxExtrapolatedPressure", "buoyantPressure")
_DRIVES_FLOW = re.compile(
    r"\w*[fF]ixed(Value|Profile)|(?!pressure)\w*InletVelocity|\w*Inlet|mapped\w*|\w*[fF]reestream\w*"
)
_GRIPS = re.compile(r"\w*[nN]oSlip|\w*[fF]ixedValue|\w*WallVelocity")
_VELOCITY_KEYS = ("freestreamValue", "UInf", "uniformValue", "referenceField", "value")
_UNIFORM_INFLOW = re.compile(
    r"(uniform|surfaceNormal|uniformNormal)?[fF]ixedValue|(swirl)?[fF]lowRateInletVelocity|turbulentInlet"
)
_GAMMA, _GAS_CONSTANT = 1.4, 8314.46
_SHORTEST_PREFIX = 3


class Flow:
    def __init__(self, case: UnderstoodCase, start: Solution | None) -> None:
        """`start` is a level's mesh with the fields that a solve starts from, if one could be made."""
        self.case, self.start = case, start
        if not (times := time_folders(case.copy)):
            raise InputError("The case has no initial fields. Add a 0 or 0.orig folder.")
        self._initial = times[0]
        self.domain: FoamDomain | None = None
        self.patches = dict(case.survey.types)
        if start and isinstance(start.domain, FoamDomain):
            self.domain = start.domain
            self.patches = {patch.name: patch.type for patch in self.domain.mesh.patches if patch.size}
        self._dictionaries: dict[str, dict[str, Any]] = {}

    def dictionary(self, *names: str) -> dict[str, Any]:
        """The first of these that the case has. One that cannot be read is the trial run's to report."""
        name = next((name for name in names if (self.case.copy / name).is_file()), None)
        if name and name not in self._dictionaries:
            try:
                self._dictionaries[name] = dict(read_dictionary(self.case.installation, self.case.copy, name))
            except (GridverdictError, ValueError):
                self._dictionaries[name] = {}
        return self._dictionaries[name] if name else {}

    @cached_property
    def functions(self) -> list[FunctionObject]:
        case = self.case
        return function_objects(case.installation, case.copy, case.controls, case.original)

    @cached_property
    def fields(self) -> dict[str, str]:
        """The initial fields that are no post-processing output: Scalar, Vector, SymmTensor and so on."""
        found = {}
        for path in sorted(self._initial.iterdir()):
            if not path.is_file() or path.suffix == ".orig" or is_backup(path.name) or is_derived_field(path):
                continue
            if kind := re.search(r"\bclass\s+vol(\w+)Field", _beginning(path)):
                found[path.name] = kind[1]
        components = [name + axis for name, kind in found.items() if kind == "Vector" for axis in "xyz"]
        return {name: kind for name, kind in found.items() if name not in components}

    @cached_property
    def velocity(self) -> str:
        return "Urel" if "Urel" in self.fields else "U"

    @cached_property
    def pressure(self) -> str:
        """The one that the boundary conditions are set for."""
        return "p_rgh" if "p_rgh" in self.fields else "p"

    @cached_property
    def is_compressible(self) -> bool:
        return "thermoType" in self.properties

    @property
    def solver(self) -> str:
        """The application, or the module that foamRun loads."""
        return str(self.case.controls.get("solver", self.case.application))

    @cached_property
    def has_real_pressure(self) -> bool:
        """As opposed to one that is divided by the density."""
        dimensions = self.initial("p").get("dimensions") or self.initial(self.pressure).get("dimensions")
        return bool(getattr(dimensions, "mass", self.is_compressible or self.phase))

    @cached_property
    def phase(self) -> str | None:
        """The phase fraction of a flow with one captured interface."""
        phases = [name for name in self.fields if name.startswith("alpha.") or name == "alpha1"]
        is_captured = re.search("[iI]nter|VoF", self.solver)
        return phases[0] if phases and is_captured else None

    @cached_property
    def is_supersonic(self) -> bool:
        """Whether the inflow is."""
        mixture = sub_dictionaries(sub_dictionaries(self.properties).get("mixture"))
        weight = as_number(mixture.get("specie", {}).get("molWeight"))
        temperature = as_number(self.initial("T").get("internalField"))
        if self.inflow is None or not (weight and temperature):
            return False
        is_gas = "perfectGas" in str(self.properties.get("thermoType"))
        return is_gas and bool(self.inflow @ self.inflow > _GAMMA * _GAS_CONSTANT / weight * temperature)

    @property
    def properties(self) -> dict[str, Any]:
        names = ("thermophysicalProperties", "physicalProperties", "transportProperties")
        return self.dictionary(*(f"constant/{name}" for name in names))

    @property
    def turbulence(self) -> dict[str, Any]:
        return self.dictionary("constant/momentumTransport", "constant/turbulenceProperties")

    @cached_property
    def gravity(self) -> np.ndarray | None:
        pull = as_vector(self.dictionary("constant/g").get("value"))
        return pull if pull is not None and pull.any() else None

    @cached_property
    def duration(self) -> float:
        return (as_number(self.case.controls.get("endTime")) or 0) - float(self._initial.name)

    def initial(self, field: str) -> dict[str, Any]:
        return self.dictionary(f"{self._initial.name}/{field}")

    def starting_values(self, field: str) -> np.ndarray | None:
        """By cell, if steps such as setFields have made them differ."""
        try:
            values = self.start.field(field).values if self.start else None
        except InputError:  # only a file that OpenFOAM has written is free of macros
            return None
        return values if values is not None and np.ptp(values, axis=0).any() else None

    def condition(self, field: str, patch: str) -> Condition:
        """As OpenFOAM finds it: by the patch's name, then by its groups, then by regular expressions."""
        entries = sub_dictionaries(self.initial(field).get("boundaryField"))
        if patch not in entries:
            for key in reversed(entries):
                if key in self._groups[patch]:
                    return entries[key]
        return look_up(entries, patch) or {}

    def condition_type(self, field: str, patch: str) -> str:
        return str(self.condition(field, patch).get("type", ""))

    def select(self, keys: Iterable[str]) -> list[str]:
        """The patches that names, groups and regular expressions stand for."""
        keys, chosen = list(keys), []
        for patch in self.patches:
            if any(names_match(key, name) for key in keys for name in (patch, *self._groups[patch])):
                chosen.append(patch)
        return chosen

    def written(self, patches: list[str]) -> str | list[str]:
        """For the config. A pattern also holds the small patches that only a finer level may have."""
        if len(patches) == 1:
            return patches[0]
        prefix = os.path.commonprefix(patches)  # noqa: RUF071 (these are names, not paths)
        if len(prefix) >= _SHORTEST_PREFIX and set(matching(f"{prefix}*", self.patches)) == set(patches):
            return f"{prefix}*"
        return patches

    def faces(self, patches: list[str]) -> Rule:
        assert self.domain
        rules = [self.domain.patch(patch).faces for patch in patches]
        return Rule(
            np.vstack([rule.positions for rule in rules]),
            np.vstack([rule.areas for rule in rules]),
            np.concatenate([rule.sizes for rule in rules]),
        )

    def corners(self, patches: list[str]) -> np.ndarray:
        assert self.domain
        return np.vstack([self.domain.patch(patch).points for patch in patches])

    def touching(self, patches: list[str], others: list[str]) -> list[str]:
        """Those of `patches` that share a point with one of `others`."""
        if not self.domain or not others:
            return []
        theirs = np.concatenate([self._points[other] for other in others])
        return [patch for patch in patches if np.isin(self._points[patch], theirs).any()]

    def given_velocity(self, patch: str) -> np.ndarray | None:
        """The one vector that the patch's condition states, if it does."""
        condition = self.condition(self.velocity, patch)
        if "noslip" in str(condition.get("type")).lower():
            return np.zeros(3)
        vectors = (as_vector(condition.get(key)) for key in _VELOCITY_KEYS)
        return next((vector for vector in vectors if vector is not None), None)

    @cached_property
    def open_patches(self) -> list[str]:
        return [name for name, kind in self.patches.items() if kind not in (*CONSTRAINTS, "wall")]

    @cached_property
    def inlets(self) -> list[str]:
        """The patches whose inflow is prescribed, the one that lets in most first."""
        found = [name for name, kind in self.patches.items() if kind not in CONSTRAINTS and self._feeds(name)]
        return sorted(found, key=self._intake, reverse=True) if self.domain else found

    @cached_property
    def outlets(self) -> list[str]:
        """The open patches that let through whatever the pressure drives."""
        found = []
        for patch in self.open_patches:
            velocity = self.condition_type(self.velocity, patch)
            is_shut = patch in (*self.inlets, *self.walls) or velocity in ("slip", "", *FIXES_VALUE)
            if not is_shut and (self.holds_pressure(patch) or self.inlets):
                found.append(patch)
        return sorted(found, key=lambda patch: not self.holds_pressure(patch))

    @cached_property
    def walls(self) -> list[str]:
        """The patches that the fluid sticks to, whatever their type."""
        found = []
        for patch, kind in self.patches.items():
            grips = _GRIPS.fullmatch(self.condition_type(self.velocity, patch))
            given = self.given_velocity(patch)
            # Beside an inlet, an open patch with a velocity along itself is the far field, and no lid.
            is_stream = kind != "wall" and self.inlets and given is not None and given.any()
            if grips and not is_stream and kind not in CONSTRAINTS and patch not in self.inlets:
                found.append(patch)
        return found

    @cached_property
    def far_field(self) -> list[str]:
        return [
            name for name in self.inlets if "freestream" in self.condition_type(self.velocity, name).lower()
        ]

    @cached_property
    def inflow(self) -> np.ndarray | None:
        """The velocity on the main inlet, or its direction alone where the condition states no vector."""
        if not self.inlets:
            return None
        inlet = self.inlets[0]
        if (given := self.given_velocity(inlet)) is not None and given.any():
            return given
        inside = as_vector(self.initial(self.velocity).get("internalField"))
        if inside is not None and inside.any():
            return inside
        return -unit(self.faces([inlet]).areas.sum(axis=0)) if self.domain else None

    @cached_property
    def uniform_inlets(self) -> list[str]:
        found = []
        for inlet in self.inlets:
            condition = self.condition(self.velocity, inlet)
            is_list = condition["type"] == "fixedValue" and self.given_velocity(inlet) is None
            if _UNIFORM_INFLOW.fullmatch(condition["type"]) and not is_list and not condition.get("profile"):
                found.append(inlet)
        return found

    def rubs_an_inlet(self, walls: list[str], inlets: list[str] | None = None) -> bool:
        """Whether one of these walls meets a uniform inflow of another velocity, in a singular corner."""
        for inlet in [patch for patch in self.uniform_inlets if inlets is None or patch in inlets]:
            gripping = [wall for wall in walls if wall in self.walls]
            for wall in self.touching(gripping, [inlet]):
                ours, theirs = self.given_velocity(wall), self.given_velocity(inlet)
                if ours is None or theirs is None or not np.allclose(ours, theirs):
                    return True
        return False

    def holds_pressure(self, patch: str) -> bool:
        kind = self.condition_type(self.pressure, patch)
        return bool(_FIXES_PRESSURE.fullmatch(kind)) and kind not in _FREES_PRESSURE

    @cached_property
    def pressure_floats(self) -> bool:
        """In a closed domain the pressure's level is arbitrary, and differs from mesh to mesh."""
        transient_gas = self.is_compressible and not self.case.steady
        return not (transient_gas or any(map(self.holds_pressure, self.open_patches)))

    @cached_property
    def ambient_pressure(self) -> float:
        """What a load is measured against, so that an absolute pressure does not swamp it."""
        return as_number(self.initial("p").get("internalField")) or 0

    def _intake(self, patch: str) -> float:
        """The flow in, or the area where the condition states no velocity."""
        faces, given = self.faces([patch]), self.given_velocity(patch)
        if given is None or not given.any():
            return float(faces.sizes.sum())
        return float(np.maximum(-faces.areas @ given, 0).sum())

    def _feeds(self, patch: str) -> bool:
        kind = self.condition_type(self.velocity, patch)
        if not _DRIVES_FLOW.fullmatch(kind) or re.search("[oO]utlet", kind):
            return False
        given = self.given_velocity(patch)
        if kind not in FIXES_VALUE or given is None:
            return self.patches[patch] != "wall"
        if not self.domain:
            return bool(given.any()) and self.patches[patch] != "wall"
        # A lid or a moving ground slides along itself.
        faces = self.faces([patch])
        return bool(np.minimum(faces.areas @ unit(given), 0).sum() < -0.02 * faces.sizes.sum())

    @cached_property
    def _groups(self) -> dict[str, list[str]]:
        """OpenFOAM puts every wall and constraint in a group named after its type."""
        groups = {name: [kind] if kind != "patch" else [] for name, kind in self.patches.items()}
        for patch in self.domain.mesh.patches if self.domain else ():
            listed = patch.entries.get("inGroups", "").partition("(")[2]
            groups.setdefault(patch.name, []).extend(listed.replace(")", " ").split())
        if not self.domain:
            for name, group in self._declared_groups():
                groups.get(name, []).append(group)
        return groups

    def _declared_groups(self) -> Iterable[tuple[str, str]]:
        """Patches and their groups, as the meshing dictionaries state them."""
        declared = sub_dictionaries(self.dictionary("system/blockMeshDict").get("boundary"))
        castellation = self.dictionary("system/snappyHexMeshDict").get("castellatedMeshControls", {})
        for surface, entries in sub_dictionaries(castellation.get("refinementSurfaces")).items():
            for patch in self.select_by_surface(surface):
                declared[patch] = entries.get("patchInfo", {})
        for patch, entries in declared.items():
            for group in entries.get("inGroups", []):
                yield patch, str(group)

    def select_by_surface(self, surface: str) -> list[str]:
        """The patches that snappyHexMesh makes of a surface and its regions."""
        return [name for name in self.patches if names_match(surface, name) or name.startswith(f"{surface}_")]

    @cached_property
    def _points(self) -> dict[str, np.ndarray]:
        assert self.domain
        faces, points = self.domain.mesh.faces, {}
        for patch in self.domain.mesh.patches:
            first, last = faces.offsets[[patch.start, patch.start + patch.size]]
            points[patch.name] = np.unique(faces.vertices[first:last])
        return points


def _beginning(path: Path) -> str:
    return read_case_text(path)[:4000]
