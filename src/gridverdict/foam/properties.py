"""The entries of a solved case's own dictionaries, and their numbers in SI units."""

import math
import re
from pathlib import Path
from typing import Any

from gridverdict.base.errors import GridverdictError
from gridverdict.foam.foamfile import Entries, FoamScanner, existing

_SI_UNITS = ("kg", "m", "s", "K", "kmol", "Hz", "N", "Pa", "J", "W", "rad")
_UNITS: dict[str, float] = dict.fromkeys(_SI_UNITS, 1.0) | {
    **{
        "g": 1e-3,
        "um": 1e-6,
        "mm": 1e-3,
        "cm": 1e-2,
        "km": 1e3,
        "us": 1e-6,
        "ms": 1e-3,
        "min": 60,
        "hr": 3600,
    },
    **{"mol": 1e-3, "l": 1e-3, "ml": 1e-6, "bar": 1e5, "atm": 101325, "kPa": 1e3, "MPa": 1e6},
    **{"cal": 4.184, "kcal": 4184, "cSt": 1e-6, "cP": 1e-3},
    **{"rot": math.tau, "rpm": math.tau / 60, "deg": math.tau / 360},
}
_FACTOR = re.compile(r"\s*([*/]?)\s*([A-Za-z]+|1)(?:\^(-?[\d.]+))?\s*")
_VALUE = re.compile(
    r"(?:[A-Za-z_][\w.]* )?(?:\[(?P<before>[^]]*)\] )?(?P<number>\S+)(?: \[(?P<after>[^]]*)\])?"
)


def read_entries(case: Path, *names: str) -> Entries:
    """Of the first of these files that the case has."""
    return next((_read(case, name) for name in names if existing(case / name)), {})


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


def word(entries: Any, key: str) -> str:
    words = entries.get(key) if isinstance(entries, dict) else None
    return str(words[0]) if isinstance(words, list) and words else ""


def number(entries: Entries, key: str) -> float | None:
    """Of `3`, `constant 3`, `nu [0 2 -1 0 0] 3`, `[cSt] 3` or `3 [rpm]`. None if it is anything else."""
    words = entries.get(key)
    found = _VALUE.fullmatch(" ".join(map(str, words))) if isinstance(words, list) else None
    if not found or (factor := _factor(found["before"] or found["after"] or "")) is None:
        return None
    try:
        return factor * float(found["number"])
    except ValueError:
        return None


def _factor(unit: str) -> float | None:
    """What turns a value in this unit into SI. Bare powers of the dimensions change nothing."""
    if re.fullmatch(r"[-\d.\s]*", unit):
        return 1
    factor, position = 1.0, 0
    while position < len(unit):
        part = _FACTOR.match(unit, position)
        if not part or part[2] not in (*_UNITS, "1"):
            return None
        factor *= _UNITS.get(part[2], 1) ** (float(part[3] or 1) * (-1 if part[1] == "/" else 1))
        position = part.end()
    return factor


def is_modular(controls: Entries) -> bool:
    """Whether the case is for openfoam.org 11 or later, whose solvers are modules of foamRun."""
    return "solver" in controls or word(controls, "application") == "foamRun"
