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
                since = {part for part in (path, *path.parents) if folder in part.parents}
                return FileContent(found) if self.removed.isdisjoint(since) else None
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
        names = {path.name for path in (*self.placed, *self._folders) if path.parent == pattern.parent}
        if folder and folder.path and folder.is_folder:
            names |= {path.name.removesuffix(".gz") for path in folder.path.iterdir()}
        paths = []
        for name in sorted(names):
            if name and fnmatchcase(name, pattern.name.removesuffix(".gz")) and not name.startswith("."):
                paths.append(pattern.parent / name)
        return [path for path in paths if self.source(path) or path in self._folders]

    def make_folder(self, path: Path) -> None:
        self._folders |= {path, *path.parents}

    def put(self, path: Path, source: FileContent) -> None:
        path = path.with_name(path.name.removesuffix(".gz"))
        self.placed.pop(path, None)
        self.placed[path] = source
        if source.path and source.is_folder:
            for inner in [inner for inner in (*self.placed, *self.removed) if path in inner.parents]:
                if on_disk(source.path / inner.relative_to(path)):
                    self.placed.pop(inner, None)
                    self.removed.discard(inner)

    def copy(self, origin: Path, target: Path) -> None:
        """Copy a file, or a folder with all that the script has changed in it."""
        changed = {path: source for path, source in self.placed.items() if origin in path.parents}
        gone = [path for path in self.removed if origin in path.parents and not self.source(path)]
        kept = {path: self.source(target / path.relative_to(origin)) for path in gone}
        if source := self.source(origin):
            self.put(target, source)
        for path, source in kept.items():
            self.remove(target / path.relative_to(origin))
            if source:
                self.put(target / path.relative_to(origin), source)
        for path, source in changed.items():
            self.put(target / path.relative_to(origin), source)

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
