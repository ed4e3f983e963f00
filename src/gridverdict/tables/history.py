"""The tables that solvers write as they run, read by their headers."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gridverdict.base.errors import InputError, suggest
from gridverdict.base.text import decode

# In order of preference: SU2 has them all, and only some advance.
_STEP_NAMES = (
    r"time|cur_time|flow-time|(physical )?time\b.*\(s\)",
    r"time[ _]?(step|iter)",
    r"outer_iter",
    r"(inner_)?iter(ation)?(: iteration)?|step",
)
_FIRST_ROW = re.compile(r"^[ \t]*[-+]?\.?\d[\d.eE+-]*(?=[\s,]|\Z)", re.MULTILINE)
_SEPARATORS = str.maketrans(",()", "   ")


class _Cells(Sequence[str]):
    """One column as it is written. Lines are split when they are asked for: a history may be huge."""

    def __init__(self, lines: list[str], place: int) -> None:
        self._lines, self._place = lines, place

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return _Cells(self._lines[row], self._place)
        return self._lines[row].split(maxsplit=self._place + 1)[self._place]


@dataclass(frozen=True)
class History:
    path: Path
    columns: Mapping[str, Sequence[str]]  # as written
    _numbers: dict[str, np.ndarray] = field(default_factory=dict, repr=False)

    @cached_property
    def step_names(self) -> list[str]:
        """The columns that count time or iterations."""
        return [name for kind in _STEP_NAMES for name in self.columns if re.fullmatch(kind, name, re.I)]

    @property
    def steps(self) -> np.ndarray:
        """The time or iteration of each row, from the first such column that advances."""
        advancing = (name for name in self.step_names if self.columns[name][0] != self.columns[name][-1])
        return self.numbers(next(advancing, next(iter(self.columns))))

    def numbers(self, column: str) -> np.ndarray:
        """NaN where a cell holds no number."""
        if column not in self.columns:
            raise InputError(f"{self.path} has no column '{column}'. {suggest(column, self.columns)}")
        if column not in self._numbers:
            self._numbers[column] = np.array([_number(cell) for cell in self.columns[column]])
        return self._numbers[column]

    def round_off(self, column: str, row: int) -> float:
        """Half a unit of the last digit that the column is written with there."""
        value, cells = self.numbers(column)[row], self.columns[column][max(row - 50, 0) : row + 50]
        if not value or not math.isfinite(value):
            return 0
        digits = max(len(re.sub(r"[eE].*|\D", "", cell).lstrip("0")) for cell in cells)
        return 10.0 ** (math.floor(math.log10(abs(value))) + 1 - min(digits, 16)) / 2


def read_history(path: Path) -> History:
    """OpenFOAM's .dat files of both lines, SU2's and STAR-CCM+'s CSV, and Fluent's report files."""
    text = decode(path.read_bytes(), str(path))
    first = _FIRST_ROW.search(text)
    head = text[: first.start() if first else None].strip().splitlines()
    names = _names(next((line for line in reversed(head) if line.strip("# \t")), ""))
    if names == ["Time"]:  # OpenFOAM's probes are numbered on the lines above
        names += re.findall(r"^# Probe (\d+) \(", "\n".join(head), re.MULTILINE)
    ended = text.endswith("\n") or not text.startswith(("#", '"', "("))
    lines = text[first.start() :].splitlines() if first else []
    del text
    if lines and len(lines[0].translate(_SEPARATORS).split()) > len(names):
        names = _with_components(names, lines[0])
    # Lines that start with no number are comments, or the header again after a restart.
    lines = [
        row for line in lines if (row := line.translate(_SEPARATORS).lstrip()) and row[0] in "0123456789+-."
    ]
    if lines and _cut_off([line.split() for line in lines[-4:]], len(names), ended):
        lines.pop()
    numbers = _all_numbers(lines, names)
    if not lines or (not numbers and any(len(line.split()) != len(names) for line in lines)):
        raise InputError(
            f"{path} is no whole history: expected a header, then a value for each of its names."
        )
    return History(path, {name: _Cells(lines, place) for place, name in enumerate(names)}, numbers)


def _all_numbers(lines: list[str], names: list[str]) -> dict[str, np.ndarray]:
    """The fast way, for a table that holds nothing else."""
    try:
        return dict(zip(names, np.loadtxt(lines, ndmin=2, comments=None).T, strict=True)) if lines else {}
    except ValueError:
        return {}


def _cut_off(rows: list[list[str]], width: int, ended: bool) -> bool:
    """Whether the solver stopped while it wrote the last row. A plain table need not end its last line."""
    if ended or len(rows[-1]) != width:
        return len(rows[-1]) < width
    return len(rows) > 1 and len(rows[-1][-1].lstrip("-")) < min(
        len(row[-1].lstrip("-")) for row in rows[-4:-1]
    )


def _names(header: str) -> list[str]:
    if '"' in header:
        return re.findall(r'"([^"]*)"', header)
    if "," in header and not header.startswith("#"):
        return [name.strip() for name in header.split(",")]

    def components(group: re.Match[str]) -> str:
        return " ".join(f"{group[1]}_{part}_{axis}" for part in group[2].split() for axis in "xyz")

    # The older layout names vectors in groups: forces(pressure viscous porous).
    header = re.sub(r"\b(forces?|moments?)\(([a-z]+(?: [a-z]+)+)\)", components, header.lstrip("# "))
    # Brackets round a vector's names are dropped; those inside a name, as in Cl(f), stay.
    return re.findall(r"[^\s,()]+(?:\([^\s]*\))?", header)


def _with_components(names: list[str], row: str) -> list[str]:
    """One name over a bracketed vector, as in areaAverage(U), stands for its x, y and z."""
    cells = re.findall(r"\([^()]*\)|[^\s()]+", row)
    if len(cells) != len(names):
        return names
    suffixes = {1: [""], 3: ["_x", "_y", "_z"], 6: ["_xx", "_xy", "_xz", "_yy", "_yz", "_zz"]}
    pairs = zip(names, cells, strict=True)
    return [name + suffix for name, cell in pairs for suffix in suffixes.get(len(cell.split()), [])]


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
