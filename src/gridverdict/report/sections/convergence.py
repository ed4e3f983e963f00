"""Whether each solve converged: residuals, histories, and the iterative or statistical error."""

from gridverdict.analysis.rounding import number
from gridverdict.base.errors import GridverdictError
from gridverdict.records.measured import Iterative
from gridverdict.report.context import Context
from gridverdict.report.document import Block, Figure, Paragraph, Table
from gridverdict.report.plots.histories import history_panel, residual_panel
from gridverdict.report.words import count, labelled, listed, table

_MOST_HISTORIES = 24


def convergence(context: Context) -> list[Block]:
    summary = context.summary
    if not summary.solver:
        return []
    runs = {run.key: run for run in summary.runs}
    solves = [
        {
            "Level": level.name,
            "Iterations" if summary.steady else "Steps": count(level.iterations),
            "Final residual": number(level.final_residual, 2),
            "Started from": runs[level.run].started_from or "–",
            "Stopped by": runs[level.run].stopped_by or "–",
        }
        for level in summary.levels
        if level.run and level.run in runs
    ]
    names = [level.name for level in summary.levels]
    iterative = [
        [labelled(name, result.unit), *map(_iterative, result.iterative)]
        for name, result in context.results.items()
        if any(result.iterative)
    ]
    statistical = [
        [labelled(name, result.unit), result.statistic or "expression"]
        + [f"{number(error.uncertainty, 2)} (from t = {error.start:.4g})" for error in result.statistical]
        for name, result in summary.quantities.items()
        if len(result.statistical) == len(names)
    ]
    return [
        table("solves", "How each level's solve began and ended.", solves),
        *_residuals(context),
        *_histories(context),
        Table(
            "iterative-error",
            "Iterative error, from each quantity's own history, and how that history ends.",
            ["Quantity", *names],
            iterative,
        ),
        Table(
            "statistical-error",
            "Statistical error at 95%, and the time from which the statistic is taken.",
            ["Quantity", "Statistic", *names],
            statistical,
        ),
    ]


def _iterative(error: Iterative | None) -> str:
    if error is None:
        return "no history"
    return f"{number(error.uncertainty, 2, 'unknown')} ({error.behaviour.replace('_', ' ')})"


def _residuals(context: Context) -> list[Block]:
    from gridverdict.tables.residuals import read_residuals

    panels, blocks = [], list[Block]()
    for level, solve, _ in context.records:
        if not (context.plan and solve.residuals):
            continue
        try:
            columns = read_residuals(
                context.plan.layout.solve_record(level.run or "").parent / solve.residuals
            )
            panels.append(residual_panel(level.name, columns, solve.steady, len(context.records)))
        except (GridverdictError, OSError) as error:
            blocks.append(Paragraph(f"The residuals of level {level.name} cannot be shown: {error}", "note"))
    if without := [level.name for level, solve, _ in context.records if not solve.residuals]:
        blocks.append(Paragraph(f"The solver gave no residuals on: {listed(without)}.", "note"))
    return [Figure("Residuals on each level.", panels), *blocks]


def _histories(context: Context) -> list[Block]:
    panels, steady = [], bool(context.summary.steady)
    units = {name: result.unit for name, result in context.results.items()}
    for name in dict.fromkeys(name for _, _, measured in context.records for name in measured.histories):
        measured = {level.name: record for level, _, record in context.records}
        if any(name in item.histories and len(item.histories[name].steps) > 1 for item in measured.values()):
            panels.append(history_panel(name, units.get(name, ""), measured, steady))
    caption = "History of each quantity on each level."
    if any(record.statistical for _, _, record in context.records):
        caption += " The finest level's statistics are taken over the shaded time."
    elif steady:
        caption = "How far each quantity was from its final value during the solve, on each level."
    if len(panels) > _MOST_HISTORIES:
        caption += f" The first {_MOST_HISTORIES} of {len(panels)} are shown."
    return [Figure(caption, panels[:_MOST_HISTORIES])]
