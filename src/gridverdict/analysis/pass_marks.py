"""What `gridverdict check` finds wrong with a summary."""

from collections.abc import Iterator

from gridverdict.config.numbers import absolute
from gridverdict.config.validation import Check, Tolerance
from gridverdict.records.summary import Comparison, ProfileResult, QuantityResult, Summary

_ACCEPTED = {
    "verified": {"verified"},
    "caution": {"verified", "caution"},
    "validated": {"validated"},
    "inconclusive": {"validated", "inconclusive"},
}


def misses(summary: Summary, marks: Check) -> Iterator[str]:
    def counts(name: str) -> bool:
        return marks.quantities is None or name in marks.quantities

    def compared(name: str, check: Comparison | None) -> Iterator[str]:
        if check and counts(name) and check.verdict not in _ACCEPTED.get(marks.validation, {check.verdict}):
            yield f"{name}: {check.outcome}. {check.reason}"

    yield from (f"The run '{run.label}' did not finish." for run in summary.runs if run.state != "finished")
    yield from (
        f"{n}: no value. {why}"
        for n, why in summary.unavailable.items()
        if counts(n) or n in marks.tolerances
    )
    if (code := summary.code_verification) and code.verdict != "passed":
        yield f"Code verification: {code.verdict}. {code.reason}"
    for name, label, result in _results(summary):
        if result is None:
            yield from [f"{label}: no value."] * (counts(name) or name in marks.tolerances)
            continue
        verdict = result.verification.verdict
        if counts(name) and verdict not in _ACCEPTED.get(marks.verification, {verdict}):
            yield f"{label}: {result.verification.words}. {result.verification.reasons[0]}"
        yield from compared(name, result.validation)
    for name, curve in summary.sweep.validation.items() if summary.sweep else ():
        yield from compared(name, curve)
    for name, tolerance in marks.tolerances.items():
        yield from _beyond(summary, name, tolerance)


def _results(summary: Summary) -> Iterator[tuple[str, str, QuantityResult | ProfileResult | None]]:
    """With each one's name and label; those of a sweep's points too."""
    yield from ((name, name, result) for name, result in (summary.quantities | summary.profiles).items())
    if sweep := summary.sweep:
        for name, results in sweep.quantities.items():
            for position, result in zip(sweep.positions, results, strict=True):
                yield name, f"{name} at {sweep.variable} = {position:g}", result


def _beyond(summary: Summary, name: str, tolerance: Tolerance) -> Iterator[str]:
    """A profile is held to it at its worst point, and a percentage is of its largest value."""
    errors: list[float] = []
    if scalar := summary.quantities.get(name):
        size, bands = (
            scalar.value,
            [r.uncertainty for n, _, r in _results(summary) if n == name and isinstance(r, QuantityResult)],
        )
        curve = summary.sweep.validation.get(name) if summary.sweep else None
        errors = [scalar.validation.error] if scalar.validation else curve.errors if curve else []
    elif profile := summary.profiles.get(name):
        size, bands = max(map(abs, profile.values[0])), profile.uncertainty
        errors = profile.validation.errors if profile.validation else []
    else:
        return
    for what, limit, found in (("band", tolerance.uncertainty, bands), ("|E|", tolerance.error, errors)):
        if limit is None:
            continue
        if not found or None in found:
            yield f"{name}: there is no {what} to hold to its tolerance."
        elif (worst := max(abs(item or 0) for item in found)) > absolute(limit, size):
            yield f"{name}: the {what}, {worst:.3g}, exceeds its tolerance of {absolute(limit, size):.3g}."
