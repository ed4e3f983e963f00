"""One quantity's budget and verdicts, the same for a study and for a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from gridverdict.analysis.bands import bounded, gci_by_level, known, order_of
from gridverdict.analysis.evidence import Evidence, input_part
from gridverdict.analysis.time import joint_fit
from gridverdict.analysis.validation import Grounds, compare, compensation
from gridverdict.analysis.verdicts import judge_iteration, verify
from gridverdict.base.errors import InputError
from gridverdict.config.study import Analysis
from gridverdict.config.validation import Reference
from gridverdict.numerics.estimate import FEWEST_FOR_LEAST_SQUARES, METHODS, Estimate, estimate
from gridverdict.records.summary import (
    Budget,
    Level,
    MethodResult,
    QuantityResult,
    Target,
    Validation,
    Verification,
)

_SMALLEST_RATIO = 1.3
_MUCH_WIDER = 3
_SMALL_SCATTER = 0.5  # of a grid difference


@dataclass(frozen=True)
class Assessor:
    levels: list[Level]  # finest first
    dimension: int | None
    settings: Analysis
    doubts: list[str] = field(default_factory=list)  # faults of the study as a whole
    flaws: list[str] = field(default_factory=list)  # those that make its levels incomparable

    def __post_init__(self) -> None:
        if self.settings.method == "least_squares" and len(self.levels) < FEWEST_FOR_LEAST_SQUARES:
            raise InputError("The method least_squares needs four or more grids. Add one, or use gci.")

    def quantity(
        self,
        values: list[float],
        unit: str = "",
        round_off: float | None = None,
        reference: Reference | None = None,
        evidence: Evidence | None = None,
    ) -> QuantityResult:
        evidence = evidence or Evidence()
        h, formal, noise = (
            self.h,
            min(self.orders(evidence)),
            evidence.noise(abs(values[0]), round_off or 0),
        )
        estimates = {method: estimate(h, values, method, formal, noise=noise) for method in METHODS}
        grid, chosen = estimates["gci"], self.settings.method
        bands = {method: bounded(item, values) for method, item in estimates.items()}
        verification = self.verify(grid, values, noise, evidence)
        _remark_on_bands(verification, bands, chosen, grid.regime)
        result = QuantityResult(
            unit=unit,
            values=values,
            value=values[0],
            regime=grid.regime,
            convergence_ratio=_convergence_ratio(values),
            order=known(grid.order),
            formal_order=formal,
            triplets=[
                order_of(
                    estimate(h[first : first + 3], values[first : first + 3], "gci", formal, noise=noise)
                )
                for first in range(len(h) - 2)
            ],
            extrapolated=known(grid.extrapolated),
            uncertainty=None,
            gci_by_level=gci_by_level(grid, values),
            methods={},
            target=self._target(grid, formal, values[0], bands[chosen]),
            budget=Budget(
                grid=known(bands[chosen]),
                iterative=evidence.finest_iterative,
                statistical=evidence.statistical[0].uncertainty if evidence.statistical else None,
                round_off=round_off,
                input=input_part(evidence.inputs, reference, values[0]),
            ),
            iterative=evidence.iterative or [],
            statistical=evidence.statistical,
            inputs=evidence.inputs,
            verification=verification,
            validation=None,
        )
        budgets = _add_time(result, evidence, bands, noise)
        result.uncertainty = result.budget.numerical if budgets[chosen].grid is not None else None
        absent = [part for part, band in result.budget if band is None]
        result.budget_notes = {part: evidence.notes.get(part, "Not assessed.") for part in absent}
        grounds = Grounds(verification, self.settings.validation_form, evidence.obstacles)

        def check(method: str, budget: Budget) -> Validation | None:
            if reference is None or reference.value is None:
                return None
            one_sided = grid.regime in ("monotonic", "assumed")
            return compare(values[0], budget, reference, grounds, budgets[second_opinion(method)], one_sided)

        for method, item in estimates.items():
            result.methods[method] = MethodResult(
                uncertainty=known(item.uncertainty),
                relative=known(item.uncertainty / abs(values[0] or math.nan)),
                validation=check(method, budgets[method]),
            )
        if validation := check(chosen, result.budget if result.uncertainty is not None else budgets[chosen]):
            names = [level.name for level in self.levels]
            validation.warnings = compensation(values, result.extrapolated, validation, names)
            result.validation = validation
        return result

    @property
    def h(self) -> list[float]:
        return [level.h for level in self.levels]

    def orders(self, evidence: Evidence) -> tuple[float, float]:
        space = evidence.formal_order or self.settings.formal_order
        return space, evidence.time_order or space

    def verify(
        self, grid: Estimate, values: list[float], noise: float, evidence: Evidence, prefix: str = ""
    ) -> Verification:
        verification = verify(grid, min(self.orders(evidence)), max(self.orders(evidence)))
        verification.reasons[0] = prefix + verification.reasons[0]
        doubts = [*self.doubts, *evidence.doubts]
        if (ratio := min(level.ratio for level in self.levels[:3] if level.ratio)) <= _SMALLEST_RATIO + 1e-9:
            doubts.append(
                f"A refinement ratio of {ratio:.3g} is too small to tell grid error from noise. Raise it."
            )
        scatter = max((item.uncertainty for item in evidence.statistical[:2]), default=0)
        if scatter > max(noise, _SMALL_SCATTER * (difference := abs(values[1] - values[0]))):
            doubts.append(
                f"The statistical error, {scatter:.1e}, is not small against the grid difference, "
                f"{difference:.1e}. Run for longer."
            )
        for doubt in doubts:
            verification.add_fault("caution", doubt)
        if evidence.iterative is not None:
            judge_iteration(verification, self.levels, values, evidence.iterative, noise)
        for flaw in self.flaws:
            verification.add_fault("not_verified", flaw, first=True)
        return verification

    def _target(self, grid: Estimate, formal: float, value: float, band: float) -> Target | None:
        wanted = (self.settings.target_uncertainty or 0) * abs(value)
        if not (wanted and band > 0 and grid.regime in ("monotonic", "assumed") and grid.order >= 0.5):
            return None
        # An order above the formal one will not last under refinement.
        refinement = (band / wanted) ** (1 / min(grid.order, formal))
        finest = self.levels[0]
        cells = (
            finest.cells and self.dimension and math.ceil(round(finest.cells * refinement**self.dimension, 6))
        )
        return Target(uncertainty=wanted, h=finest.h / refinement, cells=cells)


def second_opinion(method: str) -> str:
    return "oberkampf_roy" if method == "calibrated" else "calibrated"


def _remark_on_bands(verification: Verification, bands: dict[str, float], chosen: str, regime: str) -> None:
    if math.isnan(bands[chosen]) and regime != "divergent":
        verification.add("caution", f"The method {chosen} gives no band for these values. Use another.")
    if (wider := bands["calibrated"] / (bands["gci"] or math.inf)) >= _MUCH_WIDER and chosen == "gci":
        verification.reasons.append(
            f"The calibrated band is {wider:.2g} times the GCI: on real data, such a GCI often misses."
        )


def _add_time(
    result: QuantityResult, evidence: Evidence, bands: dict[str, float], noise: float
) -> dict[str, Budget]:
    """Returns the budget by each estimator; none has a band if the time-step series has none."""
    budget, runs, banded = result.budget, evidence.space_time, True
    if fit := runs and runs.fit(result.formal_order):
        result.joint_fit = joint_fit(fit)
    if runs and fit and runs.stated:
        budget.grid, budget.time_step, result.time = fit.grid, fit.time_step, runs.result(fit)
        result.extrapolated = fit.limit
        if not fit.trusted:
            orders = f"{fit.space_order:.2f} in space and {fit.time_order:.2f} in time"
            result.verification.add_fault(
                "caution",
                f"The joint fit's orders, {orders}, or its scatter are not as they should be. Add a level.",
            )
    elif evidence.time:
        budget.time_step, result.time = evidence.time.assess(noise, budget.grid or 0, result.verification)
        banded = budget.time_step is not None
    return {
        m: budget.model_copy(update={"grid": known(band) if banded else None}) for m, band in bands.items()
    }


def _convergence_ratio(values: Sequence[float]) -> float | None:
    if len(values) < 3 or values[2] == values[1]:
        return None
    return known((values[1] - values[0]) / (values[2] - values[1]))
