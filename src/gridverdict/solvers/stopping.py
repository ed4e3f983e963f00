"""`stop: quantities`: a steady solve ends when its iterative error is small against its grid error."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gridverdict.extraction.iterates import Iterates, Values, values_on
from gridverdict.extraction.solution import Solution, open_solution
from gridverdict.solvers.protocol import SolveJob

_FEWEST_SNAPSHOTS = 10
_UNSEEN_GRID_ERROR = 2e-4  # of a value, on the finest level, until two levels show the real one
_SMALLEST_ERROR = 1e-6  # of a value
_OF_AN_INPUTS_EFFECT = 0.1
_MOVING_FIELD = 0.02


class StoppingRule:
    def __init__(self, job: SolveJob) -> None:
        self.job = job
        self.gap = math.inf
        """An unsettled quantity's iterative error over what it is allowed."""
        self._iterates: Iterates | None = None
        self._names = list(job.config.quantities)
        self._next_look = 0.0

    def is_met(self, solution: Solution, snapshots: Sequence[float], solved: list[str], rate: float) -> bool:
        step = snapshots[-1]
        if len(snapshots) < _FEWEST_SNAPSHOTS or step < self._next_look:
            return False
        iterates = self._iterates = self._iterates or Iterates(self.job.config.quantities, solution, solved)
        # Far from where a flow starts moving, a quantity is constant long before it has converged.
        if iterates.field_change(snapshots) > _MOVING_FIELD:
            return False
        for name in self._names:
            error, now = iterates.error(name, snapshots, step, rate), iterates.at(step, [name])[name]
            gap = error.uncertainty / self._allowed(name, *now) if now else math.nan
            if not gap <= 1:
                # It is likely to be the last again, and looking at it alone is cheap.
                self._names.sort(key=name.__ne__)
                self.gap = gap if gap > 1 else math.inf
                ahead = math.log(self.gap) / rate / 2 if rate else math.inf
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

    @cached_property
    def _nearest(self) -> Values:
        if not self.job.sources:
            return {}
        source = self.job.sources[0]
        return values_on(
            self.job.config.quantities, open_solution(source.record, source.folder, self.job.dimension)
        )
