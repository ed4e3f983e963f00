"""The tables that solvers write as they run, read by their headers."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from gridverdict._errors import InputError, suggest
from gridverdict._text import decode

_STEP_NAMES = re.compile(r"time|time[ _]?step|(time_|outer_|inner_)?iter(ation)?|step", re.IGNORECASE)


@dataclass(frozen=True)
class History:
    path: Path
    columns: dict[str, list[str]]  # as written

    @property
    def last_step(self) -> float:
        """The time or iteration of the last row, from the first such column that advances."""
        steps = [cells for name, cells in self.columns.items() if _STEP_NAMES.fullmatch(name)]
        advancing = (cells for cells in steps if cells[0] != cells[-1])
        return _number(next(advancing, next(iter(self.columns.values())))[-1])

    def final(self, column: str) -> tuple[float, float]:
        """The column's last value, and half a unit of the last digit that the column is written with."""
        if column not in self.columns:
            raise InputError(f"{self.path} has no column '{column}'. {suggest(column, self.columns)}")
        cells, steps = self.columns[column], next(iter(self.columns.values()))
        if "patch" in self.columns and steps.count(steps[-1]) > 1:
            raise InputError(f"{self.path} has a row for each patch. Have it written for one patch only.")
        value = _number(cells[-1])
        if not math.isfinite(value):
            raise InputError(f"'{column}' ends with '{cells[-1]}' in {self.path}, which is not a number.")
        digits = max(len(re.sub(r"[eE].*|\D", "", cell).lstrip("0")) for cell in cells[-50:])
        return value, 10.0 ** (math.floor(math.log10(abs(value))) + 1 - min(digits, 16)) / 2 if value else 0


def read_history(path: Path) -> History:
    """OpenFOAM's .dat files of both lines, SU2's CSV and Fluent's report files."""
    header, rows = "", []
    for line in decode(path.read_bytes(), str(path)).splitlines():
        cells = re.findall(r"[^\s,()]+", line)
        if cells and not math.isnan(_number(cells[0])):
            rows.append(cells)
        elif cells and not rows:
            header = line
    names = _names(header)
    if not rows or any(len(row) != len(names) for row in rows):
        raise InputError(
            f"{path} is no whole history: expected a header, then a value for each of its names."
        )
    return History(path, dict(zip(names, map(list, zip(*rows, strict=True)), strict=True)))


def _names(header: str) -> list[str]:
    if '"' in header:
        return re.findall(r'"([^"]*)"', header)

    def components(group: re.Match[str]) -> str:
        return " ".join(f"{group[1]}_{part}_{axis}" for part in group[2].split() for axis in "xyz")

    # The older layout names vectors in groups: forces(pressure viscous porous).
    header = re.sub(r"\b(forces?|moments?)\(([a-z]+(?: [a-z]+)+)\)", components, header.lstrip("# "))
    # Brackets round a vector's names are dropped; those inside a name, as in Cl(f), stay.
    return re.findall(r"[^\s,()]+(?:\([^\s]*\))?", header)


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
