"""The checksums of a package, and the replacement of one package by the next."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridverdict._errors import InputError
from gridverdict.study._records import Record

MANIFEST = "manifest.json"
ARCHIVE = "report.zip"


class Manifest(Record):
    sha256: dict[str, str]


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_in(folder: Path) -> dict[str, Path]:
    return {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*")) if path.is_file()}


def write_manifest(folder: Path) -> None:
    files = {name: checksum(path) for name, path in files_in(folder).items() if name != MANIFEST}
    Manifest(sha256=files).write(folder / MANIFEST)


def compare_with_manifest(folder: Path) -> dict[str, str]:
    """The state of each file: "intact", "changed", "missing" or "not listed"."""
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} holds no {MANIFEST}. Name a report folder or an unpacked {ARCHIVE}.")
    present = files_in(folder)
    states = {name: "not listed" for name in present if name != MANIFEST}
    for name, expected in Manifest.read(folder / MANIFEST).sha256.items():
        if name not in present:
            states[name] = "missing"
        else:
            states[name] = "intact" if checksum(present[name]) == expected else "changed"
    return states


@contextmanager
def replacing_package(folder: Path) -> Iterator[Path]:
    """Yield an empty folder whose files, once all are written, replace the package in `folder`.

    Each file is replaced atomically and the manifest last. Files that are not ours stay.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the report.")
    folder.mkdir(parents=True, exist_ok=True)
    old = Manifest.read(folder / MANIFEST).sha256 if (folder / MANIFEST).exists() else {}
    present = files_in(folder)
    stage = Path(tempfile.mkdtemp(prefix=".new-", dir=folder))
    try:
        yield stage
        new = files_in(stage)
        for name, path in present.items():
            ours = name in old and checksum(path) == old[name]
            if ours and name not in new:
                path.unlink()
            elif name in new and name != MANIFEST and not ours and checksum(path) != checksum(new[name]):
                # Such as a Word file that someone edited.
                path.replace(path.with_stem(f"{path.stem}.kept-{checksum(path)[:8]}"))
        for name in sorted(new, key=lambda name: name == MANIFEST):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            new[name].replace(folder / name)
    finally:
        shutil.rmtree(stage)
