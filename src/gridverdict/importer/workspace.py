"""The files as a script would leave them. Nothing on disk is changed."""

import os
import shlex
import subprocess
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from gridverdict.foam.case import read_case_text
from gridverdict.foam.syntax import as_bytes
from gridverdict.importer.shell_words import UNKNOWN


@dataclass(frozen=True)
class FileContent:
    """What a file would hold: a real file or folder, or else `text`."""

    path: Path | None
    filters: tuple[str, ...] = ()  # the programs that have rewritten it
    text: str = ""

    def filtered(self, command: str) -> "FileContent":
        return replace(self, filters=(*self.filters, command))

    @property
    def is_folder(self) -> bool:
        return self.path is not None and self.path.is_dir()


class Workspace:
    def __init__(self) -> None:
        self.placed: dict[Path, FileContent] = {}
        self.removed: set[Path] = set()
        self._folders: set[Path] = set()

    def source(self, path: Path) -> FileContent | None:
        if path in self.placed:
            return self.placed[path]
        for folder, source in reversed(self.placed.items()):
            is_inside = folder in path.parents
            found = on_disk(source.path / path.relative_to(folder)) if source.path and is_inside else None
            if found:
                return FileContent(found)
        found = None if self.is_removed(path) else on_disk(path)
        return FileContent(found) if found else None

    def is_removed(self, path: Path) -> bool:
        return not self.removed.isdisjoint([path, *path.parents])

    def is_folder(self, path: Path) -> bool:
        source = self.source(path)
        return path in self._folders or bool(source and source.is_folder)

    def text(self, path: Path) -> str:
        source = self.source(path)
        if source is None or source.is_folder:
            return ""
        return read_case_text(source.path) if source.path else source.text

    def filtered_text(self, path: Path) -> str:
        """Return the text after the script's substitutions by sed, which are known to do nothing else."""
        source, text = self.source(path), self.text(path)
        for command in source.filters if source else ():
            if command.startswith("sed "):
                done = subprocess.run(shlex.split(command), input=as_bytes(text), capture_output=True)
                text = done.stdout.decode(errors="surrogateescape")
        return text

    def matching(self, pattern: Path) -> list[Path]:
        """Return the paths that match a pattern. Wildcards are followed in its last part only."""
        folder = self.source(pattern.parent)
        names = {path.name for path in self.placed if path.parent == pattern.parent}
        if folder and folder.path and folder.is_folder:
            names |= {path.name.removesuffix(".gz") for path in folder.path.iterdir()}
        paths = []
        for name in sorted(names):
            if fnmatchcase(name, pattern.name.removesuffix(".gz")) and not name.startswith("."):
                paths.append(pattern.parent / name)
        return [path for path in paths if self.source(path)]

    def make_folder(self, path: Path) -> None:
        self._folders |= {path, *path.parents}

    def put(self, path: Path, source: FileContent) -> None:
        path = path.with_name(path.name.removesuffix(".gz"))
        self.placed.pop(path, None)
        self.placed[path] = source

    def remove(self, path: Path) -> None:
        self.removed.add(path)
        self._folders = {folder for folder in self._folders if not folder.is_relative_to(path)}
        self.placed = {other: held for other, held in self.placed.items() if not other.is_relative_to(path)}


def on_disk(path: Path) -> Path | None:
    """Return `path`, or the gzipped form in which distributions ship it, or None if there is neither."""
    for each in (path, Path(f"{path}.gz")):
        if UNKNOWN not in str(each) and os.access(each, os.R_OK):
            return each
    return None
