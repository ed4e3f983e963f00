"""Removing folders in the background.

On a shared file system, or a disk that is told of every freed block, removing a folder takes milliseconds
of waiting. A solve removes hundreds, and must not fall behind its solver for that.
"""

import shutil
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count
from pathlib import Path
from typing import Self

_THREADS = 4
_MOST_WAITING = 64  # folders; beyond it the caller waits, so that they cannot fill the disk


class Trash:
    """Within `with`, takes folders away at once. When that ends, they and the trash's own are gone."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._numbers = count()
        self._waiting: deque[Future[None]] = deque()
        self._pool = ThreadPoolExecutor(_THREADS)

    def __enter__(self) -> Self:
        shutil.rmtree(self._folder, ignore_errors=True)  # what a job that was killed has left
        self._folder.mkdir(exist_ok=True)  # NFS keeps a file that is still open, and so its folder
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()
        shutil.rmtree(self._folder, ignore_errors=True)

    def remove(self, folder: Path) -> None:
        try:
            moved = folder.rename(self._folder / str(next(self._numbers)))
        except OSError:
            shutil.rmtree(folder)  # it lies on another file system, or the disk is too full even for this
            return
        self._waiting.append(self._pool.submit(shutil.rmtree, moved, ignore_errors=True))
        if len(self._waiting) > _MOST_WAITING:
            self._waiting.popleft().result()
