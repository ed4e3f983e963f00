"""A profile or a sweep against measured points: one by one, and by the multivariate metric."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridverdict.analysis.bands import known
from gridverdict.analysis.cross_check import cross_checked, second_opinions
from gridverdict.analysis.trend import data_allowance
from gridverdict.analysis.validation import Grounds, data_uncertainty, decide, largest, standard_numerical
from gridverdict.base.errors import InputError
from gridverdict.config.numbers import absolute
from gridverdict.config.validation import COVERAGE_FACTOR, Reference
from gridverdict.numerics.multivariate import local_limit, most_outside, multivariate
from gridverdict.records.summary import Budget, CurveValidation, ValidationVerdict, WorstPoint
from gridverdict.tables.experiments import Point, read_points

_GRID_CORRELATION = 0.75
"""The share of the numerical variance that a curve's points have in common, as they share their meshes."""


@dataclass(frozen=True)
class Curve:
    """The simulation at the measured points."""

    points: list[Point]
    values: list[float]
    changes: list[float]  # from the finest level to the next; their signs are those of the grid errors
    budgets: list[Budget]
    methods: Mapping[str, list[Budget]]
    warnings: list[str]


def points_within(reference: Reference, positions: Sequence[float]) -> tuple[list[Point], list[str]]:
    """The measured points that the simulation reaches, and a warning about the others."""
    points, low, high = read_points(reference), min(positions), max(positions)
    inside = [p for p in points if low - 1e-9 * (high - low) <= p.position <= high + 1e-9 * (high - low)]
    if not inside:
        raise InputError(
            f"No reference point lies between {low:g} and {high:g}, which the simulation covers. "
            "Check the positions' units and the quantity's `coordinate`."
        )
    left_out = len(points) - len(inside)
    return inside, [f"{left_out} point(s) outside {low:g} to {high:g} were not compared."] if left_out else []


def typical_allowance(reference: Reference) -> float:
    """The range of values that the measured points cannot tell apart, by their median uncertainty."""
    points, stated = read_points(reference), []
    for point in points:
        own = reference.uncertainty if point.uncertainty is None else point.uncertainty
        stated.append(data_uncertainty(reference, point.value, own) or 0)
    return data_allowance(float(np.median(stated)), max(abs(point.value) for point in points))


def interpolated(
    positions: Sequence[float], rows: np.ndarray, at: Sequence[float]
) -> tuple[np.ndarray, np.ndarray]:
    """Each row at other positions, and how far the first may be off for that."""
    from scipy.interpolate import CubicSpline, PchipInterpolator

    x, order = np.unique(positions, return_index=True)
    if len(x) == 1:
        return np.repeat(rows[:, :1], len(at), axis=1), np.zeros(len(at))
    smooth = CubicSpline(x, rows[:, order], axis=1)(at)
    return smooth, np.abs(smooth[0] - PchipInterpolator(x, rows[0, order])(at))


def compare_curve(curve: Curve, reference: Reference, grounds: Grounds) -> CurveValidation:
    def by(budgets: list[Budget]) -> CurveValidation:
        return _compare(replace(curve, budgets=budgets), reference, grounds)

    others = {method: (by(budgets), _width(budgets)) for method, budgets in curve.methods.items()}
    opinions, remedy = second_opinions(grounds.verification), grounds.verification.remedy
    result = cross_checked(by(curve.budgets), _width(curve.budgets), others, opinions, remedy)
    for method, (check, width) in others.items():
        result.methods[method] = cross_checked(check, width, others, opinions, remedy).verdict
    return result


def _width(budgets: Sequence[Budget]) -> float | None:
    """The mean numerical band, if every point has one."""
    bands = [budget.numerical for budget in budgets if budget.numerical is not None]
    return sum(bands) / len(bands) if len(bands) == len(budgets) else None


def _compare(curve: Curve, reference: Reference, grounds: Grounds) -> CurveValidation:
    measured = np.array([point.value for point in curve.points])
    errors = np.array(curve.values) - measured
    own = [
        reference.uncertainty if point.uncertainty is None else point.uncertainty for point in curve.points
    ]
    data = [data_uncertainty(reference, value, amount) for value, amount in zip(measured, own, strict=True)]
    numerical = [budget.numerical for budget in curve.budgets]
    if grounds.form == "asme":
        counted = [COVERAGE_FACTOR * standard_numerical(budget, one_sided=True) for budget in curve.budgets]
    else:
        counted = [band or 0 for band in numerical]
    inputs = [budget.input or 0 for budget in curve.budgets]
    scatter = [reference.at_95(amount, value) or 0 for value, amount in zip(measured, own, strict=True)]
    shared = np.array([reference.at_95(reference.shared_uncertainty, value) or 0 for value in measured])
    if isinstance(reference.shared_uncertainty, str):
        shared *= np.sign(measured)
    levels = np.linalg.norm(np.array([counted, inputs, scatter, shared]), axis=0)
    common = np.copysign(counted, curve.changes) * math.sqrt(_GRID_CORRELATION)
    # The inputs move all points at once too, in directions that are not kept. Those of the differences
    # are taken, so that no miss is blamed on the model which the inputs could explain.
    moved = np.copysign(inputs, errors) * math.sqrt(_GRID_CORRELATION)
    independent = np.sqrt(np.maximum(levels**2 - shared**2 - common**2 - moved**2, 0))
    has_band, has_spread = None not in numerical, None not in data
    complete = has_band and (has_spread or reference.kind != "experiment")
    metric = (
        multivariate(
            errors, independent / COVERAGE_FACTOR, np.array([shared, common, moved]) / COVERAGE_FACTOR
        )
        if complete
        else None
    )
    parts = {
        part: math.hypot(*(getattr(b, part) or 0 for b in curve.budgets)) for part in Budget.model_fields
    }
    dominant = (
        largest(parts | {"experiment": math.hypot(*(band or 0 for band in data))}) if complete else None
    )
    within = float(np.mean(np.abs(errors) <= levels)) if complete else None
    worst = _worst_point(curve.points, errors, levels) if complete else None
    # A band is a bound: differences that it covers, as often as it promises to, are no sign of a model error.
    outside = np.count_nonzero(np.abs(errors) > counted)
    covered = outside <= most_outside(len(errors)) and not (worst and worst.significant)
    excess = 0 if covered or not metric else metric.metric / metric.limit
    verdict: ValidationVerdict = "inconclusive"
    if objection := grounds.objection(reference, has_band, has_spread):
        reason, next_step = objection
    else:
        assert metric
        assert worst
        wanted = reference.required_accuracy
        required = None if wanted is None else absolute(wanted, float(np.abs(measured).max()))
        verdict, ending, next_step = decide(excess, levels.max(), required, dominant, reference)
        reason = (
            f"The multivariate metric is {metric.metric:.3g} against a limit of {metric.limit:.3g}, and "
            f"{within:.0%} of the {len(errors)} points lie within their uncertainty "
            f"of up to ±{levels.max():.2g}{ending}"
        )
        if covered and metric.metric > metric.limit:
            reason += " The numerical band alone covers the differences, so the metric does not decide."
        if worst.significant:
            reason += (
                f" At {worst.position:g} the difference is {worst.error:+.2g}, against an uncertainty of "
                f"±{worst.uncertainty:.2g}."
            )
        if worst.significant and verdict == "validated":
            verdict, next_step = _judge_local_miss(errors, levels, required)
        if verdict == "validated" and not covered and np.mean(np.abs(errors) > levels) > 0.5:
            # An error that all points share is one of the metric's many terms, and hardly raises it.
            verdict = "inconclusive"
            reason += " The metric passes, but most points miss."
            next_step = "Look for a cause that shifts the whole curve, in the inputs, the data or the model."
    return CurveValidation(
        verdict=verdict,
        reason=reason,
        within=bool(excess <= 1) if complete else None,
        worst=worst,
        next_step=next_step,
        kind=reference.kind,
        source=reference.source,
        warnings=curve.warnings,
        positions=[point.position for point in curve.points],
        values=curve.values,
        numerical=numerical,
        references=measured.tolist(),
        reference_uncertainties=data,
        errors=errors.tolist(),
        uncertainties=levels.tolist() if complete else [None] * len(errors),
        share_within=within,
        metric=metric and known(metric.metric),
        metric_reference=metric and metric.reference,
        metric_limit=metric and metric.limit,
        dominant=dominant,
    )


def _worst_point(points: Sequence[Point], errors: np.ndarray, levels: np.ndarray) -> WorstPoint:
    index = int(np.argmax(np.abs(errors) / np.maximum(levels, 1e-150)))
    return WorstPoint(
        position=points[index].position,
        error=errors[index],
        uncertainty=levels[index],
        significant=bool(_missed(errors, levels)[index]),
    )


def _missed(errors: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The points whose difference chance does not explain."""
    return np.abs(errors) > local_limit(len(errors)) * levels / COVERAGE_FACTOR


def _judge_local_miss(
    errors: np.ndarray, levels: np.ndarray, required: float | None
) -> tuple[ValidationVerdict, str]:
    """The verdict and the next step for a curve that passes as a whole, since many points hide a few."""
    missed = _missed(errors, levels)
    least, most = (np.abs(errors) - levels)[missed].max(), (np.abs(errors) + levels)[missed].max()
    if required is not None and least > required:
        step = f"That miss fails the required ±{required:.2g}: check that point's data, then the model there."
        return "not_validated", step
    if required is not None and most <= required:
        return (
            "validated",
            f"The agreement holds to ±{most:.2g} only, which meets the required ±{required:.2g}.",
        )
    return "inconclusive", "The curve agrees except there: check that point's data, then the model there."
