"""The first page: each result with its verdicts, their reasons, and what to do next."""

import math
import re
from collections import Counter

from gridverdict.analysis.rounding import half_width, percent
from gridverdict.records.summary import Comparison, ProfileResult, Summary, SweepResult, Verification
from gridverdict.report.context import Context
from gridverdict.report.document import Block, Finding, Paragraph, Table, Verdict
from gridverdict.report.sections.code import CODE, code_finding
from gridverdict.report.words import (
    METHODS,
    compared,
    counted,
    listed,
    reference_name,
    split_remedy,
    stated,
    verified,
)

_MOST_WITHOUT_TABLE = 6
_MOST_IN_FULL = 12


def first_page(context: Context, *remarks: Block) -> list[Block]:
    summary = context.summary
    found = findings(summary)
    blocks: list[Block] = [Paragraph(tally(found)), *run_warnings(summary), *remarks]
    blocks.append(results_table("results", "All results.", found, len(found) > _MOST_WITHOUT_TABLE))
    reasons = [[finding.name, *line] for finding in found for line in finding.lines]
    blocks.append(Table("reasons", "The reasons for each verdict.", ["Quantity", "", "Text"], reasons, False))
    blocks += merged(found) if len(found) <= _MOST_IN_FULL else doubts(found)
    if context.results:
        note = (
            f"A band is a nominal 95% half-width of the numerical error on the finest mesh (method: "
            f"{METHODS[summary.method]}). It leaves out the error of the physical model and of the inputs."
        )
        if any(label == "Band" for finding in found for label, _ in finding.lines):
            note += " The calibrated band was fitted to studies with known answers, and holds more often."
        blocks.append(Paragraph(note, "note"))
    return blocks


def findings(summary: Summary) -> list[Finding]:
    found = [code_finding(summary.code_verification)] if summary.code_verification else []
    for name, result in summary.quantities.items():
        finding = _finding(name, stated(result), result.verification, result.validation)
        calibrated = result.methods["calibrated"].uncertainty
        if summary.method != "calibrated" and calibrated and calibrated > (result.uncertainty or math.inf):
            share = f"{percent(result.uncertainty, result.value)} of the value. " if result.value else ""
            wider = f"{half_width(calibrated)} {result.unit}".strip()
            finding.lines.insert(0, ("Band", f"{share}The calibrated grid band is ± {wider}."))
        if result.budget.input is not None:
            band = f"{half_width(result.budget.input)} {result.unit}".strip()
            share = f" ({percent(result.budget.input, result.value)})" if result.value else ""
            finding.lines.insert(-1, ("Inputs", f"Their uncertainty adds ± {band}{share}, beside the band."))
        found.append(finding)
    for name, profile in summary.profiles.items():
        found.append(_finding(name, widest_band(profile), profile.verification, profile.validation))
    if summary.sweep:
        found += [_swept(name, summary.sweep) for name in summary.sweep.quantities]
    for name, reason in summary.unavailable.items():
        why, remedy = split_remedy(reason)
        remedy = remedy or "Mend the runs or the quantity, and run again."
        verdicts = [Verdict("not verified", "bad")]
        found.append(Finding(name, "no value", verdicts, [("Why", why), ("Next", remedy)]))
    return found


def merged(found: list[Finding]) -> list[Finding]:
    """Results that have no value for the same reason share one entry."""
    groups: dict[str, list[Finding]] = {}
    for index, finding in enumerate(found):
        groups.setdefault(str(finding.lines if finding.value == "no value" else index), []).append(finding)
    return [
        Finding(listed([item.name for item in group]), group[0].value, group[0].verdicts, group[0].lines)
        for group in groups.values()
    ]


def doubts(found: list[Finding]) -> list[Finding]:
    """The results that did not pass. Of many, those with the same verdicts and next step share one entry."""
    found = merged(
        [item for item in found if {verdict.tone for verdict in item.verdicts} & {"warning", "bad"}]
    )
    if len(found) <= _MOST_IN_FULL:
        return found
    groups: dict[str, list[Finding]] = {}
    for finding in found:
        groups.setdefault(re.sub(r"±\S+", "", str([finding.verdicts, finding.lines[-1]])), []).append(finding)
    return [
        Finding(
            listed([item.name for item in (first, *others)]),
            counted(len(others) + 1, "result"),
            first.verdicts,
            [("Example", f"{first.name}: {first.value}"), *first.lines],
        )
        if others
        else first
        for first, *others in groups.values()
    ]


def tally(found: list[Finding]) -> str:
    def counts(verdicts: list[str]) -> str:
        named = {"caution": "with caution"}
        return ", ".join(f"{n} {named.get(words, words)}" for words, n in Counter(verdicts).items())

    if found and found[0].name == CODE and len(found[0].verdicts) == 1:
        return f"{CODE}: {found[0].verdicts[0]}. {tally(found[1:])}".strip()
    if not found:
        return ""
    words = f"{counted(len(found), 'result')}: {counts([item.verdicts[0] for item in found])}."
    outcomes = [verdict for item in found for verdict in item.verdicts[1:] if verdict.tone != "neutral"]
    if tested := [str(verdict) for verdict in outcomes if not verdict.startswith("benchmark")]:
        words += f" Against experiments: {counts(tested)}."
    if benchmarks := [verdict.partition(": ")[2] for verdict in outcomes if verdict.startswith("benchmark")]:
        verbs = [word.removesuffix("s") if benchmarks.count(word) > 1 else word for word in benchmarks]
        words += f" Against benchmarks: {counts(verbs)}."
    return words if tested else f"{words} No comparison with an experiment was made."


def run_warnings(summary: Summary) -> list[Block]:
    if not (lost := [run for run in summary.runs if run.state != "finished"]):
        return []
    first = min(lost, key=lambda run: run.state != "failed")
    cause = " ".join((first.cause or "").split())
    labels = listed([run.label for run in lost], 4)
    words = f"{len(lost)} of {counted(len(summary.runs), 'run')} did not finish ({labels})."
    return [Paragraph(f"{words} {cause[:300]}{'…' * (len(cause) > 300)} (Log: {first.log})", "warning")]


def results_table(name: str, caption: str, found: list[Finding], printed: bool = True) -> Table:
    rows = [[item.name, item.value, *item.verdicts, "–"][:4] for item in found]
    return Table(name, caption, ["Quantity", "Value ± band", "Verification", "Reference"], rows, printed)


def widest_band(profile: ProfileResult) -> str:
    bands = [band for band in profile.uncertainty if band is not None]
    return (
        f"profile, up to ± {half_width(max(bands))} {profile.unit}".strip() if bands else "profile (no band)"
    )


def _finding(name: str, value: str, verification: Verification, comparison: Comparison | None) -> Finding:
    reasons = [split_remedy(reason) for reason in verification.reasons]
    lines, steps = [("Why", " ".join(why for why, _ in reasons))], [remedy for _, remedy in reasons]
    if comparison:
        lines.append((reference_name(comparison), " ".join([comparison.reason, *comparison.warnings])))
        steps.append(comparison.next_step)
    elif not any(steps) and verification.verdict == "verified":
        steps.append("Quote it with its band. Only an experiment can test the model.")
    lines.append(("Next", " ".join(dict.fromkeys(filter(None, steps))) or "Add a finer level."))
    return Finding(name, value, [verified(verification), compared(comparison)], lines)


def _swept(name: str, sweep: SweepResult) -> Finding:
    """The worst operating point speaks for the sweep."""
    worst = Verification(verdict="verified", reasons=[])
    for position, result in zip(sweep.positions, sweep.quantities[name], strict=True):
        at = f"At {sweep.variable} = {position:g}:"
        if result is None:
            worst.add("not_verified", f"{at} There is no result. Mend its runs.")
        else:
            worst.add(result.verification.verdict, f"{at} {result.verification.reasons[0]}")
    worst.reasons = (
        ["Every operating point is verified."] if worst.verdict == "verified" else worst.reasons[:1]
    )
    value = counted(len(sweep.positions), "operating point")
    return _finding(f"{name} against {sweep.variable}", value, worst, sweep.validation.get(name))
