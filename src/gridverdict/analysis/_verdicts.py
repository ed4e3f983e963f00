"""Verification and validation verdicts, each with its reason."""

import math

from gridverdict.analysis._summary import Validation, ValidationVerdict, Verification, VerificationVerdict
from gridverdict.numerics._estimate import Estimate
from gridverdict.study.config._study import Reference

_ORDER_TOLERANCE = 0.2  # of the formal order
_LOWEST_ORDER = 0.5


def verify(grid: Estimate, formal_order: float, doubts: list[str]) -> Verification:
    """`doubts` are faults of the study as a whole; any of them rules out `verified`."""
    verdict, reason = _judge_convergence(grid, formal_order)
    return Verification(
        verdict="caution" if doubts and verdict == "verified" else verdict, reasons=[reason, *doubts]
    )


def _judge_convergence(grid: Estimate, formal: float) -> tuple[VerificationVerdict, str]:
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
    if abs(grid.order - formal) <= _ORDER_TOLERANCE * formal:
        return "verified", f"{observed} is near the formal order {formal:g}, and convergence is monotonic."
    if grid.order < _LOWEST_ORDER:
        return "not_verified", f"{observed} is too low to extrapolate from. Add a finer level."
    side = "above" if grid.order > formal else "below"
    return "caution", (
        f"{observed} is well {side} the formal order {formal:g}, so the meshes may not be in the "
        "asymptotic range and the band may be too narrow. Add a finer level."
    )


def compare(
    value: float,
    band: float | None,
    verification: Verification,
    reference: Reference,
    second_band: float | None = None,
) -> Validation:
    """E = S − D against U_val² = U_num² + U_input² + U_exp², all at 95%.

    Under `caution` the band itself is in doubt, so a verdict stands only if `second_band` gives it too.
    """
    error = value - reference.value
    others = math.hypot(reference.input_uncertainty or 0, reference.uncertainty or 0)
    combined = None if band is None else math.hypot(band, others)
    verdict: ValidationVerdict = "inconclusive"
    cautious = verification.verdict == "caution"
    if combined is None:
        reason = "There is no numerical band to compare with."
    elif verification.verdict == "not_verified" or (cautious and second_band is None):
        reason = "The quantity is not verified, so agreement or disagreement would prove nothing."
    elif reference.kind == "experiment" and reference.uncertainty is None:
        combined, reason = None, "The experiment's uncertainty is unknown. Give it with the value."
    elif cautious and (abs(error) <= combined) != (abs(error) <= math.hypot(second_band or 0, others)):
        reason = "The band is in doubt, and another estimator's band gives the opposite outcome. Add a level."
    else:
        verdict = "validated" if abs(error) <= combined else "not_validated"
        side = "lies within" if verdict == "validated" else "exceeds"
        reason = f"The difference {error:+.2g} {side} the combined uncertainty of ±{combined:.2g}."
        if cautious:
            reason += " The band is in doubt, but a second estimator's band gives the same outcome."
    if reference.kind == "computation" and reference.uncertainty is None:
        reason += " The reference states no uncertainty, so none is counted for it."
    return Validation(
        verdict=verdict,
        error=error,
        uncertainty=combined,
        reason=reason,
        kind=reference.kind,
        reference=reference.value,
        reference_uncertainty=reference.uncertainty,
        source=reference.source,
    )
