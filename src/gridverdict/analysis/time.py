"""The time step's part of the budget."""

from dataclasses import dataclass

from gridverdict.analysis.bands import gci_by_level, known
from gridverdict.analysis.verdicts import verify
from gridverdict.numerics.estimate import estimate
from gridverdict.numerics.space_time import FEWEST_RUNS, SpaceTimeFit, space_time_fit
from gridverdict.records.summary import JointFit, TimeResult, Verification

_NEGLIGIBLE = 0.1  # of the grid band


@dataclass(frozen=True)
class TimeSeries:
    """One quantity on one grid at several time steps."""

    steps: list[float]  # smallest first
    values: list[float]
    used: int  # which of the steps the grid series was run with
    formal_order: float

    def assess(
        self, noise: float, grid_band: float, verification: Verification
    ) -> tuple[float | None, TimeResult]:
        series = estimate(self.steps, self.values, formal_order=self.formal_order, noise=noise)
        own, band = verify(series, self.formal_order), gci_by_level(series, self.values)[self.used]
        spread = 3 * (max(self.values) - min(self.values))
        if own.verdict != "verified" and len(self.values) > 2 and spread < _NEGLIGIBLE * grid_band:
            # An order cannot be read from differences this small, and it does not matter.
            band = max(band or 0, spread)
            verification.add("verified", "Time step: its effect is negligible against the grid's.")
        else:
            words = own.reasons[0].replace("the mesh is", "the step is").replace("meshes", "steps")
            words = words.replace("finer level", "shorter step").replace("third level", "third step")
            # The other estimators reassess the grid alone, so they cannot settle this doubt.
            add = verification.add if own.verdict == "verified" else verification.add_fault
            add(own.verdict, f"Time step: {words[0].lower()}{words[1:]}")
        return band, TimeResult(
            steps=self.steps,
            values=self.values,
            regime=series.regime,
            order=known(series.order),
            formal_order=self.formal_order,
            extrapolated=known(series.extrapolated),
        )


@dataclass(frozen=True)
class SpaceTimeRuns:
    """One quantity on every run of a study that varies both, the finest first."""

    h: list[float]
    steps: list[float]
    values: list[float]
    formal_order: float  # in time
    stated: bool  # the fit gives the stated band

    def fit(self, space_order: float) -> SpaceTimeFit | None:
        if len(self.values) < FEWEST_RUNS or min(len({*self.h}), len({*self.steps})) < 3:
            return None
        return space_time_fit(self.h, self.steps, self.values, space_order, self.formal_order)

    def result(self, fit: SpaceTimeFit) -> TimeResult:
        return TimeResult(
            steps=self.steps,
            values=self.values,
            h=self.h,
            order=known(fit.time_order),
            formal_order=self.formal_order,
            extrapolated=fit.limit,
        )


def joint_fit(fit: SpaceTimeFit) -> JointFit:
    return JointFit(
        limit=fit.limit,
        space_order=known(fit.space_order),
        time_order=known(fit.time_order),
        uncertainty=fit.grid + fit.time_step,
    )
