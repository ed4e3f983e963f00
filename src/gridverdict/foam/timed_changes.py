"""What a case changes in its own equations while it runs. Until then, it converges to another solution."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridverdict.base.errors import GridverdictError
from gridverdict.foam.dictionaries import read_dictionary
from gridverdict.foam.function_controls import case_functions, function_start, swapped_file
from gridverdict.foam.installation import Installation
from gridverdict.foam.values import as_number, sub_dictionaries

# The other function objects only work something out from the fields.
_CHANGES_FIELDS = re.compile(r"\w+Transport|electricPotential|age|limitFields|setFlow|coded")
SOURCE_FILES = ("fvOptions", "fvModels", "fvConstraints")


def last_change(installation: Installation | None, case: Path, controls: Mapping[str, Any]) -> float:
    """Return the latest time of a change that the solve can reach, or 0."""
    times: list[float] = []
    for function in case_functions(installation, case, controls):
        if swapped_file(function):
            times += _swap_times(function)
        elif _CHANGES_FIELDS.fullmatch(str(function.get("type"))):
            times.append(function_start(function))
    for source in _sources(installation, case):
        if (start := as_number(source.get("timeStart"))) is not None:
            times += [start, start + (as_number(source.get("duration")) or 0)]
    return max((time for time in times if time < float(controls["endTime"])), default=0)


def _swap_times(function: Mapping[str, Any]) -> list[float]:
    rows = function.get("timeVsFile", function.get("fileVsTime"))
    if swapped_file(function) == "controlDict" or not isinstance(rows, list):
        return []
    return [as_number(row[0]) or 0 for row in rows if isinstance(row, list | tuple) and row]


def _sources(installation: Installation | None, case: Path) -> Iterator[Mapping[str, Any]]:
    """Yield the sources and constraints of the case and of its regions."""
    for path in dictionaries_named(case, SOURCE_FILES):
        with suppress(GridverdictError):  # the solver says what is wrong with it
            entries = read_dictionary(installation, case, str(path.relative_to(case)))
            for source in sub_dictionaries(entries.get("options", entries)).values():
                yield source
                yield from sub_dictionaries(source).values()  # its `...Coeffs`


def dictionaries_named(case: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yield the dictionaries with these names, of the case and of its regions."""
    for folder in ("constant", "constant/*", "system", "system/*"):
        for name in names:
            yield from case.glob(f"{folder}/{name}")
