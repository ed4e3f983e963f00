"""The error budget, the uncertain inputs, and the statement."""

from gridverdict.analysis.rounding import number
from gridverdict.report.bands import band_name
from gridverdict.report.context import MOST_PLOTS, Context
from gridverdict.report.document import Block, Figure, Heading, Paragraph, Table, Verdict
from gridverdict.report.plots.bars import budget_panel, contribution_panel
from gridverdict.report.sections.statement import PROPAGATION, statement
from gridverdict.report.words import PARTS, U_NUM, counted, labelled, table


def uncertainty(context: Context) -> list[Block]:
    if not (context.results or context.summary.code_verification):
        return []
    items, method = list(context.summary.quantities.items()), context.summary.method
    rows = [
        {"Quantity": labelled(name, result.unit)}
        | {PARTS[part]: number(band) for part, band in result.budget if part != "input"}
        | {U_NUM: number(result.uncertainty, absent="none")}
        | {"Recommended": number(None if method == "recommended" else result.recommended)}
        | {"Inputs": number(result.budget.input)}
        for name, result in items
    ]
    caption = (
        f"The budget of the {band_name(method)}, as half-widths. For {U_NUM}, grid and time step add in "
        "quadrature, iterative error and round-off are added to that, and the statistical error joins in "
        "quadrature."
    )
    # One part alone makes no chart.
    charted = [item for item in items if sum(band is not None for _, band in item[1].budget) > 1]
    return [
        Paragraph("This paragraph can be pasted into a paper."),
        Paragraph(statement(context), "quote"),
        table("budget", caption, rows),
        Figure(
            "The parts of each quantity's uncertainty.",
            [budget_panel(*item, method) for item in charted[:MOST_PLOTS]],
        ),
        Heading("Uncertain inputs"),
        *_inputs(context),
    ]


def _inputs(context: Context) -> list[Block]:
    given = context.plan.config.inputs if context.plan else {}
    found = [(name, item, item.inputs) for name, item in context.summary.quantities.items() if item.inputs]
    if not found:
        return []
    first = found[0][2]
    words = (
        f"The inputs are taken as independent, and were propagated by {PROPAGATION[first.method]} "
        f"with {counted(first.samples, 'run')} on level {first.level}."
    )
    words = " ".join([words, *dict.fromkeys(note for _, _, inputs in found for note in inputs.warnings)])
    spread = [
        {
            "Quantity": labelled(name, result.unit),
            "Mean": number(inputs.mean, 6),
            "Standard deviation": number(inputs.standard_deviation, absent="unknown"),
            "Variance not explained": _share(inputs.unexplained),
            "Response": "–" if inputs.represented else Verdict("not represented", "warning"),
        }
        for name, result, inputs in found
    ]
    ranked = [
        {
            "Quantity": name,
            "Input": key,
            "Share of variance": _share(item.share),
            "With interactions": _share(item.total_share),
            "Sensitivity ∂S/∂x": number(item.sensitivity),
        }
        for name, _, inputs in found
        for key, item in inputs.contributions.items()
    ]
    caption = "What each input contributes, largest first."
    if any(item.total_share is not None for item in first.contributions.values()):
        caption += " The shares are the first-order and total Sobol indices."
    return [
        Paragraph(words),
        Table(
            "inputs",
            "The uncertain inputs.",
            ["Input", "Where", "Distribution", "Mean", "Standard deviation"],
            [
                [name, item.place, item.distribution, number(item.centre, 6), number(item.deviation)]
                for name, item in given.items()
            ],
        ),
        table("input-spread", f"The spread that the inputs cause, on level {first.level}.", spread),
        table("input-contributions", caption, ranked),
        Figure(
            "Each input's share of the variance.",
            [
                contribution_panel(n, inputs)
                for n, _, inputs in found[:MOST_PLOTS]
                if len(inputs.contributions) > 1
            ],
        ),
    ]


def _share(share: float | None) -> str:
    return "–" if share is None else f"{share:.1%}"
