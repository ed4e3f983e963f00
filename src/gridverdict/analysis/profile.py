"""A profile's pointwise bands, its verdict, and its comparison with measured points."""

import numpy as np

from gridverdict.analysis.bands import known, order_of
from gridverdict.analysis.curves import Curve, compare_curve, interpolated, points_within
from gridverdict.analysis.evidence import Evidence, input_part
from gridverdict.analysis.quantity import Assessor, second_opinion
from gridverdict.analysis.validation import Grounds
from gridverdict.config.validation import Reference
from gridverdict.numerics.estimate import METHODS, estimate
from gridverdict.numerics.fields import estimate_field
from gridverdict.records.summary import (
    Budget,
    ProfileResult,
)

_MOSTLY_REGULAR = 0.25


def assess_profile(
    assessor: Assessor,
    positions: list[float],
    values: list[list[float]],
    unit: str,
    round_off: float,
    reference: Reference | None = None,
    evidence: Evidence | None = None,
) -> ProfileResult:
    evidence, rows = evidence or Evidence(), np.array(values)
    formal, noise = min(assessor.orders(evidence)), evidence.noise(np.abs(rows[0]).max(), round_off)
    found = estimate_field(assessor.h, rows, formal, noise=noise)
    largest_changes = np.cumsum([0, *np.abs(np.diff(rows, axis=0)).max(axis=1)]).tolist()
    verification = assessor.verify(found.norms["L1"], largest_changes, noise, evidence, "In the L1 norm: ")
    if (share := max(found.oscillating_share, found.diverging_share)) > _MOSTLY_REGULAR:
        verification.add("caution", f"{share:.0%} of the points oscillate or diverge. Add a finer level.")
    added = round_off + (evidence.finest_iterative or 0)
    result = ProfileResult(
        unit=unit,
        positions=positions,
        values=values,
        uncertainty=[known(band + added) for band in found.uncertainty.tolist()],
        order=known(found.order),
        order_range=[known(order) for order in found.order_range],
        oscillating_share=found.oscillating_share,
        diverging_share=found.diverging_share,
        norms={name: order_of(norm) for name, norm in found.norms.items()},
        iterative=evidence.iterative or [],
        verification=verification,
    )
    if reference:
        points, warnings = points_within(reference, positions)
        at, order = [point.position for point in points], np.argsort(positions)
        there, misfit = interpolated(positions, rows, at)
        bands = {
            method: estimate(assessor.h, there, method, formal, noise=noise).uncertainty for method in METHODS
        }
        bands["gci"] = np.interp(at, np.array(positions)[order], found.uncertainty[order])
        shared = {"iterative": evidence.finest_iterative, "round_off": round_off}
        budgets = {
            method: [
                Budget(grid=known(band), input=input_part(None, reference, value), **shared)
                for band, value in zip(column + misfit, there[0], strict=True)
            ]
            for method, column in bands.items()
        }
        chosen = assessor.settings.method
        curve = Curve(
            points,
            there[0].tolist(),
            (there[1] - there[0]).tolist(),
            budgets[chosen],
            budgets,
            second_opinion(chosen),
            warnings,
        )
        grounds = Grounds(verification, assessor.settings.validation_form, evidence.obstacles)
        result.validation = compare_curve(curve, reference, grounds)
    return result
