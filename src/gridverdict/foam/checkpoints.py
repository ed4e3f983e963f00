"""The time folders that a solve has written, whether it runs in one piece or on several ranks."""

import os
import re
import shutil
from collections.abc import Callable, Collection
from pathlib import Path

from gridverdict.foam.case import time_folders
from gridverdict.foam.decomposed import processor_folders

Remover = Callable[[Path], None]
_LAST_LINE = re.compile(rb"// \*{20,} //\s*$")


def folders_at(case: Path, time: float) -> list[Path]:
    """Return where the solver writes that time: one folder, or one for each rank."""
    roots = processor_folders(case) or [case]
    return [root / (_name_of(root, time) or f"{time:g}") for root in roots]


def _name_of(root: Path, time: float) -> str | None:
    return next((folder.name for folder in time_folders(root) if float(folder.name) == time), None)


def is_written_by_solver(folders: list[Path]) -> bool:
    """Tell the solver's time folders from a function object's, in which the time is not noted."""
    return any(next(folder.glob("uniform/time*"), None) for folder in folders)


def discard(folders: list[Path], remove: Remover = shutil.rmtree) -> None:
    for folder in filter(Path.is_dir, folders):
        remove(folder)


def are_whole(folders: list[Path], fields: Collection[str] = ()) -> bool:
    """OpenFOAM carries on when a write fails, but ends every whole file with a line of stars."""
    for folder in folders:
        files = {name: path for name, path in field_files(folder).items() if not _is_export(path)}
        if not files or not {*fields} <= files.keys():
            return False
        if not (folder / "uniform/time").is_file():
            return False
        states = folder.glob("uniform/functionObjects/functionObjectProperties")
        if not all(map(_has_last_line, [*files.values(), folder / "uniform/time", *states])):
            return False
    return True


def _is_export(path: Path) -> bool:
    """Tell whether this is a function object's file in another format, which no restart reads."""
    return path.suffix in (".obj", ".vtk", ".vtp", ".vtu", ".stl", ".csv", ".dat", ".xy", ".raw")


def field_names(folders: list[Path]) -> set[str]:
    return set(field_files(folders[0]))


def field_files(folder: Path) -> dict[str, Path]:
    """Return the files of a time folder by name, with those of its regions as `solid/T`."""
    files = {}
    for path in folder.glob("*"):
        if path.is_file():
            files[path.name] = path
        elif (folder.parent / "constant" / path.name / "polyMesh").is_dir():
            files |= {f"{path.name}/{own.name}": own for own in path.glob("*") if own.is_file()}
    return files


def lasting_fields(case: Path, written: set[str]) -> set[str]:
    """Return the checkpoint's fields that every later one has too. A function object's may come and go."""
    times = time_folders(case)
    initial = set(field_files(times[0])) if times else set()
    return {name for name in written if name in initial or re.fullmatch(r"(.*/)?phi|.*Mean", name)}


def remove_times(
    case: Path, keep: Collection[float], up_to: float = float("inf"), remove: Remover = shutil.rmtree
) -> None:
    for root in (case, *processor_folders(case)):
        for folder in time_folders(root):
            if float(folder.name) not in keep and float(folder.name) <= up_to:
                remove(folder)


def remove_tables_after(case: Path, time: float) -> None:
    """Remove what function objects began to write after this time, from which the solver is to go on.

    They start a folder at each restart. One from a stretch that was given up would pass for the later run.
    """
    for pattern in ("postProcessing/*", "postProcessing/*/*"):  # without regions, and with
        for function in filter(Path.is_dir, list(case.glob(pattern))):
            discard([folder for folder in time_folders(function) if float(folder.name) > time])


def _has_last_line(path: Path) -> bool:
    with path.open("rb") as stream:
        stream.seek(max(0, stream.seek(0, os.SEEK_END) - 200))
        return bool(_LAST_LINE.search(stream.read()))
