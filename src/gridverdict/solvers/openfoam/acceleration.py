"""Shortening a slow steady solve by restarting it from the extrapolated limit of its iterates.

Every decision rests on the iterates and residuals, never on a clock, so a solve repeats itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridverdict.extraction.closed_gas import is_closed_gas
from gridverdict.extraction.histories import Series
from gridverdict.extraction.iterates import Iterates
from gridverdict.extraction.solution import Solution
from gridverdict.foam.checkpoints import folders_at
from gridverdict.foam.combining import can_combine, combine_into_last
from gridverdict.numerics.iterative import WELL_EXPLAINED, decay_rate
from gridverdict.numerics.limit import last_iterates
from gridverdict.records.jobs import Extrapolation, Progress, last_kept
from gridverdict.solvers.protocol import SolveJob

_FEWEST_SNAPSHOTS = 12
_SHORTEST_TRIAL = 60  # iterations
_TRIAL_DECAY = 0.7  # a trial lasts until the slowest mode has decayed by exp(-0.7), and so can be seen
_MOST_UNEXPLAINED = 0.2  # of the fields' last change, by the extrapolation
_USEFUL = 0.5  # the residual after a trial, over what the plain iteration would have left
_MOST_TRIALS = 4  # that a solve goes on for, to see what error is left
_MOST_FAILURES = 2
_LEAST_GAIN = 1.5  # the iterations still to go, over those of a restart and its trial
_RESTART_CELL_ITERATIONS = 250_000  # what starting the solver again costs, however small its mesh
_MPI_CELL_ITERATIONS = 1_000_000  # and what starting MPI adds


@dataclass
class Extrapolate(Exception):
    """Ends the solver, to go on from the combination of these iterates."""

    steps: Sequence[float]
    weights: np.ndarray
    extrapolation: Extrapolation


class GoBack(Exception):
    """Ends the solver, as the last extrapolation has made things worse."""


class Accelerator:
    """Watches the snapshots of one stretch of a solve, from its start or from an extrapolation."""

    def __init__(self, job: SolveJob, end: float, delta_t: float) -> None:
        self._job, self._end, self._delta_t = job, end, delta_t
        self._history = job.tracker.progress.extrapolations

    def judge_trial(self, step: float, residuals: Series) -> None:
        """Once the last extrapolation has been tried for long enough, keep it or raise GoBack."""
        last = self._history[-1] if self._history else None
        if not last or last.outcome != "on_trial" or step < last.step + self._trial(last.rate):
            return
        reached = _level(residuals)
        if not reached <= last.residual:
            raise GoBack
        expected = last.residual * math.exp(-last.rate * (step - last.step))
        last.outcome = "helped" if reached < _USEFUL * expected else "useless"

    def lets_end(self, iterates: Iterates, snapshots: Sequence[float]) -> bool:
        """Tell whether the iterates since the last extrapolation show the error that is left.

        Until the disturbance of the restart has died away, it can hide the drift of a slow mode.
        """
        last = last_kept(self._history)
        if not last:
            return True
        limit = iterates.limit(snapshots)
        if limit and limit.is_unstable:
            # The restart may have brought the residuals down to a state that the plain solve passes by.
            return False
        if snapshots[-1] >= last.step + _MOST_TRIALS * self._trial(last.rate):
            return True
        return bool(limit and limit.left <= WELL_EXPLAINED)

    def consider(self, iterates: Iterates, snapshots: Sequence[float], residuals: Series, gap: float) -> None:
        """Raise Extrapolate if that promises to save iterations. The error has to shrink by `gap` yet."""
        failures = sum(earlier.outcome != "helped" for earlier in self._history)
        if failures >= _MOST_FAILURES or len(snapshots) < _FEWEST_SNAPSHOTS or gap <= 1:
            return
        if not (rate := decay_rate(*residuals)):
            return
        step, slowest = snapshots[-1], min([rate, *(earlier.rate for earlier in self._history)])
        trial = self._trial(slowest)
        waited = step - (self._history[-1].step if self._history else residuals[0][0])
        start = _RESTART_CELL_ITERATIONS + _MPI_CELL_ITERATIONS * (self._job.tracker.progress.cost.ranks > 1)
        cost = trial + self._delta_t * start / max(self._job.cells, 1)
        to_go = min(math.log(gap) / slowest, self._end - step)
        if waited < trial * 2**failures or to_go < _LEAST_GAIN * cost:
            return

        limit = iterates.limit(snapshots)
        if not limit or limit.is_unstable or limit.left > _MOST_UNEXPLAINED:
            return
        if self._suits(iterates.solution_at(step), step):
            found = Extrapolation(step=step, rate=slowest, residual=_level(residuals))
            raise Extrapolate(last_iterates(snapshots), limit.weights[0], found)

    def _trial(self, rate: float) -> float:
        return max(_SHORTEST_TRIAL * self._delta_t, _TRIAL_DECAY / rate)

    def _suits(self, solution: Solution, step: float) -> bool:
        """A closed gas keeps the mass that it starts with, so there a restart could change the answer."""
        if solution.regions or not all(map(can_combine, folders_at(self._job.case, step))):
            return False
        return not is_closed_gas(solution)


def is_on_trial(progress: Progress) -> bool:
    return any(extrapolation.outcome == "on_trial" for extrapolation in progress.extrapolations)


def extrapolate_fields(job: SolveJob, request: Extrapolate) -> None:
    """Rewrite the last checkpoint. It does not count as one meanwhile, in case the job is ended."""
    progress = job.tracker.progress
    step = progress.checkpoints.pop()
    job.tracker.save()
    for folders in zip(*(folders_at(job.case, earlier) for earlier in request.steps), strict=True):
        combine_into_last(folders, request.weights)
    progress.checkpoints.append(step)
    progress.extrapolations.append(request.extrapolation)
    job.tracker.save()


def go_back(job: SolveJob) -> None:
    """Forget all since the last extrapolation, so that the solve goes on from the checkpoint before it."""
    progress = job.tracker.progress
    last = progress.extrapolations[-1]
    last.outcome = "undone"
    progress.checkpoints[:] = [step for step in progress.checkpoints if step < last.step]
    job.tracker.save()


def _level(residuals: Series) -> float:
    """Return the last residuals' median, as single ones jump with the linear solvers' sweeps."""
    return float(np.median(residuals[1][-5:]))
