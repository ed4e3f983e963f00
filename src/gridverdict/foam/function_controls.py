"""Fitting a case's function objects to the checkpoints of a solve."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridverdict.base.errors import GridverdictError
from gridverdict.foam.case import override_controls
from gridverdict.foam.dictionaries import read_dictionary
from gridverdict.foam.installation import Installation
from gridverdict.foam.values import as_number, sub_dictionaries

# With a write every few steps these would cost more than the solve, and no quantity reads them.
_PICTURES = re.compile(r"(wallBoundedS|s)tream[lL]ines?|surfaces|ensightWrite|vtkWrite|runTimePostProcessing")
_WITH_EVERY_CHECKPOINT = "writeControl writeTime; writeInterval 1; restartOnRestart false;"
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
    if text := _overrides(own, controls):
        override_controls(case, {"functions": f"{{ {text} }}"})
    if text := _overrides(separate, controls):
        with (case / _SEPARATE_FILE).open("a", encoding="utf-8") as stream:
            stream.write(f"\n// Set by gridverdict\n{text}\n")
    return not any(_is_average(function) and _restarts_on_output(function) for function in every)


def last_function_start(installation: Installation | None, case: Path, controls: Mapping[str, Any]) -> float:
    """Return the latest `timeStart` that the solve can reach, or 0."""
    functions = case_functions(installation, case, controls)
    starts = [as_number(function.get("timeStart")) or 0 for function in functions]
    return max((start for start in starts if start <= float(controls["endTime"])), default=0)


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


def _overrides(functions: Mapping[str, Mapping[str, Any]], controls: Mapping[str, Any]) -> str:
    texts = []
    for name, function in functions.items():
        entries = ""
        if _PICTURES.fullmatch(str(function.get("type"))) and not _stores(function):
            entries = "enabled false;"
        elif swapped_file(function) == "controlDict":
            entries = "enabled false;"  # it would replace the controls of the checkpoints
        elif _is_average(function):
            entries = _window(function, controls) if _restarts_on_output(function) else _WITH_EVERY_CHECKPOINT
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
