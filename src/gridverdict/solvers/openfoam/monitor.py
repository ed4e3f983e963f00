"""Watching a running solver: checkpoints, histories, progress, and whether it may stop."""

import json
import math
import time
from collections import deque
from functools import cached_property
from itertools import islice

import numpy as np

from gridverdict.base.errors import SolverError
from gridverdict.base.files import write_atomically
from gridverdict.extraction.histories import Series
from gridverdict.extraction.iterates import Iterates
from gridverdict.extraction.measure import recorded_quantities
from gridverdict.extraction.one_by_one import extract_each
from gridverdict.extraction.solution import Solution
from gridverdict.foam.case import time_folders
from gridverdict.foam.checkpoints import (
    Remover,
    are_whole,
    discard,
    field_names,
    folders_at,
    is_written_by_solver,
    remove_times,
)
from gridverdict.foam.controls import Controls
from gridverdict.foam.decomposed import processor_folders
from gridverdict.foam.log import SolverLog
from gridverdict.numerics.iterative import decay_rate
from gridverdict.records.jobs import last_kept
from gridverdict.solvers.openfoam.acceleration import Accelerator, is_on_trial
from gridverdict.solvers.openfoam.residual_limits import ResidualLimits
from gridverdict.solvers.openfoam.write_pace import WritePace
from gridverdict.solvers.protocol import SolveJob
from gridverdict.solvers.stopping import StoppingRule

LIMITS_MET = "the residuals met the case's limits"
_RECENT_CHECKPOINTS = 2
_SECONDS_BETWEEN_CHECKPOINTS = _SECONDS_BETWEEN_REPORTS = _SECONDS_BETWEEN_SAVES = 1


class Settled(Exception):
    """Ends the solver once every quantity has settled. Its message says how."""


class Monitor:
    def __init__(
        self,
        job: SolveJob,
        solution: Solution,
        controls: Controls,
        steady: bool,
        limits: ResidualLimits,
        remove: Remover,
        pace: WritePace | None = None,
        accelerator: Accelerator | None = None,
    ) -> None:
        self._pace, self._accelerator, self._limits, self._remove = pace, accelerator, limits, remove
        self.job, self._solution, self.controls, self.steady = job, solution, controls, steady
        # Snapshots and residuals count from the last extrapolation.
        extrapolation = last_kept(job.tracker.progress.extrapolations)
        self._origin = extrapolation.step if extrapolation else controls.start
        self.log = SolverLog()
        self.signals: dict[float, dict[str, float]] = {}
        self.checkpoints = job.tracker.progress.checkpoints
        self._journal = job.folder / "journal.jsonl"
        self._roots = processor_folders(job.case) or [job.case]
        self._written: set[str] = set()
        self._kept = self._reported = time.monotonic()
        self._saved = -math.inf
        self._pending: deque[str] = deque()
        self._unsaved: list[float] = []
        self._recorded = {} if steady else recorded_quantities(job.config.quantities)
        self._stopping = StoppingRule(job) if steady and job.config.solver.stop == "quantities" else None
        self._has_ended = False
        self._restore()
        self._began = time.monotonic(), self.checkpoints[-1] if self.checkpoints else controls.start

    def read(self, line: str) -> None:
        if (name := self.log.read(line)) is None:
            return
        if self._pace:
            self._pace.note_step(float(name))
        self._pending.append(name)
        # Two steps on, every rank has passed the write of that step.
        if len(self._pending) > 2:
            self._after(self._pending.popleft())
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._report()

    def finish(self) -> None:
        self._pace, self._has_ended = None, True
        while self._pending:
            self._after(self._pending.popleft(), keep=True)

    @property
    def snapshots(self) -> list[float]:
        return [step for step in self.checkpoints if self._is_snapshot(step, self.checkpoints[-1])]

    def _is_snapshot(self, step: float, latest: float) -> bool:
        index = (step - self.controls.start) / self.controls.write_step
        is_on_stride = abs(math.remainder(index, self._stride(latest))) < 1e-6
        return self.steady and step > self._origin and is_on_stride

    def _stride(self, latest: float) -> int:
        """Return the writes between snapshots.

        It doubles whenever there would be too many, so they stay evenly spaced.
        """
        count = (latest - self._origin) / self.controls.write_step
        return 2 ** max(0, math.ceil(math.log2(max(count, 1) / self.job.config.resources.snapshots)))

    @property
    def solved(self) -> list[str]:
        """Return the fields that the equations change.

        Energy is stored as T, and nut follows the turbulence.
        """
        if by_region := self.solved_by_region:
            return sorted({name for names in by_region.values() for name in names})
        return self._solved_in("")

    @property
    def solved_by_region(self) -> dict[str, list[str]]:
        return {region: self._solved_in(region) for region in self._solution.regions}

    def _solved_in(self, region: str) -> list[str]:
        equations = set()
        for step in islice(reversed(self.log.steps.values()), 3):
            for place, _, name in (key.rpartition("/") for key in step):
                if not region or place in (region, "coupled"):
                    equations.add(name)
        names = equations | {name[:-1] for name in equations if name[-1] in "xyz"}
        # In a solid, or where the flow is frozen, these are given.
        if not region or equations & {"p", "p_rgh"}:
            names |= {"nut", "alphat", "p"}
        if equations & {"e", "h"} or region:
            names.add("T")
        # A laminar case may have a nut left over, which the solver neither reads nor writes.
        written = field_names(folders_at(self.job.case, self.checkpoints[-1]))
        kept = self._initial_fields & written
        return sorted(name for name in names if (f"{region}/{name}" if region else name) in kept)

    @cached_property
    def _initial_fields(self) -> set[str]:
        return field_names(time_folders(self.job.case))

    @cached_property
    def _iterates(self) -> Iterates:
        """Return the snapshots of this stretch, which the stopping rule and the accelerator both read."""
        quantities = self.job.config.quantities if self._stopping else {}
        return Iterates(quantities, self._solution.at(self.checkpoints[-1]), self.solved)

    def _after(self, name: str, keep: bool = False) -> None:
        step = float(name)
        self._unsaved.append(step)
        folders = [root / name for root in self._roots]
        if not is_written_by_solver(folders):
            discard(folders, self._remove)
            return
        if self._pace:
            self._pace.note_write(step, folders, self._stride(step + self.controls.write_step))
        is_snapshot = self._is_snapshot(step, step)
        keep = keep or is_snapshot or time.monotonic() - self._kept > _SECONDS_BETWEEN_CHECKPOINTS
        if (keep or self._recorded) and not are_whole(folders, self._written):
            raise SolverError(
                f"The fields of time {name} were written only in part; the disk may be full. "
                "Free some space and run again: the solve goes on from its last checkpoint."
            )
        if self._recorded:
            self.signals[step] = self._signals_at(step)
        if not keep:
            discard(folders, self._remove)
            return
        self._kept, self._written = time.monotonic(), field_names(folders) & self._initial_fields
        self.checkpoints.append(step)
        needed = {*self.snapshots, *self.checkpoints[-_RECENT_CHECKPOINTS:]}
        if is_on_trial(self.job.tracker.progress):
            needed.update(earlier for earlier in self.checkpoints if earlier < self._origin)
        self.checkpoints[:] = sorted(needed)
        self._write_journal()
        if time.monotonic() - self._saved > _SECONDS_BETWEEN_SAVES:
            self._save_progress()
        if is_snapshot and not self._has_ended:
            self._decide(step)

    def _decide(self, step: float) -> None:
        """Raise what ends the solver: that it has settled, or is to go on from other fields."""
        progress, start = self.job.tracker.progress, self.controls.start
        # The errors are judged by the second half of the iterates, which must all follow the last change.
        if step - start < 2 * (progress.last_change - start):
            return
        residuals = self._residuals(step)
        if self._accelerator:
            self._accelerator.judge_trial(step, residuals)
        if is_on_trial(progress):
            return
        iterates = self._iterates, self.snapshots
        if self._stopping:
            reason = self._stopping.reason(*iterates, residuals)
            gap: float | None = self._stopping.gap
        else:
            gap = self._limits.gap(self.log.steps.get(step, {}))
            # The solver's own limits were switched off at the first extrapolation.
            reason = LIMITS_MET if progress.extrapolations and gap is not None and gap < 1 else None
        if reason and (not self._accelerator or self._accelerator.lets_end(*iterates)):
            raise Settled(reason)
        if self._accelerator and gap and not reason:
            self._accelerator.consider(*iterates, residuals, gap)

    def _signals_at(self, step: float) -> dict[str, float]:
        # A feature such as a shock may not exist yet; a fault of the config shows again on extraction.
        found = extract_each(self._recorded, self._solution.at(step))
        values = {name: item.value for name, item in found.scalars.items()}
        values |= dict.fromkeys(found.failed, math.nan)
        return {self.job.signals[name]: value for name, value in values.items()}

    def _residuals(self, up_to: float, most: float = math.inf) -> Series:
        """Return the largest residual of each step, thinned to about `most` steps."""
        steps = [step for step in self.log.steps if self._origin < step <= up_to]
        steps = steps[:: int(len(steps) / most) + 1]
        return np.array(steps), np.array([max(self.log.steps[step].values()) for step in steps])

    def _write_journal(self) -> None:
        rows = ([step, self.log.steps.get(step), self.signals.get(step)] for step in self._unsaved)
        with self._journal.open("a", encoding="utf-8") as stream:
            stream.writelines(json.dumps(row) + "\n" for row in rows)
        self._unsaved.clear()

    def _save_progress(self) -> None:
        """Replacing a file waits for the disk, so this is not done at every checkpoint.

        A time folder stays for as long as the saved progress names it.
        """
        self.job.tracker.save()
        if self.checkpoints:
            kept = {self.controls.start, *self.checkpoints}
            remove_times(self.job.case, kept, self.checkpoints[-1], self._remove)
        self._saved = time.monotonic()

    def _restore(self) -> None:
        """Read the histories of earlier attempts, up to the checkpoint that this one starts from."""
        kept = []
        if self.checkpoints and self._journal.exists():
            for line in self._journal.read_text(encoding="utf-8").splitlines(keepends=True):
                if not line.endswith("\n"):
                    break
                step, residuals, signals = json.loads(line)
                if step <= self.checkpoints[-1]:
                    kept.append(line)
                    self.log.steps |= {step: residuals} if residuals else {}
                    self.signals |= {step: signals} if signals else {}
        write_atomically(self._journal, "".join(kept))

    def _report(self) -> None:
        progress, (began, first) = self.job.tracker.progress, self._began
        step, self._reported = self.log.time or first, time.monotonic()
        progress.step, progress.end = step, self.controls.end
        progress.residual = max(next(reversed(self.log.steps.values()), {}).values(), default=None)
        left = self.controls.end - step
        if self.steady and (rate := decay_rate(*self._residuals(step, most=2000))):
            gap = (
                self._stopping.gap
                if self._stopping
                else (progress.residual or 0) / (self._limits.tightest or math.inf)
            )
            left = min(left, math.log(gap) / rate) if gap > 1 else left
        progress.seconds_left = (
            (time.monotonic() - began) * left / (step - first)
            if step > first + 5 * self.controls.write_step
            else None
        )
        self._save_progress()
