"""Running averages, which a resumed solve must take up where its checkpoint left them."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridverdict.base.errors import GridverdictError
from gridverdict.foam.case import override_controls
from gridverdict.foam.installation import Installation
from gridverdict.foam.setup import read_dictionary

_WITH_EVERY_CHECKPOINT = "writeControl writeTime; writeInterval 1; restartOnRestart false;"
_SEPARATE_FILE = "system/functions"  # of openfoam.org 11 and later


def keep_averages(installation: Installation, case: Path, controls: Mapping[str, Any]) -> bool:
    """Have every checkpoint hold the averages. `controls` are the case's own.

    Returns False if no checkpoint can, so that a solve which is cut short must start again.
    """
    own, separate = _averages(controls.get("functions")), {}
    if (case / _SEPARATE_FILE).is_file():
        with suppress(GridverdictError):
            separate = _averages(read_dictionary(installation, case, _SEPARATE_FILE))
    if own:
        override_controls(case, {"functions": f"{{ {_overrides(own, controls)} }}"})
    if separate:
        with (case / _SEPARATE_FILE).open("a", encoding="utf-8") as stream:
            stream.write(f"\n// Set by gridverdict\n{_overrides(separate, controls)}\n")
    return not any(map(_restarts_on_output, [*own.values(), *separate.values()]))


def _averages(functions: Any) -> dict[str, Mapping[str, Any]]:
    entries = functions.items() if isinstance(functions, Mapping) else ()
    return {
        name: own for name, own in entries if isinstance(own, Mapping) and own.get("type") == "fieldAverage"
    }


def _overrides(averages: Mapping[str, Mapping[str, Any]], controls: Mapping[str, Any]) -> str:
    texts = []
    for name, average in averages.items():
        if not _restarts_on_output(average):
            texts.append(f"{name} {{ {_WITH_EVERY_CHECKPOINT} }}")
        elif window := _window(average, controls):
            texts.append(f"{name} {{ {window} }}")
    return " ".join(texts)


def _window(average: Mapping[str, Any], controls: Mapping[str, Any]) -> str:
    """Each write ends this average, so it keeps the case's own times on every level."""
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
