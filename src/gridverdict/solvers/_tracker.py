"""Keeping a solve's progress file current."""

import os
import time
from pathlib import Path

from gridverdict._errors import InputError
from gridverdict.study._records import Cost, Progress


class Tracker:
    def __init__(self, path: Path | None = None) -> None:
        self.path, self.progress = path, Progress()
        try:
            self.progress = Progress.read(path) if path else self.progress
        except InputError:
            self.progress = Progress()
        self._earlier = self.progress.cost.model_copy()
        self._began = time.monotonic()
        self.progress.cost.attempts += 1

    def save(self) -> None:
        self.progress.updated = time.time()
        self.progress.cost = self.cost()
        if self.path:
            self.progress.write(self.path)

    def cost(self) -> Cost:
        return self.progress.cost.model_copy(
            update={
                "wall_seconds": self._earlier.wall_seconds + time.monotonic() - self._began,
                "cpu_seconds": self._earlier.cpu_seconds + sum(os.times()[:4]),
            }
        )
