"""When a case's conditions and sources last change, where they are tables or other functions of time.

Only a function that can stand still and then change matters here. One that always moves, as a sine does,
shows in the quantities.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from gridverdict.base.errors import GridverdictError
from gridverdict.foam.case import expanded_path, read_case_text, time_folders
from gridverdict.foam.dictionaries import parsed, read_dictionary
from gridverdict.foam.installation import Installation
from gridverdict.foam.timed_changes import SOURCE_FILES, dictionaries_named
from gridverdict.foam.timed_code import reads_the_time, uses_its_argument
from gridverdict.foam.values import as_number, as_text

UNENDING = math.inf
"""The time of the last change, where that is not before the end or cannot be known."""
_TABLE = r"table|tableFile|csvFile|nonUniformTable|uniformTable"
_RAMP, _PULSE = r"\w+Ramp", r"step|squarePulse"
_UNFORESEEN = r"square|functionObjectTrigger|inputValueMapper"
_MAPPED = r"timeVaryingMapped\w+|mappedFile"
_WORTH_READING = re.compile(
    rf"\b({_TABLE}|{_RAMP}|{_PULSE}|{_UNFORESEEN}|{_MAPPED}|coded|(time|arg)\(|s?include(IfPresent)?\b)"
)
# These are functions of a position, a flow rate, a speed or a temperature.
_NOT_OF_TIME = re.compile(
    r"(profile|fanCurve|pressureVsQ|Cp|Ct|secondaryCp|[sS]igma|Av|scale[123]|value2)(Coeffs)?"
)
# A zone may be called `table`, or a coded condition `inletRamp`.
_NAMES_SOMETHING = re.compile(r"name|patch|region|\w+(Name|Zone|Set|Patch|Region)|redirectType")
_DICTIONARIES = (*SOURCE_FILES, "MRFProperties", "SRFProperties")
_Row = tuple[float, object]


@dataclass(frozen=True)
class Change:
    time: float
    place: str  # the file and the entry


def last_function_change(installation: Installation | None, case: Path, end: float) -> Change | None:
    """Return the latest change that a solve to `end` can reach, if any."""
    changes: list[Change] = []
    for name in _files(case):
        with suppress(GridverdictError):  # the solver says what is wrong with it
            if _WORTH_READING.search(read_case_text(case / name)):
                entries = read_dictionary(installation, case, name)
                changes += _Functions(case, end).changes(entries, name, are_names=True)
    return max(changes, key=lambda change: change.time, default=None)


def _files(case: Path) -> Iterator[str]:
    paths = []
    for first in time_folders(case)[:1]:
        paths += [*first.glob("*"), *first.glob("*/*")]
    paths += dictionaries_named(case, _DICTIONARIES)
    for path in paths:
        if path.is_file() and path.suffix != ".orig" and path.parent.name != "include":
            yield str(path.relative_to(case))


@dataclass(frozen=True)
class _Functions:
    case: Path
    end: float

    def changes(self, entries: Mapping[str, Any], place: str, are_names: bool) -> Iterator[Change]:
        """Yield the changes of the functions in a dictionary and in those within it.

        With `are_names`, the keys of those within it are the user's own, as the names of patches are.
        """
        if entries.get("active") is False:
            return
        is_shifted = "xScale" in entries or entries.get("type") in ("shift", "repeat")
        for key, value in entries.items():
            is_name = are_names and isinstance(value, Mapping)
            if not is_name and _is_not_of_time(key, value, entries.get("type")):
                continue
            if isinstance(value, Mapping):
                found = list(self.changes(value, f"{place}/{key}", key in ("boundaryField", "options")))
            else:
                time = self._last_change(key, value, entries)
                found = [Change(time, place if key == "type" else f"{place}/{key}")] if time > 0 else []
            for change in found:
                yield Change(UNENDING, change.place) if is_shifted else change

    def _last_change(self, key: str, value: Any, beside: Mapping[str, Any]) -> float:
        """Return when the function in one entry last changes, or 0 if it holds none or one that does not."""
        kind = _kind(value)
        if not kind:
            # An expression's variables are a list of texts.
            is_texts = isinstance(value, list) and all(isinstance(item, str) for item in value)
            return UNENDING if is_texts and reads_the_time(as_text(value)) else 0
        settings = beside.get(f"{key}Coeffs", beside)
        if re.fullmatch(_TABLE, kind):
            return self._of_table(value[-1] if isinstance(value, tuple) else None, kind, settings)
        if re.fullmatch(f"{_RAMP}|{_PULSE}", kind):
            return self._of_ramp_or_pulse(kind, settings)
        if re.fullmatch(_MAPPED, kind):
            return self._of_boundary_data()
        takes_time = kind == "coded" and uses_its_argument(as_text(settings.get("code")))
        is_unforeseen = re.fullmatch(_UNFORESEEN, kind) or reads_the_time(as_text(value))
        return UNENDING if takes_time or is_unforeseen else 0

    def _of_table(self, listed: Any, kind: str, settings: Mapping[str, Any]) -> float:
        try:
            rows = self._rows(listed, kind, settings)
        except (GridverdictError, OSError, LookupError, TypeError, ValueError):
            return UNENDING
        time = self._of_rows(rows)
        is_in_seconds = re.match(r"\(\s*\[\s*s\s*\]", as_text(settings.get("units", "([s])")))
        has_other_times = not is_in_seconds or settings.get("outOfBounds") == "repeat"
        return UNENDING if time > 0 and has_other_times else time

    def _rows(self, listed: Any, kind: str, settings: Mapping[str, Any]) -> list[_Row]:
        listed = settings.get("values") if listed is None else listed
        if listed is None:
            text = read_case_text(self._path(settings.get("file") or settings["fileName"]))
            if kind == "csvFile" or settings.get("format", settings.get("readerType")) == "csv":
                return _csv_rows(text, settings)
            listed = parsed(text)["content"]
        if isinstance(listed, tuple):
            listed = listed[-1]  # after its length
        if kind == "uniformTable":
            times = np.linspace(float(settings["low"]), float(settings["high"]), len(listed))
            listed = list(zip(times, listed, strict=True))
        return [(float(row[0]), as_text(row[1:])) for row in listed]

    def _path(self, written: str) -> Path:
        return self.case / expanded_path(self.case.absolute(), written.strip('"')).expanduser()

    def _of_rows(self, rows: Sequence[_Row]) -> float:
        last = 0.0
        for (earlier, before), (later, after) in pairwise(rows):
            if earlier < self.end and before != after:
                last = later if later < self.end else UNENDING
        return last

    def _of_ramp_or_pulse(self, kind: str, settings: Mapping[str, Any]) -> float:
        start, duration = as_number(settings.get("start", 0)), as_number(settings.get("duration", self.end))
        if start is None or duration is None:
            return UNENDING
        if start >= self.end:
            return 0
        if start + duration < self.end:
            return start + duration
        return start if re.fullmatch(_PULSE, kind) else UNENDING

    def _of_boundary_data(self) -> float:
        last = 0.0
        for patch in filter(Path.is_dir, self.case.glob("constant/**/boundaryData/*")):
            folders = time_folders(patch)
            if len(folders) > 1:
                last = max(last, self._of_rows([(float(time.name), _contents(time)) for time in folders]))
        return last


def _kind(value: Any) -> str:
    """Return the word or text that an entry begins with, which for a function is its type."""
    if isinstance(value, Mapping):
        value = value.get("type")
    first = value[0] if isinstance(value, tuple) else value
    return first if isinstance(first, str) else ""


def _is_not_of_time(key: str, value: Any, condition: Any) -> bool:
    if _NOT_OF_TIME.fullmatch(key) or (isinstance(value, str) and _NAMES_SOMETHING.fullmatch(key)):
        return True
    if condition in ("fan", "fanPressureJump"):
        return key.startswith("jumpTable")  # of the flow
    # On openfoam.org its functions are of both time and radius, and have other types.
    return condition == "swirlInletVelocity" and _kind(value) in ("table", "tableFile", "csvFile")


def _csv_rows(text: str, settings: Mapping[str, Any]) -> list[_Row]:
    separator = str(settings.get("separator", ",")).strip('"')
    column = settings["refColumn"] if "refColumn" in settings else settings["columns"][0]
    rows: list[_Row] = []
    for line in filter(str.strip, text.splitlines()[settings.get("nHeaderLine", 0) :]):
        cells = line.split(separator)
        if settings.get("mergeSeparators"):
            cells = list(filter(None, cells))
        rows.append((float(cells.pop(column)), [cell.strip() for cell in cells]))
    return rows


def _contents(folder: Path) -> dict[str, int]:
    return {path.name: hash(path.read_bytes()) for path in folder.iterdir() if path.is_file()}
