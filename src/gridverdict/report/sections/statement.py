"""A paragraph for a paper, and the sources of the methods."""

from gridverdict.analysis.rounding import half_width
from gridverdict.records.summary import Comparison, QuantityResult, Summary, Validation
from gridverdict.report.context import Context
from gridverdict.report.document import Block, Paragraph
from gridverdict.report.sections.code import code_sentence
from gridverdict.report.words import U_VAL, listed, stated

PROPAGATION = {
    "sensitivity": "central differences",
    "monte_carlo": "Monte Carlo sampling",
    "polynomial_chaos": "a polynomial chaos expansion",
}
_METHODS = {
    "recommended": "the recommended band of gridverdict",
    "gci": "the grid convergence index (GCI; Roache 1994, Celik et al. 2008)",
    "correction_factor": "the correction factor method (Wilson et al. 2004)",
    "factor_of_safety": "the factor of safety method (Xing and Stern 2010)",
    "oberkampf_roy": "the procedure of Oberkampf and Roy (2010)",
    "least_squares": "the least-squares procedure of Eça and Hoekstra (2014)",
    "calibrated": "the calibrated band of gridverdict",
}
_ERRORS = {
    "time_step": "time-step error",
    "iterative": "iterative error",
    "statistical": "statistical error",
    "round_off": "round-off",
}
_REFERENCES = (
    "ASME V&V 20-2009 (2009). American Society of Mechanical Engineers, New York.",
    "Celik, I. B., Ghia, U., Roache, P. J., Freitas, C. J., Coleman, H. and Raad, P. E. (2008). "
    "J. Fluids Eng. 130, 078001.",
    "Eça, L. and Hoekstra, M. (2014). J. Comput. Phys. 262, 104–130.",
    "Oberkampf, W. L. and Roy, C. J. (2010). Verification and Validation in Scientific Computing. "
    "Cambridge University Press.",
    "Roache, P. J. (1994). J. Fluids Eng. 116, 405–413.",
    "Wilson, R., Shao, J. and Stern, F. (2004). J. Fluids Eng. 126, 704–706.",
    "Xing, T. and Stern, F. (2010). J. Fluids Eng. 132, 061403.",
)
_OUTCOMES = {
    "validated": "shows agreement within the combined uncertainty",
    "not_validated": "shows more difference than the uncertainties explain",
    "inconclusive": "is inconclusive",
}
_MOST_NAMED, _MOST_COMPARED = 8, 3


def statement(context: Context) -> str:
    summary = context.summary
    sentences = [code_sentence(summary.code_verification)] if summary.code_verification else []
    if not context.results:
        return " ".join(sentences)
    sentences.append(_method(summary))
    items = list(summary.quantities.items())
    if len(items) <= _MOST_NAMED:
        if banded := [_result(name, result) for name, result in items if result.uncertainty is not None]:
            sentences.append(f"On the finest mesh, {listed(banded)}.")
        sentences += [_result(name, result) for name, result in items if result.uncertainty is None]
    else:
        sentences.append(f"The {len(items)} quantities and their bands are tabulated.")
    for name, profile in list(summary.profiles.items())[:_MOST_NAMED]:
        if bands := [band for band in profile.uncertainty if band is not None]:
            widest = f"{half_width(max(bands))} {profile.unit}".strip()
            sentences.append(f"Along {name}, the band from the pointwise GCI is at most ± {widest}.")
        else:
            sentences.append(f"No band can be stated for the profile {name}.")
    for verdict, words in (
        ("caution", "Not every check was passed for {}, so the uncertainty may be larger than stated."),
        ("not_verified", "Verification failed for {}, so no band of it should be relied on."),
    ):
        if names := [name for name, item in context.results.items() if item.verification.verdict == verdict]:
            sentences.append(words.format(listed(names)))
    if sweep := summary.sweep:
        points = [result for results in sweep.quantities.values() for result in results]
        passed = sum(result is not None and result.verification.verdict == "verified" for result in points)
        sentences.append(
            f"The study was repeated at {len(sweep.positions)} values of {sweep.variable}, where {passed} of "
            f"{len(points)} results were verified."
        )
    if summary.unavailable:
        sentences.append(f"No value was obtained for {listed(list(summary.unavailable))}.")
    return " ".join([*sentences, *_coverage(summary), *_comparisons(context)])


def references(context: Context) -> list[Block]:
    return [Paragraph(reference, "note") for reference in _REFERENCES if context.results]


def _method(summary: Summary) -> str:
    used = summary.levels if summary.method == "least_squares" else summary.levels[:3]
    cells = [f"{level.cells:,}" for level in used if level.cells]
    ratios = list(dict.fromkeys(f"{level.ratio:.3g}" for level in used if level.ratio))
    words = (
        f"Discretisation uncertainty was estimated on {len(used)} meshes"
        f"{f' of {listed(cells)} cells' if cells else ''} "
        f"(refinement ratio{'s' * (len(ratios) > 1)} {listed(ratios)})"
    )
    if any(result.time and result.time.h for result in summary.quantities.values()):
        return f"{words} by one fit in the cell size and the time step together."
    words += f" by {_METHODS[summary.method]}"
    if summary.method == "gci":
        factor = "1.25 and the observed order" if len(used) > 2 else "3 and an assumed order"
        words += f", with a safety factor of {factor}"
    return f"{words}."


def _result(name: str, result: QuantityResult) -> str:
    if result.statistic:
        name += f" ({result.statistic.replace('strouhal', 'Strouhal number')})"
    behaviour = {
        "monotonic": "monotonic convergence" + (f" of order {result.order:.2f}" if result.order else ""),
        "oscillatory": "oscillatory convergence, so the band is at least half the range of the values",
        "divergent": "the values diverge under refinement",
        "converged": "no change under refinement beyond noise",
        "assumed": f"assumed order {result.formal_order:g}",
    }.get(result.regime, result.regime)
    if result.uncertainty is None:
        return f"For {name}, no uncertainty can be stated ({behaviour})."
    return f"{name} = {stated(result)} ({behaviour})"


def _coverage(summary: Summary) -> list[str]:
    """A part is claimed only where every band holds it."""
    banded = {name: item for name, item in summary.quantities.items() if item.uncertainty is not None}
    if not banded:
        return []
    held, lacking = ["discretisation error"], []
    for part, words in _ERRORS.items():
        without = [name for name, item in banded.items() if getattr(item.budget, part) is None]
        if not without:
            held.append(words)
        elif len(without) < len(banded):
            lacking.append(f"{words} for {listed(without, 4)}")
        elif part == "iterative" or (part == "round_off" and not summary.solver):
            lacking.append(words)
    sentences: list[str] = [f"The bands are nominal 95% half-widths and cover {listed(held)}."]
    if summary.steady is False:
        notes = (item.budget_notes.get("time_step") for item in banded.values())
        sentences += dict.fromkeys(filter(None, notes))
    if lacking:
        sentences.append(f"They do not include {listed(lacking)}.")
    spread = [
        f"± {half_width(item.budget.input)} {item.unit}".strip() + f" to {name}"
        for name, item in summary.quantities.items()
        if item.budget.input is not None
    ]
    if not spread:
        return [*sentences, "The uncertainty of the inputs was not assessed."]
    inputs = next((item.inputs for item in summary.quantities.values() if item.inputs), None)
    how = f", propagated by {PROPAGATION.get(inputs.method, inputs.method)}," if inputs else ""
    sentences.append(f"Uncertain inputs{how} add {listed(spread)}.")
    if any(item.inputs and item.inputs.failed for item in summary.quantities.values()):
        sentences.append("Some samples gave no value, so this may be too small.")
    return sentences


def _comparisons(context: Context) -> list[str]:
    checks: list[tuple[str, str, Comparison]] = [
        (name, item.unit, item.validation) for name, item in context.results.items() if item.validation
    ]
    if sweep := context.summary.sweep:
        checks += [
            (f"{name} against {sweep.variable}", "", check) for name, check in sweep.validation.items()
        ]
    sentences = []
    for name, unit, check in checks if len(checks) <= _MOST_COMPARED else ():
        source = {"experiment": "the experiment", "exact": "the exact value"}.get(check.kind, "the benchmark")
        source += f" ({check.source})" if 0 < len(check.source) <= 80 else ""
        figures = ""
        if isinstance(check, Validation) and check.uncertainty is not None:
            figures = f": E = {check.error:+.2g} against {U_VAL} = {check.uncertainty:.2g} {unit}".rstrip()
        sentences.append(f"The comparison of {name} with {source} {_OUTCOMES[check.verdict]}{figures}.")
    for verdict, words in _OUTCOMES.items() if len(checks) > _MOST_COMPARED else ():
        if names := [name for name, _, check in checks if check.verdict == verdict]:
            sentences.append(f"The comparison with reference data {words} for {listed(names)}.")
    if not any(check.kind == "experiment" for _, _, check in checks):
        return [*sentences, "The physical model was not tested against an experiment."]
    return [*sentences, "The comparisons follow ASME V&V 20 (2009)."]
