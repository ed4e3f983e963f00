"""Verification verdicts, each with its reason."""

import math

from gridverdict.numerics.estimate import Estimate
from gridverdict.records.measured import Iterative
from gridverdict.records.summary import Level, Verification, VerificationVerdict

_ORDER_TOLERANCE = 0.2  # of the formal order
_LOWEST_ORDER = 0.5
_SMALL, _SWAMPED = 0.1, 1  # iterative error over grid difference
_SETTLED_RESIDUAL, _EXHAUSTED = 1e-6, 1e-9
_TIGHTEN = (
    "Tighten the residual limits and allow more iterations, or use `solver.stop: quantities` "
    "with a small `stop_share`."
)
_STALLED = "The solve has stalled: improve the mesh or the relaxation, or run it as a transient."
_NO_NUMBER = {
    "drifting": f"still drifts, so its iterative error is unknown. {_TIGHTEN}",
    "too_short": f"has too few samples to show its iterative error. {_TIGHTEN}",
    "not_finite": f"holds NaN, so its iterative error is unknown. {_TIGHTEN}",
}


def verify(grid: Estimate, formal_order: float, higher: float = 0) -> Verification:
    """Where space and time are refined together, any order up to `higher` is as it should be."""
    verdict, reason = _judge_convergence(grid, formal_order, max(higher, formal_order))
    return Verification(verdict=verdict, reasons=[reason])


def _judge_convergence(grid: Estimate, formal: float, higher: float) -> tuple[VerificationVerdict, str]:
    by_regime: dict[str, tuple[VerificationVerdict, str]] = {
        "divergent": (
            "not_verified",
            "The changes do not shrink as the mesh is refined, so no band can be trusted. "
            "Check that each solve has converged, and add a finer level.",
        ),
        "oscillatory": (
            "caution",
            "The values oscillate as the mesh is refined, so the band is a bound of at least half their "
            "range. Add a finer level.",
        ),
        "assumed": ("caution", "Two meshes cannot show the order, so it is assumed. Add a third level."),
        "converged": (
            "verified",
            "The values differ only by round-off. Check that no boundary condition fixes this quantity.",
        ),
    }
    if grid.regime in by_regime:
        return by_regime[grid.regime]
    if math.isnan(grid.order):
        return (
            "caution",
            "The two finest values are equal but the third is not, which may be chance. Add a level.",
        )
    observed = f"The observed order {grid.order:.2f}"
    orders = f"order {formal:g}" if higher == formal else f"orders {formal:g} to {higher:g}"
    if (1 - _ORDER_TOLERANCE) * formal <= grid.order <= (1 + _ORDER_TOLERANCE) * higher:
        return "verified", f"{observed} is near the formal {orders}, and convergence is monotonic."
    if grid.order < _LOWEST_ORDER:
        return "not_verified", f"{observed} is too low to extrapolate from. Add a finer level."
    side = "above" if grid.order > formal else "below"
    return "caution", (
        f"{observed} is well {side} the formal {orders}, so the meshes may not be in the "
        "asymptotic range and the band may be too narrow. Add a finer level."
    )


def judge_iteration(
    verification: Verification,
    levels: list[Level],
    values: list[float],
    errors: list[Iterative | None],
    noise: float,
) -> None:
    """Whether each level's iterative error is small against the difference that it enters."""
    findings: list[tuple[float, str]] = []
    for index, (level, error) in enumerate(zip(levels[:3], errors, strict=False)):
        exhausted = level.final_residual is not None and level.final_residual < _EXHAUSTED
        if error is None or (error.behaviour == "too_short" and exhausted):
            findings += _by_residual(level)
        elif error.uncertainty is None:
            findings.append((math.inf, f"On level {level.name} the history {_NO_NUMBER[error.behaviour]}"))
        elif error.uncertainty > noise:
            difference = abs(values[max(index, 1)] - values[max(index, 1) - 1])
            if (share := error.uncertainty / (difference or 1e-300)) > _SMALL:
                remedy = _STALLED if error.behaviour == "stalled" else _TIGHTEN
                words = f"On level {level.name} the iterative error, {error.uncertainty:.1e}, is not small"
                findings.append((share, f"{words} against the grid difference, {difference:.1e}. {remedy}"))
    if findings:
        share, reason = max(findings)
        verification.add_fault("not_verified" if share > _SWAMPED else "caution", reason, first=True)


def _by_residual(level: Level) -> list[tuple[float, str]]:
    if level.final_residual is None:
        reason = f"Level {level.name} has no history or residuals to show that it converged. Record them."
    elif level.final_residual > _SETTLED_RESIDUAL:
        reason = (
            f"Level {level.name} stopped at a residual of {level.final_residual:.1e}, so iterative error "
            f"may exceed the band. Solve to {_SETTLED_RESIDUAL:g} or below."
        )
    else:
        return []
    return [(_SMALL, reason)]
