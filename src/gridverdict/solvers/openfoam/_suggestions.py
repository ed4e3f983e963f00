"""A first choice of quantities for a case, leaving out what a boundary condition simply fixes."""

import re
from pathlib import Path
from typing import Any

from gridverdict._errors import InputError
from gridverdict.solvers.openfoam._case import read_case_text, time_folders
from gridverdict.solvers.openfoam._dictionaries import expanded
from gridverdict.solvers.openfoam._installation import Installation

_MOST_PATCHES = 4
_FREE = ("zeroGradient", "fixedFluxPressure")
_FIXES_PRESSURE = re.compile(r"fixedValue|fixedMean|uniformFixedValue|\w*(otal|reestream|prgh)Pressure")


def suggest_quantities(
    installation: Installation, case: Path, controls: dict[str, Any], patches: dict[str, str]
) -> dict[str, dict[str, str]]:
    if not (times := time_folders(case)):
        raise InputError("The case has no initial fields. Add a 0 or 0.orig folder.")
    fields = sorted(path.name for path in times[0].iterdir() if path.is_file() and path.suffix != ".orig")
    quantities = _from_function_objects(controls.get("functions"))
    if pressure := next((name for name in ("p_rgh", "p") if name in fields), None):
        conditions = expanded(installation, case, f"{times[0].name}/{pressure}").get("boundaryField", {})
        kinds = {
            name: str(entry.get("type")) for name, entry in conditions.items() if isinstance(entry, dict)
        }
        # In a closed domain the pressure's level is arbitrary, and differs from mesh to mesh.
        if any(map(_FIXES_PRESSURE.fullmatch, kinds.values())):
            free = [name for name in patches if kinds.get(name) in _FREE]
            for patch in sorted(free, key=lambda name: patches[name] == "wall")[:_MOST_PATCHES]:
                quantities[_name(patch, pressure)] = {
                    "kind": "patch_average",
                    "field": pressure,
                    "patch": patch,
                }
    if "U" in fields:
        quantities["kinetic_energy"] = {"kind": "kinetic_energy"}
    for name in fields:
        if name == "T" or not quantities:
            header = read_case_text(times[0] / name)[:2000]
            average = {"kind": "volume_average", "field": name}
            if "volScalarField" in header:
                quantities[_name("mean", name)] = average
            elif "volVectorField" in header:
                quantities[_name("mean", name)] = average | {"component": "magnitude"}
    if not quantities:
        raise InputError("The case has no scalar or vector field among its initial fields.")
    return quantities


def _from_function_objects(functions: Any) -> dict[str, dict[str, str]]:
    objects = functions.items() if isinstance(functions, dict) else ()
    return {
        _name(name, column): {"kind": "history", "file": f"postProcessing/{name}/*/*.dat", "column": column}
        for name, entry in objects
        if isinstance(entry, dict) and entry.get("type") == "forceCoeffs" and "binData" not in entry
        for column in ("Cd", "Cl")
    }


def _name(*parts: str) -> str:
    return re.sub(r"\W+", "_", "_".join(parts))
