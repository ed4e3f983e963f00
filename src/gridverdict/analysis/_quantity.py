"""One quantity's bands and verdicts, the same for a study and for a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from gridverdict._errors import InputError
from gridverdict.analysis._summary import (
    Budget,
    Level,
    MethodResult,
    Order,
    ProfileResult,
    QuantityResult,
    Target,
    Verification,
)
from gridverdict.analysis._verdicts import compare, verify
from gridverdict.numerics._bands import safety_factor
from gridverdict.numerics._estimate import FEWEST_FOR_LEAST_SQUARES, METHODS, Estimate, estimate
from gridverdict.numerics._fields import estimate_field
from gridverdict.study.config._study import Analysis, Reference

_SMALLEST_RATIO = 1.3
_MUCH_WIDER = 3
_MOSTLY_REGULAR = 0.25


@dataclass(frozen=True)
class TimeSeries:
    """One quantity on one grid at several time steps."""

    steps: list[float]  # smallest first
    values: list[float]
    used: int  # which of the steps the grid series was run with
    formal_order: float


@dataclass(frozen=True)
class Assessor:
    levels: list[Level]  # finest first
    dimension: int | None
    settings: Analysis
    doubts: list[str] = field(default_factory=list)  # faults of the study as a whole

    def __post_init__(self) -> None:
        if self.settings.method == "least_squares" and len(self.levels) < FEWEST_FOR_LEAST_SQUARES:
            raise InputError("The method least_squares needs four or more grids. Add one, or use gci.")

    def quantity(
        self,
        values: list[float],
        unit: str = "",
        round_off: float | None = None,
        reference: Reference | None = None,
        time: TimeSeries | None = None,
    ) -> QuantityResult:
        h, formal, noise = self._h, self.settings.formal_order, round_off or 0
        estimates = {method: estimate(h, values, method, formal, noise=noise) for method in METHODS}
        grid, chosen = estimates["gci"], self.settings.method
        verification = verify(grid, formal, self._all_doubts())
        bands = {method: _bounded(item, values) for method, item in estimates.items()}
        time_band = _time_band(time, noise, verification) if time else 0
        totals = {method: known(math.hypot(band, time_band) + noise) for method, band in bands.items()}
        if math.isnan(bands[chosen]) and grid.regime != "divergent":
            verification.add("caution", f"The method {chosen} gives no band for these values. Use another.")
        if (wider := bands["calibrated"] / (bands["gci"] or math.inf)) >= _MUCH_WIDER and chosen == "gci":
            verification.reasons.append(
                f"The calibrated band is {wider:.2g} times the GCI: on real data, such a GCI often misses."
            )
        # No estimator makes up for a fault of the study itself.
        seconds = {
            method: None
            if self._all_doubts()
            else totals["oberkampf_roy" if method == "calibrated" else "calibrated"]
            for method in METHODS
        }
        methods = {
            method: MethodResult(
                uncertainty=known(item.uncertainty),
                relative=known(item.uncertainty / abs(values[0] or math.nan)),
                validation=reference
                and compare(values[0], totals[method], verification, reference, seconds[method]),
            )
            for method, item in estimates.items()
        }
        return QuantityResult(
            unit=unit,
            values=values,
            value=values[0],
            regime=grid.regime,
            convergence_ratio=_convergence_ratio(values),
            order=known(grid.order),
            triplets=[
                _order(estimate(h[first : first + 3], values[first : first + 3], "gci", formal, noise=noise))
                for first in range(len(h) - 2)
            ],
            extrapolated=known(grid.extrapolated),
            uncertainty=totals[chosen],
            gci_by_level=_gci_by_level(grid, values),
            methods=methods,
            target=self._target(grid, values[0], bands[chosen]),
            budget=Budget(
                grid=known(bands[chosen]),
                time_step=known(time_band) if time else None,
                round_off=round_off,
                input=reference.input_uncertainty if reference else None,
            ),
            verification=verification,
            validation=methods[chosen].validation,
        )

    def profile(
        self, positions: list[float], values: list[list[float]], unit: str, round_off: float
    ) -> ProfileResult:
        result = estimate_field(self._h, values, self.settings.formal_order, noise=round_off)
        verification = verify(result.norms["L1"], self.settings.formal_order, self._all_doubts())
        verification.reasons[0] = f"In the L1 norm: {verification.reasons[0]}"
        if (share := max(result.oscillating_share, result.diverging_share)) > _MOSTLY_REGULAR:
            verification.add("caution", f"{share:.0%} of the points oscillate or diverge. Add a finer level.")
        return ProfileResult(
            unit=unit,
            positions=positions,
            values=values,
            uncertainty=[known(band + round_off) for band in result.uncertainty.tolist()],
            order=known(result.order),
            order_range=[known(order) for order in result.order_range],
            oscillating_share=result.oscillating_share,
            diverging_share=result.diverging_share,
            norms={name: _order(norm) for name, norm in result.norms.items()},
            verification=verification,
        )

    @property
    def _h(self) -> list[float]:
        return [level.h for level in self.levels]

    def _all_doubts(self) -> list[str]:
        ratio = min(level.ratio for level in self.levels[:3] if level.ratio)
        small = f"A refinement ratio of {ratio:.3g} is too small to tell grid error from noise. Raise it."
        return [*self.doubts, small] if ratio <= _SMALLEST_RATIO + 1e-9 else self.doubts

    def _target(self, grid: Estimate, value: float, band: float) -> Target | None:
        wanted = (self.settings.target_uncertainty or 0) * abs(value)
        if not (wanted and band > 0 and grid.regime in ("monotonic", "assumed") and grid.order >= 0.5):
            return None
        # An order above the formal one will not last under refinement.
        refinement = (band / wanted) ** (1 / min(grid.order, self.settings.formal_order))
        finest = self.levels[0]
        cells = (
            finest.cells and self.dimension and math.ceil(round(finest.cells * refinement**self.dimension, 6))
        )
        return Target(uncertainty=wanted, h=finest.h / refinement, cells=cells)


def known(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _bounded(result: Estimate, values: Sequence[float]) -> float:
    """Oscillating values get at least half their range."""
    if result.regime != "oscillatory" or math.isnan(result.uncertainty):
        return result.uncertainty
    return max(result.uncertainty, (max(values[:3]) - min(values[:3])) / 2)


def _gci_by_level(grid: Estimate, values: Sequence[float]) -> list[float | None]:
    finest = _bounded(grid, values)
    if grid.regime in ("monotonic", "assumed") and not math.isnan(grid.order):
        return [known(max(finest, safety_factor(len(values)) * abs(v - grid.extrapolated))) for v in values]
    return [known(finest + abs(value - values[0])) for value in values]


def _time_band(time: TimeSeries, noise: float, verification: Verification) -> float:
    series = estimate(time.steps, time.values, formal_order=time.formal_order, noise=noise)
    own = verify(series, time.formal_order, [])
    verification.add(own.verdict, f"Time step: {own.reasons[0]}")
    band = _gci_by_level(series, time.values)[time.used]
    return math.nan if band is None else band


def _order(result: Estimate) -> Order:
    return Order(regime=result.regime, order=known(result.order))


def _convergence_ratio(values: Sequence[float]) -> float | None:
    if len(values) < 3 or values[2] == values[1]:
        return None
    return known((values[1] - values[0]) / (values[2] - values[1]))
