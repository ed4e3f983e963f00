"""When a case's conditions and sources last change, where they are tables or other functions of time.

Only a function that can stand still and then change matters here. One that always moves, as a sine does,
shows in the quantities.
"""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridverdict.base.errors import GridverdictError
from gridverdict.foam.case import read_case_text, time_folders
from gridverdict.foam.dictionaries import parsed, read_dictionary
from gridverdict.foam.installation import Installation
from gridverdict.foam.values import as_number, as_text

UNENDING = math.inf
"""The time of the last change, where that is not before the end or cannot be known."""
_TABLE = r"table|tableFile|csvFile|nonUniformTable"
_RAMP, _PULSE = r"\w+Ramp", r"step|squarePulse"
_UNFORESEEN = r"square|functionObjectTrigger|inputValueMapper"
_MAPPED = r"timeVaryingMapped\w+|mappedFile"
_READS_THE_TIME = re.compile(r"\btime\(\)(?!\s*\.)|\btime\(\)\s*\.\s*(value|timeIndex|\w+Value)\b")
_WORTH_READING = re.compile(
    rf"\b({_TABLE}|{_RAMP}|{_PULSE}|{_UNFORESEEN}|{_MAPPED}|coded|time\(|s?include(IfPresent)?\b)"
)
# These are functions of a position, a flow rate or a temperature.
_NOT_OF_TIME = re.compile(r"(profile|fanCurve|pressureVsQ|kappa\w*|Cp|emissivity)(Coeffs)?")
_DICTIONARIES = ("fvOptions", "fvModels", "fvConstraints", "MRFProperties", "SRFProperties")
_Row = tuple[float, object]


@dataclass(frozen=True)
class Change:
    time: float
    place: str  # the file and the entry


def last_function_change(installation: Installation | None, case: Path, end: float) -> Change | None:
    """Return the latest change that a solve to `end` can reach, if any."""
    changes = []
    for name in _files(case):
        with suppress(GridverdictError):  # the solver says what is wrong with it
            if _WORTH_READING.search(read_case_text(case / name)):
                changes += _Functions(case, end).changes(read_dictionary(installation, case, name), name)
    return max(changes, key=lambda change: change.time, default=None)


def _files(case: Path) -> Iterator[str]:
    paths = []
    for first in time_folders(case)[:1]:
        paths += [*first.glob("*"), *first.glob("*/*")]
    for folder in ("constant", "constant/*", "system", "system/*"):
        for name in _DICTIONARIES:
            paths += case.glob(f"{folder}/{name}")
    for path in paths:
        if path.is_file() and path.suffix != ".orig" and path.parent.name != "include":
            yield str(path.relative_to(case))


@dataclass(frozen=True)
class _Functions:
    case: Path
    end: float

    def changes(self, entries: Mapping[str, Any], place: str) -> Iterator[Change]:
        """Yield the changes of the functions in a dictionary and in those within it."""
        if entries.get("active") is False:
            return
        is_shifted = "xScale" in entries or entries.get("type") in ("shift", "repeat")
        for key, value in entries.items():
            # A fan's jump is a function of its flow.
            if _NOT_OF_TIME.fullmatch(key) or (entries.get("type") == "fan" and key.startswith("jumpTable")):
                continue
            if isinstance(value, Mapping):
                found = list(self.changes(value, f"{place}/{key}"))
            else:
                time = self._last_change(key, value, entries)
                found = [Change(time, place if key == "type" else f"{place}/{key}")] if time > 0 else []
            for change in found:
                yield Change(UNENDING, change.place) if is_shifted else change

    def _last_change(self, key: str, value: Any, beside: Mapping[str, Any]) -> float:
        """Return when the function in one entry last changes, or 0 if it holds none or one that does not."""
        kind = value[0] if isinstance(value, tuple) else value
        if not isinstance(kind, str):
            return 0
        settings = beside.get(f"{key}Coeffs", beside)
        if re.fullmatch(_TABLE, kind):
            return self._of_table(value[-1] if isinstance(value, tuple) else None, kind, settings)
        if re.fullmatch(f"{_RAMP}|{_PULSE}", kind):
            return self._of_ramp_or_pulse(kind, settings)
        if re.fullmatch(_MAPPED, kind):
            return self._of_boundary_data()
        # A coded function gets the time as x.
        takes_time = kind == "coded" and "code" in settings and re.search(r"(?<![\w.])x\b", settings["code"])
        is_unforeseen = re.fullmatch(_UNFORESEEN, kind) or _READS_THE_TIME.search(as_text(value))
        return UNENDING if takes_time or is_unforeseen else 0

    def _of_table(self, listed: Any, kind: str, settings: Mapping[str, Any]) -> float:
        try:
            rows = self._rows(listed, kind, settings)
        except (GridverdictError, OSError, LookupError, TypeError, ValueError):
            return UNENDING
        time = self._of_rows(rows)
        has_other_times = "units" in settings or settings.get("outOfBounds") == "repeat"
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
        return [(float(row[0]), as_text(row[1:])) for row in listed]

    def _path(self, written: str) -> Path:
        path = re.sub(r"^(<case>|\$\{?FOAM_CASE\}?)", ".", written.strip('"'))
        path = re.sub(r"^<(system|constant)>", r"\1", path)
        return self.case / Path(os.path.expandvars(path)).expanduser()

    def _of_rows(self, rows: Sequence[_Row]) -> float:
        last = 0.0
        for (earlier, before), (later, after) in zip(rows, rows[1:], strict=False):  # noqa: RUF007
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
