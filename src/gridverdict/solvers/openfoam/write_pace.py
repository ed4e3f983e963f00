"""How often a steady solve writes its fields, chosen from what a write is measured to cost.

A solve starts by writing every few iterations. As it grows longer, fewer of those iterates are kept, and the
solver can leave out the others. Only those are ever left out, so the iterative error and the iteration at
which the solve stops do not depend on the speed of the disk.
"""

import os
from pathlib import Path

from gridverdict.base.files import atomic_path
from gridverdict.foam.controls import Controls

_MOST_WRITING = 0.025  # of the solve's time; a little under 3%, as the files' dates miss part of a write
_FEWEST_SECONDS = 0.1  # of writing, before its share is judged
_SECONDS_NEWER = 60  # OpenFOAM reads a file again only if its date has moved by over fileModificationSkew
_LARGEST_DICTIONARY = 1_000_000  # bytes


class WritePace:
    """Changes `writeInterval` in the controlDict of a running solver, which reads it again."""

    def __init__(self, case: Path, controls: Controls, delta_t: float) -> None:
        self._file, self._start = case / "system/controlDict", controls.start
        self._last = max(1, round((controls.end - controls.start) / delta_t))
        self._iteration_time = (controls.end - controls.start) / self._last
        self._shortest = round(controls.write_step / self._iteration_time)
        self._is_free = not _swaps_dictionaries(case)
        self._seconds_writing = 0.0
        self._first_write_ended: float | None = None
        self.interval = self._shortest
        self.was_widened = False
        self._set(self._shortest)

    def note_write(self, step: float, folders: list[Path], stride: int) -> None:
        """Take in the cost of a write. From here on, only each `stride`-th of the planned ones is needed."""
        seconds, ended = _timing(folders)
        if self._first_write_ended is None:
            self._first_write_ended = ended
            return
        self._seconds_writing += seconds
        allowed = max(_FEWEST_SECONDS, _MOST_WRITING * (ended - self._first_write_ended))
        widest = stride * self._shortest
        # Near the end there is nothing to gain, and no time to turn back for the last write.
        has_time = self._iteration(step) + 2 * widest <= self._last
        if self._is_free and self._seconds_writing > allowed and widest > self.interval and has_time:
            self.was_widened = True
            self._set(widest)

    def note_step(self, step: float) -> None:
        """Once the last regular write has begun, have the next one fall on the last iteration."""
        last_regular = self._last - self._last % self.interval
        if last_regular < self._last and self._iteration(step) >= last_regular:
            self._set(self._last)

    def _iteration(self, step: float) -> int:
        return round((step - self._start) / self._iteration_time)

    def _set(self, interval: int) -> None:
        self.interval = interval
        if not self._is_free:
            return
        entries = f"\n// Set by gridverdict\nrunTimeModifiable true;\nwriteInterval {interval};\n"
        date = self._file.stat().st_mtime + _SECONDS_NEWER
        # The solver may read the file at any moment.
        with atomic_path(self._file) as changed:
            changed.write_bytes(self._file.read_bytes() + entries.encode())
            os.utime(changed, (date, date))


def _timing(folders: list[Path]) -> tuple[float, float]:
    """Return the seconds that a write took, and the date of its end.

    The files' own dates are used, because the log may be read long after it was written.
    """
    seconds, ended = 0.0, 0.0
    # The first and the last rank stand for all, to spare a shared file system the look-ups.
    for folder in {folders[0], folders[-1]}:
        dates = [path.stat().st_mtime for path in folder.rglob("*") if path.is_file()]
        if len(dates) > 1:
            # A date marks the end of a file, so the first file's time is not between them.
            seconds = max(seconds, (max(dates) - min(dates)) * len(dates) / (len(dates) - 1))
        ended = max([ended, *dates])
    return seconds, ended


def _swaps_dictionaries(case: Path) -> bool:
    """Tell whether the case swaps dictionaries as it runs.

    Each reading of controlDict starts its function objects again, and with them the swaps.
    """
    for path in (case / "system").rglob("*"):
        is_dictionary = path.is_file() and path.stat().st_size < _LARGEST_DICTIONARY
        if is_dictionary and b"timeActivatedFileUpdate" in path.read_bytes():
            return True
    return False
