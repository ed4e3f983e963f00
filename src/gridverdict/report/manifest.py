"""The checksums of a package, and the replacement of one package by the next."""

import hashlib
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from gridverdict.base.errors import InputError
from gridverdict.base.files import file_digest, write_atomically
from gridverdict.records.jobs import Record

MANIFEST = "manifest.json"
ARCHIVE = "report.zip"


class Manifest(Record):
    sha256: dict[str, str]


def checksum(content: bytes | Path) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    return file_digest(content)


def compare_with_manifest(place: Path) -> dict[str, str]:
    """Return the state of each file of a folder or zip: "intact", "changed", "missing" or "not listed"."""
    if place.name == MANIFEST:
        place = place.parent
    try:
        found, manifest = _in_zip(place) if place.is_file() else _in_folder(place)
        listed = Manifest.model_validate_json(manifest).sha256
    except (KeyError, FileNotFoundError):
        raise InputError(f"{place} holds no {MANIFEST}. Name a report folder or its {ARCHIVE}.") from None
    except ValidationError:
        raise InputError(f"The {MANIFEST} in {place} is damaged, so nothing can be checked.") from None
    states = {name: "not listed" for name in found if name != MANIFEST}
    for name, expected in listed.items():
        if name not in found:
            states[name] = "missing"
        else:
            states[name] = "intact" if found[name] == expected else "changed"
    return states


def replace_package(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replace each file atomically, and the manifest last. Nothing that someone else wrote is lost."""
    old, new = {}, {name: checksum(content) for name, content in files.items()}
    with suppress(InputError):
        old = Manifest.read(folder / MANIFEST).sha256
    for name in old.keys() | new.keys():
        path = folder / name
        if not path.is_file() or not path.resolve().is_relative_to(folder.resolve()):
            continue
        present = checksum(path)
        if present == old.get(name):
            if name not in new:
                path.unlink()
        elif name in new and present != new[name]:
            # Such as a Word file that was edited.
            path.replace(path.with_stem(f"{path.stem}.kept-{present[:8]}"))
    for name, content in files.items():
        write_atomically(folder / name, content)
    Manifest(sha256=dict(sorted(new.items()))).write(folder / MANIFEST)


def _in_folder(folder: Path) -> tuple[dict[str, str], bytes]:
    manifest = (folder / MANIFEST).read_bytes()
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): checksum(path) for path in paths}, manifest


def _in_zip(path: Path) -> tuple[dict[str, str], bytes]:
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if not name.endswith("/")]
            return {name: checksum(archive.read(name)) for name in names}, archive.read(MANIFEST)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(
            f"{path} is no sound zip ({error}). Name a report folder or its {ARCHIVE}."
        ) from None
