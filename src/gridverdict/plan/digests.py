"""Hashes of files and of settings."""

import hashlib
import json
import time
from collections.abc import Callable, Mapping, Set
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from gridverdict.base.files import file_digest

_LARGE = 1_000_000
_SETTLED_SECONDS = 2  # a file may change again within the resolution of its dates


class Digests:
    """Reads each file once, and a large one only if it was touched since an earlier run read it."""

    def __init__(self, earlier: Mapping[str, tuple[str, str]]) -> None:
        self.large_files: dict[str, tuple[str, str]] = {}
        self._earlier = earlier
        self._known: dict[Path, str] = {}

    def of(self, path: Path) -> str:
        if path not in self._known:
            self._known[path] = self._read(path)
        return self._known[path]

    def _read(self, path: Path) -> str:
        status = path.stat()
        if status.st_size < _LARGE or time.time() - status.st_ctime < _SETTLED_SECONDS:
            return file_digest(path)
        stamp = file_stamp(path)
        earlier_stamp, digest = self._earlier.get(path.as_posix(), ("", ""))
        if stamp != earlier_stamp:
            digest = file_digest(path)
        self.large_files[path.as_posix()] = stamp, digest
        return digest


def file_stamp(path: Path) -> str:
    """Return a text that any write changes, even one that puts the old date back.

    It is empty if there is no such file.
    """
    if not path.exists():
        return ""
    status = path.stat()
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def hash_of(parts: Any, digest: Callable[[Path], Any] | None = None) -> str:
    """Return the SHA-256 of `parts` as JSON, in which `digest` replaces each Path."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=digest).encode()).hexdigest()


def settings_of(section: BaseModel, without: Set[str], digest: Callable[[Path], Any]) -> dict[str, Any]:
    """Return a section's settings without its defaults, so that a release which adds a key keeps solves."""
    return section.model_dump(
        mode="json", exclude=set(without), exclude_defaults=True, context={"digest": digest}
    )
