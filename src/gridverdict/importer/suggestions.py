"""A first choice of quantities for a case, leaving out what a boundary condition simply fixes.

They must work unedited, so nothing is offered whose model or existence is in doubt.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np

from gridverdict.base.errors import InputError
from gridverdict.foam.case import read_case_text, time_folders
from gridverdict.foam.dictionaries import expanded
from gridverdict.foam.fluid import OTHER_STRESSES
from gridverdict.foam.installation import Installation

_MOST_PATCHES = 3
_FREE = ("zeroGradient", "fixedFluxPressure")
_FIXES_PRESSURE = re.compile(r"fixedValue|fixedMean|uniformFixedValue|\w*(otal|reestream|prgh)Pressure")
_FIXES_VELOCITY = re.compile(r"\w*[fF]ixedValue|\w*InletVelocity|turbulentInlet|freestream\w*")
_NEWTONIAN_SOLVERS = ("simpleFoam", "pimpleFoam", "pisoFoam", "icoFoam")
_Quantities = dict[str, dict[str, Any]]
_Conditions = dict[str, dict[str, Any]]


def suggest_quantities(
    installation: Installation, case: Path, controls: dict[str, Any], patches: dict[str, str]
) -> _Quantities:
    if not (times := time_folders(case)):
        raise InputError("The case has no initial fields. Add a 0 or 0.orig folder.")
    fields = sorted(path.name for path in times[0].iterdir() if path.is_file() and path.suffix != ".orig")

    def conditions(field: str) -> _Conditions:
        if field not in fields or not patches:
            return {patch: {} for patch in patches}
        entries = expanded(installation, case, f"{times[0].name}/{field}").get("boundaryField", {})
        return {patch: _condition(entries, patch) for patch in patches}

    walls = [name for name, kind in patches.items() if kind == "wall"]
    pressure, velocity = "p_rgh" if "p_rgh" in fields else "p", conditions("U")
    quantities = _from_function_objects(controls.get("functions"))
    if not quantities and controls.get("application") in _NEWTONIAN_SOLVERS and _shear_is_known(case):
        quantities |= _wall_forces(velocity, walls)
    quantities |= _pressures(pressure, conditions(pressure), velocity, walls)
    if "T" in fields and _conductivity_is_known(case):
        heated = _having(conditions("T"), "fixedValue", walls)
        quantities |= {
            _name(wall, "heat_flux"): {"kind": "wall_heat_flux", "patch": wall} for wall in heated[:1]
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


def _from_function_objects(functions: Any) -> _Quantities:
    objects = functions.items() if isinstance(functions, dict) else ()
    return {
        _name(name, column): {"kind": "history", "file": f"postProcessing/{name}/*/*.dat", "column": column}
        for name, entry in objects
        if isinstance(entry, dict) and entry.get("type") == "forceCoeffs"
        for column in ("Cd", "Cl")
    }


def _pressures(field: str, pressure: _Conditions, velocity: _Conditions, walls: list[str]) -> _Quantities:
    # In a closed domain the pressure's level is arbitrary, and differs from mesh to mesh.
    if not (fixed := _having(pressure, _FIXES_PRESSURE)):
        return {}
    free, driven = _having(pressure, "|".join(_FREE)), _having(velocity, _FIXES_VELOCITY)
    inlets = [patch for patch in free if patch in driven and patch not in walls]
    outlets = [patch for patch in fixed if patch not in driven and velocity[patch]]
    found: _Quantities = {}
    if inlets and outlets and field == "p":
        for inlet in inlets[:_MOST_PATCHES]:
            name = _name(inlet, "pressure_drop") if len(inlets) > 1 else "pressure_drop"
            found[name] = {"kind": "pressure_drop", "inlet": inlet, "outlet": _one_or_list(outlets)}
    else:
        for patch in sorted(free, key=walls.__contains__)[:_MOST_PATCHES]:
            found[_name(patch, field)] = {"kind": "patch_average", "field": field, "patch": patch}
    # Through a lone outlet goes just what the inlets prescribe; of two, one tells all.
    for outlet in outlets[1:][:_MOST_PATCHES]:
        found[_name(outlet, "flow_rate")] = {"kind": "flow_rate", "patch": outlet}
    return found


def _wall_forces(velocity: _Conditions, walls: list[str]) -> _Quantities:
    """Drag and lift in a free stream. A duct's walls meet its inlet in a corner of infinite shear."""
    for patch in _having(velocity, r"freestream\w*"):
        stream = velocity[patch].get("freestreamValue")
        if walls and isinstance(stream, np.ndarray) and stream.shape == (3,) and stream[:2].any():
            x, y, z = (round(float(part), 6) for part in stream / np.linalg.norm(stream))
            force = {"kind": "force", "patch": _one_or_list(walls)}
            lift = {"lift": force | {"direction": [0 - y, x, 0]}} if y and not z else {}
            return {"drag": force | {"direction": [x, y, z]}, **lift}
    return {}


def _shear_is_known(case: Path) -> bool:
    transport = _properties(case, "transportProperties", "physicalProperties")
    turbulence = _properties(case, "turbulenceProperties", "momentumTransport")
    models = re.findall(r"(?:transport|viscosity)Model\s+(\w+)", transport)
    unusual = OTHER_STRESSES.search(turbulence) or "generali" in turbulence
    return bool(transport) and set(models) <= {"Newtonian", "constant"} and not unusual


def _conductivity_is_known(case: Path) -> bool:
    text = _properties(case, "thermophysicalProperties", "physicalProperties")
    needs = (r"mixture\s+pureMixture;", r"transport\s+const;", r"thermo\s+hConst;", r"\bmu\s+[\d.]*[1-9]")
    return all(re.search(need, text) for need in needs)


def _properties(case: Path, *names: str) -> str:
    paths = [case / "constant" / name for name in names]
    return re.sub(r"//.*", "", "\n".join(read_case_text(path) for path in paths if path.is_file()))


def _condition(entries: dict[str, Any], patch: str) -> dict[str, Any]:
    patterns = [
        key for key in reversed(entries) if key.startswith('"') and re.fullmatch(key.strip('"'), patch)
    ]
    return next((entries[key] for key in (patch, *patterns) if isinstance(entries.get(key), dict)), {})


def _having(
    conditions: _Conditions, kind: str | re.Pattern[str], among: list[str] | None = None
) -> list[str]:
    names = conditions if among is None else among
    return [name for name in names if re.fullmatch(kind, str(conditions[name].get("type")))]


def _one_or_list(names: list[str]) -> str | list[str]:
    return names[0] if len(names) == 1 else names


def _name(*parts: str) -> str:
    return re.sub(r"\W+", "_", "_".join(parts))
