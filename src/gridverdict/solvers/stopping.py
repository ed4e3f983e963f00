"""`stop: quantities`: a steady solve ends when its iterative error is small against its grid error,
or when it has stopped converging and can be averaged."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gridverdict.extraction.histories import Series
from gridverdict.extraction.iterates import Iterates, Values, values_on
from gridverdict.extraction.solver_values import solver_values
from gridverdict.extraction.steady_errors import largest_residuals, slowest_rate
from gridverdict.numerics.iterative import decay_rate, have_stalled, slower_rate
from gridverdict.records.jobs import last_kept
from gridverdict.solvers.protocol import SolveJob

_FEWEST_SNAPSHOTS = 10
_UNSEEN_GRID_ERROR = 2e-4  # of a value, on the finest level, until two levels show the real one
_SMALLEST_ERROR = 1e-6  # of a value
_OF_AN_INPUTS_EFFECT = 0.1
_FULL = 0.9  # of the most snapshots
_FEWEST_CYCLING_ITERATIONS = 300
_UNSEEN_SAFETY = 3
_JITTER = 1e-3  # of a value


class StoppingRule:
    def __init__(self, job: SolveJob) -> None:
        self.job = job
        self.gap = math.inf
        """An unsettled quantity's iterative error over what it is allowed."""
        self._names = list(job.config.quantities)
        self._next_look = 0.0
        self._on_plateau = False

    def reason(self, iterates: Iterates, snapshots: Sequence[float], residuals: Series) -> str | None:
        """Return why the solve may end at its last snapshot, or None if it must go on."""
        if len(snapshots) < _FEWEST_SNAPSHOTS:
            return None
        if self._is_cycling(iterates, snapshots):
            # More iterations would only thin out the snapshots that the means are taken from.
            averages = {name: iterates.average(name, snapshots, residuals) for name in self._names}
            others = [name for name, average in averages.items() if not average or average.correlated]
            if self._have_settled(iterates, others, snapshots, residuals):
                return "the solve had reached a limit cycle or a plateau"
        # Far from where a flow starts moving, a quantity is constant long before it has converged.
        if snapshots[-1] < self._next_look or (iterates.solved and not iterates.fields_rest(snapshots)):
            return None
        if not self._have_settled(iterates, list(self._names), snapshots, residuals):
            return None
        # With no quantity to go by, one may yet come to exist.
        has_values = not self._names or any(iterates.at(snapshots[-1], self._names).values())
        if not has_values:
            return None
        return "the quantities had reached a plateau" if self._on_plateau else "the quantities had settled"

    def _is_cycling(self, iterates: Iterates, snapshots: Sequence[float]) -> bool:
        """Tell whether the fields have cycled for long enough, with nearly all possible snapshots."""
        if len(snapshots) < _FULL * self.job.config.resources.snapshots:
            return False
        if snapshots[-1] - snapshots[0] < _FEWEST_CYCLING_ITERATIONS:
            return False
        earlier = snapshots[: max(12, len(snapshots) * 3 // 4)]
        return bool(iterates.cycle(snapshots) and iterates.cycle(earlier))

    def _have_settled(
        self, iterates: Iterates, names: list[str], snapshots: Sequence[float], residuals: Series
    ) -> bool:
        step, rate, is_stalled = snapshots[-1], decay_rate(*residuals), have_stalled(*residuals)
        if extrapolation := last_kept(self.job.tracker.progress.extrapolations):
            rate = slower_rate(rate, extrapolation.rate)
        self._on_plateau = False
        for index, name in enumerate(names):
            if index == 1:
                # The one that was last to settle has, so the others probably have too.
                iterates.read(snapshots, names)
            if not (now := iterates.at(step, [name])[name]):
                if step <= self.job.tracker.progress.last_function_start:
                    return False
                # What does not exist once the others have settled never will; extraction says why.
                continue
            error = iterates.error(name, snapshots, step, rate, is_stalled)
            # A limiter keeps a quantity jittering for ever; its iterative error says by how much.
            is_slight = error.uncertainty <= _JITTER * np.abs(now[0]).max()
            if is_stalled and is_slight and error.behaviour in ("stalled", "oscillating"):
                self._on_plateau = True
                continue
            unseen = self._unseen_error(iterates, name, snapshots)
            gap = float(np.maximum(error.uncertainty, unseen)) / self._allowed(name, *now)
            if not gap <= 1:
                # It is likely to be the last again, and looking at it alone is cheap.
                self._names.sort(key=name.__ne__)
                self.gap = gap if gap > 1 else math.inf
                ahead = math.log(self.gap) / rate / 2 if rate else (step - snapshots[0]) / 16
                self._next_look = step + min(ahead, (step - snapshots[0]) / 4)
                return False
        return True

    def _allowed(self, name: str, values: np.ndarray, round_off: float) -> float:
        job, size = self.job, float(np.abs(values).max())
        order = job.config.quantities[name].formal_order or job.config.analysis.formal_order
        expected = _UNSEEN_GRID_ERROR * size
        if (nearest := self._nearest.get(name)) and nearest[0].shape == values.shape:
            change, ratio = float(np.abs(values - nearest[0]).max()), job.scale / job.sources[0].scale
            # Every level is held to the finest level's error, as all three enter its band.
            to_finest = min(job.scale / job.finest_scale, 1) ** order
            expected = change * (_OF_AN_INPUTS_EFFECT if ratio == 1 else to_finest / max(ratio**order - 1, 2))
        return max(
            job.config.solver.stop_share * max(expected, _SMALLEST_ERROR * size), 10 * round_off, 1e-300
        )

    def _unseen_error(self, iterates: Iterates, name: str, snapshots: Sequence[float]) -> float:
        """Bound what a mode may hide that is slower than the solve is long.

        After a good first guess the residuals fall with the fast modes, while a quantity creeps.
        """
        span = self.job.tracker.progress.span
        if not span or snapshots[-1] - span[0] >= self._slowest_time:
            return 0
        late = snapshots[len(snapshots) // 2 :]
        moved = float(np.ptp(iterates.history(name, late), axis=0).max())
        return _UNSEEN_SAFETY * moved / -math.expm1((late[0] - late[-1]) / self._slowest_time)

    @cached_property
    def _slowest_time(self) -> float:
        """Return the steps in which the slowest mode is expected to shrink by e, or 0 if that is unknown.

        It is that of the run which this one started from, and grows at worst as diffusion's does.
        """
        job = self.job
        if not (job.tracker.progress.started_from and job.sources):
            return 0
        source = job.sources[0]
        residuals = largest_residuals(source.record, source.folder)
        rate = slowest_rate(residuals, source.record)
        if not (residuals and rate):
            return 0
        # Residuals that were levelling off give a rate that is no mode's.
        return min((job.scale / source.scale) ** 2 / rate, float(np.ptp(residuals[0])))

    @cached_property
    def _nearest(self) -> Values:
        if not self.job.sources:
            return {}
        source = self.job.sources[0]
        own = solver_values(self.job.config, source.record.solver, self.job.folder)
        solution = replace(source.solution, dimension=self.job.dimension, solver_values=own)
        return values_on(self.job.config.quantities, solution)
