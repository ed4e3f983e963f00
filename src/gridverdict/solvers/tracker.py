"""Keeping a solve's progress file current."""

import os
import time
from pathlib import Path

from gridverdict.base.errors import InputError
from gridverdict.records.jobs import Cost, Progress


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
        wall, ranks = time.monotonic() - self._began, self.progress.cost.ranks
        # MPI ranks keep their cores busy, but count as our children only if they end here by themselves.
        cpu = wall * ranks if ranks > 1 else sum(os.times()[:4])
        return self.progress.cost.model_copy(
            update={
                "wall_seconds": self._earlier.wall_seconds + wall,
                "cpu_seconds": self._earlier.cpu_seconds + cpu,
            }
        )
