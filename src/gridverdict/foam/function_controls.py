"""Fitting a case's function objects to the checkpoints of a solve."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Any

from gridverdict.base.errors import GridverdictError
from gridverdict.foam.case import override_controls
from gridverdict.foam.dictionaries import read_dictionary
from gridverdict.foam.installation import Installation
from gridverdict.foam.values import as_number, sub_dictionaries

# With a write every few steps these would cost more than the solve, and no quantity reads them.
_PICTURES = re.compile(r"(wallBoundedS|s)tream[lL]ines?|surfaces|ensightWrite|vtkWrite|runTimePostProcessing")
_WITH_EVERY_CHECKPOINT = "writeControl writeTime; writeInterval 1; restartOnRestart false;"
# These write a row of a table and no field, unless they have `writeFields`.
_TABLES = re.compile(r"\w*[pP]robes|forces|forceCoeffs|(surface|vol)FieldValue|fieldMinMax")
_TABLES_WITH_FIELDS = ("wallHeatFlux", "wallShearStress", "yPlus")
# A function object that is executed less often than it writes would repeat old values.
_ROW_AT_EVERY_STEP = "executeControl timeStep; executeInterval 1; writeControl timeStep; writeInterval 1;"
_ROW_AT_EVERY_CHECKPOINT = (
    "executeControl timeStep; executeInterval 1; writeControl writeTime; writeInterval 1;"
)
_SEPARATE_FILE = "system/functions"  # of openfoam.org 11 and later
SWITCHED_OFF = (False, "false", "off", "no")


def adjust_functions(installation: Installation | None, case: Path, controls: Mapping[str, Any]) -> bool:
    """Switch off pictures, and have every checkpoint hold the running averages.

    `controls` are the case's own. Returns False if no checkpoint can hold an average, so that a solve
    which is cut short must start again.
    """
    own, separate = sub_dictionaries(controls.get("functions")), _separate_functions(installation, case)
    every = [*own.values(), *separate.values()]
    if isinstance(controls.get("functions"), list):
        # An override would replace a list of the old form, where it is merged into a dictionary.
        return not any(map(_is_average, every))
    _override(case, _overrides(own, controls), _overrides(separate, controls))
    return not any(_is_average(function) and _restarts_on_output(function) for function in every)


def write_at_every_checkpoint(
    installation: Installation | None, case: Path, controls: Mapping[str, Any], histories: Sequence[str]
) -> None:
    """Have the function objects that write these files give a row wherever a steady solve may end."""
    if not histories or isinstance(controls.get("functions"), list):
        return
    own, separate = sub_dictionaries(controls.get("functions")), _separate_functions(installation, case)
    _override(case, _more_rows(own, histories), _more_rows(separate, histories))


def last_function_start(installation: Installation | None, case: Path, controls: Mapping[str, Any]) -> float:
    """Return the latest start of a function object that the solve can reach, or 0."""
    starts = map(function_start, case_functions(installation, case, controls))
    return max((start for start in starts if start <= float(controls["endTime"])), default=0)


def function_start(function: Mapping[str, Any]) -> float:
    """Return its `timeStart`, which openfoam.org calls `startTime`."""
    return max(as_number(function.get(key)) or 0 for key in ("timeStart", "startTime"))


def writes_every_step(function: Mapping[str, Any]) -> bool:
    control = function.get("writeControl", function.get("outputControl", "timeStep"))
    interval = function.get("writeInterval", function.get("outputInterval", 1))
    return control == "timeStep" and interval in (0, 1)


def case_functions(
    installation: Installation | None, case: Path, controls: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """Return the function objects that the case has not switched off."""
    own, separate = sub_dictionaries(controls.get("functions")), _separate_functions(installation, case)
    every = [*own.values(), *separate.values()]
    return [function for function in every if function.get("enabled") not in SWITCHED_OFF]


def swapped_file(function: Mapping[str, Any]) -> str | None:
    """Return the name of the file that this function object replaces while the solver runs."""
    if function.get("type") != "timeActivatedFileUpdate":
        return None
    return str(function.get("fileToUpdate")).strip('"').rpartition("/")[2]


def swapped_files(installation: Installation | None, case: Path, controls: Mapping[str, Any]) -> set[str]:
    return set(filter(None, map(swapped_file, case_functions(installation, case, controls))))


def _separate_functions(installation: Installation | None, case: Path) -> dict[str, dict[str, Any]]:
    if (case / _SEPARATE_FILE).is_file():
        with suppress(GridverdictError):
            return sub_dictionaries(read_dictionary(installation, case, _SEPARATE_FILE))
    return {}


def _overrides(functions: Mapping[str, Mapping[str, Any]], controls: Mapping[str, Any]) -> dict[str, str]:
    overrides = {}
    for name, function in functions.items():
        if _PICTURES.fullmatch(str(function.get("type"))) and not _stores(function):
            overrides[name] = "enabled false;"
        elif swapped_file(function) == "controlDict":
            overrides[name] = "enabled false;"  # it would replace the controls of the checkpoints
        elif _is_average(function):
            restarts = _restarts_on_output(function)
            overrides[name] = _window(function, controls) if restarts else _WITH_EVERY_CHECKPOINT
    return overrides


def _more_rows(functions: Mapping[str, Mapping[str, Any]], histories: Sequence[str]) -> dict[str, str]:
    # A history lies in postProcessing/[REGION/]NAME/TIME.
    folders = [part for file in histories for part in PurePosixPath(file).parts[:-2][-1:]]
    overrides = {}
    for name, function in functions.items():
        if not any(fnmatchcase(name, folder) for folder in folders):
            continue
        kind = str(function.get("type"))
        if _TABLES.fullmatch(kind) and not function.get("writeFields"):
            overrides[name] = _ROW_AT_EVERY_STEP
        elif _TABLES.fullmatch(kind) or kind in _TABLES_WITH_FIELDS:
            overrides[name] = "" if writes_every_step(function) else _ROW_AT_EVERY_CHECKPOINT
    return overrides


def _override(case: Path, own: Mapping[str, str], separate: Mapping[str, str]) -> None:
    """Add entries to the function objects in controlDict, and to those in the separate file."""
    if text := _as_dictionaries(own):
        override_controls(case, {"functions": f"{{ {text} }}"})
    if text := _as_dictionaries(separate):
        with (case / _SEPARATE_FILE).open("a", encoding="utf-8") as stream:
            stream.write(f"\n// Set by gridverdict\n{text}\n")


def _as_dictionaries(overrides: Mapping[str, str]) -> str:
    texts = []
    for name, entries in overrides.items():
        # A name such as `streamlines(U, p)` is made by a template, and cannot be written as a keyword.
        if entries and re.fullmatch(r"[\w.:()-]+", name):
            texts.append(f"{name} {{ {entries} }}")
    return " ".join(texts)


def _stores(entry: Any) -> bool:
    """Tell whether a function object, or one of its surfaces, keeps its result for others to use."""
    if isinstance(entry, Mapping):
        return bool(entry.get("store")) or any(map(_stores, entry.values()))
    return isinstance(entry, list | tuple) and any(map(_stores, entry))


def _is_average(function: Mapping[str, Any]) -> bool:
    return function.get("type") == "fieldAverage"


def _window(average: Mapping[str, Any], controls: Mapping[str, Any]) -> str:
    """Return the write controls of an average.

    Each write ends it, so it keeps the case's own times on every level.
    """
    control, interval = average.get("writeControl", "timeStep"), average.get("writeInterval", 1)
    if control in ("writeTime", "outputTime"):
        control, interval = controls.get("writeControl", "timeStep"), interval * controls["writeInterval"]
    if control == "timeStep":
        return (
            "" if interval == 1 else f"writeControl runTime; writeInterval {interval * controls['deltaT']};"
        )
    return f"writeControl {control}; writeInterval {interval};"


def _restarts_on_output(average: Mapping[str, Any]) -> bool:
    return average.get("restartOnOutput") in (True, "true", "on", "yes")
