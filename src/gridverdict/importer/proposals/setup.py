"""A case's dictionaries, initial fields and models, each read once."""

import re
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from gridverdict.base.errors import GridverdictError, InputError
from gridverdict.extraction.solution import Solution
from gridverdict.foam.case import read_case_text, time_folders
from gridverdict.foam.dictionaries import read_dictionary
from gridverdict.foam.function_objects import FunctionObject, function_objects
from gridverdict.foam.leftovers import is_backup, is_derived_field
from gridverdict.foam.regions import in_region
from gridverdict.foam.values import Dimensions, as_number, as_vector, sub_dictionaries
from gridverdict.importer.post_calls import calls_with_variables
from gridverdict.importer.scripts import command_texts
from gridverdict.importer.understood import UnderstoodCase

_HEADER_LENGTH = 4000


def _main_fields(case: Path) -> set[str]:
    return {name for name in ("U", "p", "p_rgh", "T") if any(case.glob(f"[0-9]*/{name}"))}


class CaseSetup:
    def __init__(self, case: UnderstoodCase, start: Solution | None, region: str = "") -> None:
        """`start` is a level's mesh with the fields that a solve starts from, if one could be made.

        With a `region`, the names of files are those of a plain case, and stand for that region's.
        """
        self.case, self.start, self.region = case, start, region
        # A region may get its fields only from the steps that prepare the solve, and so may a whole case.
        is_prepared = start and (region or _main_fields(start.case) - _main_fields(case.copy))
        self._folder = start.case if start and is_prepared else case.copy
        times = time_folders(self._folder)
        if not times:
            raise InputError("The case has no initial fields. Add a 0 or 0.orig folder.")
        self._initial = times[0]
        self._dictionaries: dict[str, dict[str, Any]] = {}

    def dictionary(self, *names: str) -> dict[str, Any]:
        """Read the first of these that the case has. One that cannot be read is the trial run's to report."""
        own = [in_region(name, self.region) for name in names]
        own += ["constant/g"] * ("constant/g" in names)  # on openfoam.com, all regions share it
        name = next((name for name in own if (self._folder / name).is_file()), None)
        if name and name not in self._dictionaries:
            try:
                self._dictionaries[name] = read_dictionary(self.case.installation, self._folder, name)
            except (GridverdictError, ValueError):
                self._dictionaries[name] = {}
        return self._dictionaries[name] if name else {}

    @cached_property
    def functions(self) -> list[FunctionObject]:
        return [each for each in self.all_functions if not self.region or each.region == self.region]

    @cached_property
    def all_functions(self) -> list[FunctionObject]:
        case = self.case
        texts = [*command_texts(case.original), *self.calls_with_variables[0]]
        return function_objects(case.installation, case.copy, case.controls, texts)

    @cached_property
    def calls_with_variables(self) -> tuple[list[str], list[str]]:
        """Return the scripts' calls of function objects that hold a variable: those read, and the others."""
        return calls_with_variables(self.case.original, self.case.installation)

    @cached_property
    def fields(self) -> dict[str, str]:
        """Return the kind, such as Scalar, of each initial field that is no post-processing output."""
        found = {}
        for path in sorted((self._initial / self.region).glob("*")):
            if not path.is_file() or path.suffix == ".orig" or is_backup(path.name) or is_derived_field(path):
                continue
            if kind := re.search(r"\bclass\s+vol(\w+)Field", read_case_text(path)[:_HEADER_LENGTH]):
                found[path.name] = kind[1]
        vectors = [name for name, kind in found.items() if kind == "Vector"]
        components = [name + axis for name, axis in product(vectors, "xyz")]
        return {name: kind for name, kind in found.items() if name not in components}

    @cached_property
    def velocity(self) -> str:
        return "Urel" if "Urel" in self.fields else "U"

    @cached_property
    def pressure(self) -> str:
        """Return the name of the pressure that the boundary conditions are set for."""
        return "p_rgh" if "p_rgh" in self.fields else "p"

    @cached_property
    def is_compressible(self) -> bool:
        return "thermoType" in self.properties

    @property
    def is_solid(self) -> bool:
        return "SolidThermo" in str(self.properties.get("thermoType"))

    @property
    def solver(self) -> str:
        """Return the application, or the module that foamRun or foamMultiRun loads."""
        if module := sub_dictionaries(self.case.controls).get("regionSolvers", {}).get(self.region):
            return str(module)
        return str(self.case.controls.get("solver", self.case.application))

    @cached_property
    def has_real_pressure(self) -> bool:
        """Tell whether the pressure is a real one, and not divided by the density."""
        dimensions = self.initial("p").get("dimensions") or self.initial(self.pressure).get("dimensions")
        if isinstance(dimensions, Dimensions) and dimensions.powers:
            return dimensions.powers[0] != 0
        return bool(self.is_compressible or self.phase)

    @cached_property
    def phase(self) -> str | None:
        """Return the phase fraction of a flow with one captured interface."""
        phases = [name for name in self.fields if name.startswith("alpha.") or name == "alpha1"]
        is_captured = re.search("[iI]nter|VoF", self.solver)
        return phases[0] if phases and is_captured else None

    @property
    def properties(self) -> dict[str, Any]:
        names = ("thermophysicalProperties", "physicalProperties", "transportProperties")
        return self.dictionary(*(f"constant/{name}" for name in names))

    @property
    def stress_model(self) -> tuple[str, str]:
        """Return the simulationType, and the name of its model."""
        entries = self.dictionary("constant/momentumTransport", "constant/turbulenceProperties")
        simulation = str(entries.get("simulationType", "laminar"))
        section = sub_dictionaries(entries).get(simulation, {})
        return simulation, str(section.get(f"{simulation}Model", section.get("model", "")))

    @cached_property
    def gravity(self) -> np.ndarray | None:
        pull = as_vector(self.dictionary("constant/g").get("value"))
        return pull if pull is not None and pull.any() else None

    @cached_property
    def duration(self) -> float:
        return (as_number(self.case.controls.get("endTime")) or 0) - float(self._initial.name)

    @cached_property
    def ambient_pressure(self) -> float:
        """Return what a load is measured against, so that an absolute pressure does not swamp it."""
        return as_number(self.initial("p").get("internalField")) or 0

    def initial(self, field: str) -> dict[str, Any]:
        return self.dictionary(f"{self._initial.name}/{field}")

    def starting_values(self, field: str) -> np.ndarray | None:
        """Return a field's starting value in each cell, if steps such as setFields have made them differ."""
        try:
            values = self.start.field(field).values if self.start else None
        except InputError:  # only a file that OpenFOAM has written is free of macros
            return None
        return values if values is not None and np.ptp(values, axis=0).any() else None
