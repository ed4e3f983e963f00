"""Cutting the disk that a finished solve takes."""

import filecmp
import os
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain
from pathlib import Path

from gridverdict.base.files import atomic_path
from gridverdict.base.trash import Trash
from gridverdict.foam.case import PACKED_TIMES, time_folders
from gridverdict.foam.decomposed import processor_folders
from gridverdict.foam.packed_times import pack_time
from gridverdict.records.jobs import SolveRecord
from gridverdict.solvers.openfoam.warm_start import remove_first_guess

_FEWEST_PACKED_BYTES = 5_000_000  # of all earlier iterates
_MOST_THREADS = 4
_FEWEST_LINKED_BYTES = 100_000  # of a file


def compact(record: SolveRecord, folder: Path, mesh: Path) -> None:
    """The solve is whole without this, so a disk that is full or knows no links is no failure."""
    with suppress(OSError):
        _share_mesh(folder / "case", mesh)
    if record.steady and record.snapshots:
        with suppress(OSError):
            _pack_iterates(folder / "case", record)


def _share_mesh(case: Path, mesh: Path) -> None:
    """Link to the level's own mesh and geometry. Only now is it certain that no program will change them."""
    for own in list((case / "constant").rglob("*")):
        shared = mesh / own.relative_to(case)
        if not (own.is_file() and shared.is_file()) or own.stat().st_size < _FEWEST_LINKED_BYTES:
            continue
        if not own.samefile(shared) and filecmp.cmp(own, shared, shallow=False):
            with atomic_path(own) as link:
                os.link(shared, link)
                # OpenFOAM writes into a file in place, which would change the mesh of every run.
                link.chmod(link.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))


def _pack_iterates(case: Path, record: SolveRecord) -> None:
    assert record.time is not None
    start, roots = float(time_folders(case)[0].name), (case, *processor_folders(case))
    earlier: dict[Path, list[Path]] = {}  # the iterates to pack, by the last one beside them
    for root in roots:
        folders = {float(folder.name): folder for folder in time_folders(root)}
        for time, folder in folders.items():
            # A mesh that changes is looked for in the time folders.
            if record.time in folders and start < time < record.time and not any(folder.rglob("polyMesh")):
                earlier.setdefault(folders[record.time], []).append(folder)
    size = sum(path.stat().st_size for folder in chain(*earlier.values()) for path in folder.rglob("*"))
    # A job that was ended while it packed has left its trash and the first guess, however little else.
    if size < _FEWEST_PACKED_BYTES and not any((root / PACKED_TIMES).is_dir() for root in roots):
        return
    # Neither the extrapolation nor the mean over a limit cycle uses the first third.
    start_up = record.snapshots[len(record.snapshots) // 3]

    def pack_all_of(last: Path) -> None:
        for folder in earlier[last]:
            pack_time(folder, last, float(folder.name) < start_up, trash.remove)

    # The ranks have ended, and have left their cores.
    with Trash(case.parent / "trash") as trash, ThreadPoolExecutor(_MOST_THREADS) as pool:
        list(pool.map(pack_all_of, earlier))
    remove_first_guess(case)
