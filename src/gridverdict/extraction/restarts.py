"""The files into which restarts split a solver's history, and the order in which they were written."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from pathlib import Path

from gridverdict.base.errors import InputError
from gridverdict.tables.history import HistoryTable

_TIME_NAME = re.compile(r"\d+(\.\d+)?(e[-+]?\d+)?")
_ROUNDING = 1e-5  # times are written with as few as six digits
_COPYING = 10  # seconds by which the dates of files that were copied together may differ


@dataclass(frozen=True)
class Stretch:
    """What one start of the solver wrote. A later start went over its steps beyond `end` again."""

    history: HistoryTable
    end: float = math.inf


def later_files(path: Path) -> list[Path]:
    """Return the files in which a history goes on.

    After a restart, OpenFOAM writes to postProcessing/NAME/TIME beside the folder that it began in.
    After a second start from the same time, openfoam.com adds that time to the file's name.
    """
    if not _is_in_time_folder(path):
        return []
    later = []
    for folder in path.parent.parent.iterdir():
        if _TIME_NAME.fullmatch(folder.name) and float(folder.name) >= _start(path):
            later += [folder / path.name, folder / f"{path.stem}_{folder.name}{path.suffix}"]
    return [file for file in later if file.is_file()]


def in_order(files: Sequence[HistoryTable], column: str) -> list[Stretch]:
    """Return the stretches of one history, the earliest first. Files written side by side are an error."""
    if all(map(_begins_at_its_folder, files)):
        return _by_folder(files, column)
    return _by_first_step(files, column)


def _by_folder(files: Sequence[HistoryTable], column: str) -> list[Stretch]:
    """Only the folder tells when OpenFOAM started.

    The first row does not: a function object may begin late, after the solver has started several times.
    """
    files = sorted(files, key=lambda history: (_start(history.path), len(history.path.name), history.path))
    for one, other in combinations(files, 2):
        began_together = _start(one.path) == _start(other.path) or one.steps[0] == other.steps[0]
        if began_together and _table(one.path) != _table(other.path):
            raise _ambiguous(one, other, column)
        if _is_left_over(other, one):
            # A finished run is read through links, and its owner knows it by its own path.
            raise InputError(
                f"{one.path.resolve()} goes past a restart, and was written after it. "
                f"If the case was solved again, remove the old run's folder {other.path.parent.resolve()}."
            )
    starts = [_start(history.path) for history in files]
    stretches = []
    for history, start in zip(files, starts, strict=True):
        end = min((later for later in starts if later > start), default=math.inf)
        stretches.append(Stretch(history, end))
    return stretches


def _is_left_over(restart: HistoryTable, earlier: HistoryTable) -> bool:
    """Cleaning a case often leaves postProcessing, where an old restart would pass for the latest."""
    start = _start(restart.path)
    is_passed = _start(earlier.path) < start < earlier.steps[-1]
    return is_passed and earlier.path.stat().st_mtime > restart.path.stat().st_mtime + _COPYING


def _by_first_step(files: Sequence[HistoryTable], column: str) -> list[Stretch]:
    files = sorted(files, key=lambda history: (history.steps[0], len(history.path.name), history.path.name))
    for earlier, later in pairwise(files):
        # A rerun from the same step lies beside the first, as report_1.out beside report.out.
        is_beside = later.path.parent == earlier.path.parent
        is_rerun = is_beside and later.path.stem.startswith(f"{earlier.path.stem}_")
        if earlier.steps[0] == later.steps[0] and not is_rerun:
            raise _ambiguous(earlier, later, column)
    return [Stretch(history) for history in files]


def _begins_at_its_folder(history: HistoryTable) -> bool:
    """Tell whether the steps are times since the folder's. A sampled line lies in such a folder too."""
    return _is_in_time_folder(history.path) and history.steps[0] >= _start(history.path) * (1 - _ROUNDING)


def _is_in_time_folder(path: Path) -> bool:
    return "postProcessing" in path.parts and bool(_TIME_NAME.fullmatch(path.parent.name))


def _start(path: Path) -> float:
    return float(path.parent.name)


def _table(path: Path) -> Path:
    """Return the function object's folder with the file's name, which all restarts have in common."""
    return path.parent.parent / (path.stem.removesuffix(f"_{path.parent.name}") + path.suffix)


def _ambiguous(one: HistoryTable, other: HistoryTable, column: str) -> InputError:
    return InputError(f"Both {one.path} and {other.path} hold '{column}'. Name one file.")
