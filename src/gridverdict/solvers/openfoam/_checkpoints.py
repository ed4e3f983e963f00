"""The time folders that a solve has written, whether it runs in one piece or on several ranks."""

import os
import re
import shutil
from collections.abc import Collection
from pathlib import Path

from gridverdict.solvers.openfoam._case import time_folders

_LAST_LINE = re.compile(rb"// \*{20,} //\s*$")


def processors(case: Path) -> list[Path]:
    return sorted(case.glob("processor[0-9]*"))


def folders_at(case: Path, time: float) -> list[Path]:
    """Where the solver writes that time: one folder, or one for each rank."""
    return [
        folder
        for root in processors(case) or [case]
        for folder in time_folders(root)
        if float(folder.name) == time
    ]


def is_whole(case: Path, time: float, fields: Collection[str] = ()) -> bool:
    """OpenFOAM carries on when a write fails, but ends every whole file with a line of stars."""
    folders = folders_at(case, time)
    if len(folders) != max(len(processors(case)), 1):
        return False
    for folder in folders:
        files = [path for path in folder.iterdir() if path.is_file()]
        if not files or not {*fields} <= {path.name for path in files}:
            return False
        if not all(map(_has_last_line, [*files, *folder.glob("uniform/time")])):
            return False
    return True


def fields_at(case: Path, time: float) -> set[str]:
    return {path.name for folder in folders_at(case, time)[:1] for path in folder.iterdir() if path.is_file()}


def remove_times(case: Path, keep: Collection[float], up_to: float = float("inf")) -> None:
    for root in (case, *processors(case)):
        for folder in time_folders(root):
            if float(folder.name) not in keep and float(folder.name) <= up_to:
                shutil.rmtree(folder)


def _has_last_line(path: Path) -> bool:
    with path.open("rb") as stream:
        stream.seek(max(0, stream.seek(0, os.SEEK_END) - 200))
        return bool(_LAST_LINE.search(stream.read()))
