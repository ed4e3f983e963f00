"""The fluid's properties on a patch, for the models whose formulas are known here. Others are refused."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from gridverdict.base.errors import GridverdictError, InputError
from gridverdict.foam.conditions import USE_HISTORY
from gridverdict.foam.fields import FoamSnapshot
from gridverdict.foam.foamfile import Entries, FoamScanner, existing

_GAS_CONSTANT = 8314.46  # J/(kmol K)
# Their stress is not a viscosity times the strain rate.
OTHER_STRESSES = re.compile(r"LRR|SSG|EBRSM|\w*(Quadratic|Cubic)KE|\w*DiffStress|Maxwell|Giesekus|PTT")
_SHEAR_VISCOSITIES = ("nu", "strainRateViscosityModel:nu", "generalizedNewtonian:nu")
_TURBULENCE_FILES = ("constant/momentumTransport", "constant/turbulenceProperties")
Values = float | np.ndarray


class Fluid:
    def __init__(self, snapshot: FoamSnapshot) -> None:
        self._snapshot = snapshot
        self._turbulence = self.dictionary(*_TURBULENCE_FILES)
        physical = self.dictionary(
            "constant/thermophysicalProperties", "constant/physicalProperties", "constant/transportProperties"
        )
        self._thermo, self._transport = (physical, {}) if "thermoType" in physical else ({}, physical)
        # A file that does not say is not taken for laminar: an include may have gone unread.
        stated = any(existing(snapshot.case / name) for name in _TURBULENCE_FILES)
        self._simulation = _word(self._turbulence, "simulationType") if stated else "laminar"
        self.turbulent = self._simulation != "laminar"

    def dictionary(self, *names: str) -> Entries:
        """The first of these that the case has."""
        case = self._snapshot.case
        return self._snapshot.domain.remember(
            names, lambda: next((_read(case, name) for name in names if existing(case / name)), {})
        )

    def density(self, patch: str) -> Values | None:
        """None if the solver knows of no density."""
        if self._snapshot.has("rho"):
            return self._on("rho", patch)
        if self._is_two_phase:
            return sum(share * _number(phase, "rho") for share, phase in self._phases(patch))
        if not self._thermo:
            return None
        state = self._thermo_model("equationOfState", "perfectGas", "rhoConst")
        if state == "rhoConst":
            return self._property("equationOfState", "rho")
        return self._on("p", patch) / (self._gas_constant * self._on("T", patch))

    def viscosity(self, patch: str) -> tuple[Values, bool]:
        """The molecular one, and whether it is kinematic."""
        if self._thermo:
            if self._thermo_model("transport", "const", "sutherland") == "const":
                return self._property("transport", "mu"), False
            temperature = self._on("T", patch)
            factor, knee = self._property("transport", "As"), self._property("transport", "Ts")
            return factor * np.sqrt(temperature) / (1 + knee / temperature), False
        if self._is_two_phase:
            phases = self._phases(patch)
            return sum(share * _number(p, "rho") * _newtonian(p) for share, p in phases), False
        if _model(self._transport) != "Newtonian" or self._stress_model.startswith("generali"):
            for name in filter(self._snapshot.has, _SHEAR_VISCOSITIES):
                return self._on(name, patch), True
            raise _not_covered("A viscosity model that writes no field `nu`")
        return _newtonian(self._transport), True

    def eddy_viscosity(self, patch: str) -> Values:
        """Kinematic."""
        if OTHER_STRESSES.fullmatch(self._stress_model):
            raise _not_covered(f"The stress of the model {self._stress_model}")
        return self._on("nut", patch) if self.turbulent else 0

    def conductivity(self, patch: str, molecular: float | None) -> Values | None:
        """With turbulence's share."""
        if not self._thermo:
            if molecular is None or not self.turbulent:
                return molecular
            diffusivity = _newtonian(self._transport) / _number(self._transport, "Pr")
            return molecular * (1 + self._on("alphat", patch) / diffusivity)
        if molecular and not self.turbulent:
            return molecular
        if self._thermo_model("thermo", "hConst", "eConst") == "hConst":
            capacity = self._property("thermodynamics", "Cp")
        else:
            self._thermo_model("equationOfState", "perfectGas")
            capacity = self._property("thermodynamics", "Cv") + self._gas_constant
        eddies = capacity * self._on("alphat", patch) if self.turbulent else 0
        if molecular:
            return molecular + eddies
        viscosity = self.viscosity(patch)[0]
        if self._thermo_model("transport", "const", "sutherland") == "const":
            return viscosity * capacity / self._property("transport", "Pr") + eddies
        # Eucken's relation, as OpenFOAM has it.
        self._thermo_model("equationOfState", "perfectGas", "incompressiblePerfectGas")
        return viscosity * (1.32 * (capacity - self._gas_constant) + 1.77 * self._gas_constant) + eddies

    @property
    def _stress_model(self) -> str:
        section = self._turbulence.get(self._simulation, {})
        return _word(section, f"{self._simulation}Model") or _word(section, "model")

    @property
    def _is_two_phase(self) -> bool:
        return "phases" in self._transport

    @property
    def _gas_constant(self) -> float:
        return _GAS_CONSTANT / self._property("specie", "molWeight")

    def _phases(self, patch: str) -> list[tuple[np.ndarray, Entries]]:
        names = [word for word in self._transport["phases"] if word not in "()"]
        if len(names) != 2 or not all(name in self._transport for name in names):
            raise _not_covered("This mixture of phases")
        share = self._on(f"alpha.{names[0]}", patch).clip(0, 1)
        return [(share, self._transport[names[0]]), (1 - share, self._transport[names[1]])]

    def _thermo_model(self, aspect: str, *covered: str) -> str:
        kinds = self._thermo["thermoType"]
        if _word(kinds, "mixture") != "pureMixture" or _word(kinds, aspect) not in covered:
            raise _not_covered(f"The {aspect} model of this case's thermophysicalProperties")
        return _word(kinds, aspect)

    def _property(self, section: str, key: str) -> float:
        return _number(self._thermo.get("mixture", {}).get(section, {}), key)

    def _on(self, name: str, patch: str) -> np.ndarray:
        return self._snapshot.patch_field(name, patch).values


def _read(case: Path, name: str) -> Entries:
    from gridverdict.foam.case import read_case_text

    text = read_case_text(case / name)
    # Compiling code would write into the case, which may be the user's own.
    if not re.search(r"^[^/\n]*[#$]", text, re.MULTILINE) or re.search("#calc|#codeStream", text):
        return FoamScanner(case / name).dictionary()
    from gridverdict.foam.dictionaries import expanded_text
    from gridverdict.foam.installation import find_installation

    try:
        text = expanded_text(find_installation(), case, name)
    except GridverdictError:
        return FoamScanner(case / name).dictionary()  # a macro is refused if its entry is needed
    return FoamScanner(case / name, content=text.encode(errors="replace")).dictionary()


def _model(transport: Entries) -> str:
    model = _word(transport, "transportModel") or _word(transport, "viscosityModel")
    return "Newtonian" if model in ("", "constant") else model


def _newtonian(transport: Entries) -> float:
    if _model(transport) != "Newtonian":
        raise _not_covered(f"The viscosity model {_model(transport)}")
    return _number(transport, "nu")


def _word(entries: Any, key: str) -> str:
    words = entries.get(key) if isinstance(entries, dict) else None
    return str(words[0]) if isinstance(words, list) and words else ""


def _number(entries: Entries, key: str) -> float:
    try:
        return float(entries[key][-1])
    except (KeyError, IndexError, TypeError, ValueError):
        raise InputError(
            f"The case's properties give no plain number for `{key}`. Give the quantity a `viscosity` "
            f"or `conductivity`. Or: {USE_HISTORY}"
        ) from None


def _not_covered(what: str) -> InputError:
    return InputError(f"{what} is not covered. {USE_HISTORY}")
