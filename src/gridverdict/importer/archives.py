"""Following a script that unpacks an archive with tar or unzip."""

import lzma
import re
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO

from gridverdict.base.errors import InputError
from gridverdict.importer.file_commands import path_of
from gridverdict.importer.file_steps import copy_files
from gridverdict.importer.following import ScriptState
from gridverdict.importer.programs import take_option
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.shell_calls import Call
from gridverdict.importer.shell_words import UNKNOWN

ARCHIVERS = ("tar", "unzip")
_LARGEST = 4e9  # bytes, unpacked
_PLAIN_TAR = re.compile(r"-[xvzjJapmo]|--(extract|get|verbose|gzip|bzip2|xz|overwrite|no-same-owner|touch)")
_LONG_TAR = {"--file": "-f", "--directory": "-C", "--create": "-c", "--list": "-t"}
_RESULTS = re.compile(r"processors?\d.*|(?!0$)\d+(\.\d+)?(e[-+]?\d+)?")
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError)
_NOT_FOLLOWED = "only a plain unpacking of a whole archive is followed"


def unpacks(words: list[str]) -> bool:
    """Tell whether an archiver does more than make or list an archive."""
    if words[0] == "unzip":
        return not {"-l", "-t", "-p"} & set(words)
    return not {"-c", "-t"} & set(_single_options(words))


def unpack(state: ScriptState, call: Call, words: list[str], recipe: Recipe) -> None:
    """Unpack the archive in scratch space, and follow the line as a copy from there."""
    try:
        if UNKNOWN in "".join(words) or call.piped:
            raise InputError(_NOT_FOLLOWED)
        name, target, stripped = _tar_request(call, words) if words[0] == "tar" else _unzip_request(words)
        source = state.workspace.source(path_of(call, name))
        if path_of(call, name) in state.edited:
            raise InputError(f"the script itself writes {name}")
        if not (source and source.path):
            raise InputError(f"{name} is not there")
        folder = state.scratch_folder(source.path.name, [source.path, stripped])
        if not folder.is_dir():
            _extract(source.path, folder, stripped)
        is_case = state.case_around(path_of(call, target)) == path_of(call, target)
        if is_case and any(_RESULTS.fullmatch(path.name) for path in folder.iterdir()):
            raise InputError("it holds the results of a run, which fit one mesh only")
    except InputError as error:
        recipe.missed.append(f"{state.line(call)}, as {error}")
        return
    state.note_source(path_of(call, name))
    for path in sorted(folder.iterdir()):
        # A copy of initial fields would replace the folder, but an archive adds to it.
        adds = path.name.startswith("0") and state.workspace.is_folder(path_of(call, target) / path.name)
        for each in sorted(path.iterdir()) if adds and path.is_dir() else [path]:
            words = ["cp", "-rT", str(each), str(path_of(call, target) / each.relative_to(folder))]
            copy_files(state, replace(call, words=words), words, recipe)


def packed_archive(words: list[str]) -> str | None:
    """Return the archive that a command makes."""
    if words[0] == "zip":
        name = next((word for word in words[1:] if not word.startswith("-")), None)
        return name if not name or Path(name).suffix else f"{name}.zip"
    options = _single_options(words) if words[0] == "tar" else []
    return take_option(options, "-f") if "-c" in options else None


def _single_options(words: list[str]) -> list[str]:
    """Return tar's arguments with each option by itself, as `-x -f a` for `xf a` or `-x --file=a`."""
    single, rest = [], words[1:]
    while rest:
        word = rest.pop(0)
        if word.startswith("--"):
            option, _, value = word.partition("=")
            single += [_LONG_TAR.get(option, option), *[value] * bool(value)]
        elif re.fullmatch(r"-[A-Za-z]+", word) or (word.isalpha() and not single):
            for letter in word.removeprefix("-"):
                single += [f"-{letter}", rest.pop(0)] if letter in "fC" and rest else [f"-{letter}"]
        else:
            single.append(word)
    return single


def _tar_request(call: Call, words: list[str]) -> tuple[str, str, int]:
    """Return the archive, the folder to unpack it in, and how many leading folders its names lose."""
    rest = _single_options(words)
    name, target = take_option(rest, "-f"), take_option(rest, "-C") or "."
    name = call.reads if name in (None, "-") else name
    stripped = take_option(rest, "--strip-components") or "0"
    if not (name and stripped.isdecimal() and all(map(_PLAIN_TAR.fullmatch, rest))):
        raise InputError(_NOT_FOLLOWED)
    return name, target, int(stripped)


def _unzip_request(words: list[str]) -> tuple[str, str, int]:
    rest = [word for word in words[1:] if not re.fullmatch(r"-[oq]+", word)]
    target = take_option(rest, "-d") or "."
    if len(rest) != 1:
        raise InputError(_NOT_FOLLOWED)
    return rest[0] if Path(rest[0]).suffix else f"{rest[0]}.zip", target, 0


def _extract(archive: Path, folder: Path, stripped: int) -> None:
    total = 0
    try:
        folder.mkdir(parents=True)
        for name, size, content in _members(archive):
            parts, total = PurePosixPath(name).parts, total + size
            if name.startswith("/") or ".." in parts:
                raise InputError(f"its file {name} lies outside the folder that it is unpacked in")
            if total > _LARGEST:
                raise InputError(f"it holds more than {_LARGEST / 1e9:g} GB")
            # tar counts a leading `./` among the folders that it strips.
            if kept := parts[max(0, stripped - name.startswith("./")) :]:
                folder.joinpath(*kept).parent.mkdir(parents=True, exist_ok=True)
                with folder.joinpath(*kept).open("wb") as stream:
                    shutil.copyfileobj(content, stream)
    except (InputError, *_DAMAGE) as error:
        shutil.rmtree(folder, ignore_errors=True)
        cause = str(error) if isinstance(error, InputError) else f"{archive.name} cannot be read"
        raise InputError(cause) from error


def _members(archive: Path) -> Iterator[tuple[str, int, IO[bytes]]]:
    """Yield the name, size and content of each file."""
    if zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as zipped:
            for entry in zipped.infolist():
                if not entry.is_dir():
                    yield entry.filename, entry.file_size, zipped.open(entry)
        return
    with tarfile.open(archive) as packed:
        for member in packed:
            if member.isfile() and (content := packed.extractfile(member)):
                yield member.name, member.size, content
            elif not member.isdir():
                raise InputError(f"its {member.name} is a link or a device")
