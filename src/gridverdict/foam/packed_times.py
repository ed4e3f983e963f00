"""The earlier iterates of a finished steady solve, which lie packed beside its time folders."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gridverdict.foam.case import PACKED_TIMES, time_folders
from gridverdict.foam.decomposed import processor_folders
from gridverdict.foam.packed_field import packed, unpacked

_UNFINISHED = "unfinished"


def stored_times(root: Path) -> list[Path]:
    """Return the time folders of a case or of one rank, packed or not, earliest first."""
    folders = time_folders(root / PACKED_TIMES) if (root / PACKED_TIMES).is_dir() else []
    by_name = {folder.name: folder for folder in (*folders, *time_folders(root))}
    return sorted(by_name.values(), key=lambda folder: float(folder.name))


def stored_time(root: Path, name: str) -> Path:
    """Return the folder of the time with this name."""
    is_packed = not (root / name).is_dir() and (root / PACKED_TIMES / name).is_dir()
    return root / PACKED_TIMES / name if is_packed else root / name


def pack_time(
    folder: Path, last: Path, roughly: bool = False, remove: Callable[[Path], None] = shutil.rmtree
) -> None:
    """Replace a time folder by its differences from the `last`. One of the two is whole at any moment."""
    target, work = folder.parent / PACKED_TIMES / folder.name, folder.parent / PACKED_TIMES / _UNFINISHED
    shutil.rmtree(work, ignore_errors=True)
    try:
        for path in filter(Path.is_file, folder.rglob("*")):
            name, content = path.relative_to(folder), path.read_bytes()
            if (last / name).is_file():
                content = packed(content, last / name, (target / name).parent, roughly) or content
            (work / name).parent.mkdir(parents=True, exist_ok=True)
            (work / name).write_bytes(content)
        shutil.rmtree(target, ignore_errors=True)
        work.rename(target)
        remove(folder.rename(work))
    finally:
        shutil.rmtree(work, ignore_errors=True)


def unpack_time(folder: Path, target: Path) -> None:
    for path in filter(Path.is_file, folder.rglob("*")):
        copy = target / path.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(unpacked(path.read_bytes(), path))


@contextmanager
def with_time_unpacked(case: Path, time: float | None) -> Iterator[Path]:
    """Yield a folder that looks like the case, and has this time as OpenFOAM wrote it."""
    roots = [case, *processor_folders(case)]
    found = {}
    for root in filter(lambda root: (root / PACKED_TIMES).is_dir(), roots):
        for folder in stored_times(root):
            if float(folder.name) == time and folder.parent != root:
                found[root] = folder
    if not found:
        yield case
        return
    with tempfile.TemporaryDirectory(prefix="gridverdict-") as scratch:
        view = Path(scratch, case.name)
        for root in roots:
            own = view / root.relative_to(case)
            own.mkdir()
            for path in set(root.iterdir()).difference(roots):
                (own / path.name).symlink_to(path.absolute())
            if root in found:
                unpack_time(found[root], own / found[root].name)
        yield view
