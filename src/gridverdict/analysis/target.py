"""Whether a study needs another level to reach its target, and can afford it."""

from gridverdict.analysis.study import analyse_study
from gridverdict.base.errors import GridverdictError
from gridverdict.meshing.protocol import family
from gridverdict.plan.runs import Plan
from gridverdict.records.jobs import Decision


def decide(plan: Plan, added: int) -> Decision:
    settings, summary = plan.config.analysis, analyse_study(plan, added)
    assert settings.target_uncertainty
    assert settings.cell_budget
    target = f"The target of {100 * settings.target_uncertainty:.3g}%"
    if any(run.state != "finished" for run in summary.runs):
        return Decision(add_level=False, outcome=f"{target} was not pursued, as a run failed.")
    short = [
        name
        for name, result in summary.quantities.items()
        if result.verification.verdict == "not_verified"
        or result.uncertainty is None
        or result.uncertainty > settings.target_uncertainty * abs(result.value)
    ] + list(summary.unavailable)
    if not short:
        return Decision(add_level=False, outcome=f"{target} is met, with {added} level(s) added.")
    missed = f"{target} is not met for {', '.join(short)}, with {added} level(s) added"
    finer = plan.series("grid", added + 1)[0]
    if finer.added <= added:
        return Decision(add_level=False, outcome=f"{missed}: this family has no finer level.")
    config = plan.config_of(finer)
    try:
        survey = family(config).survey(config)
    except GridverdictError as error:
        return Decision(add_level=False, outcome=f"{missed}: no finer level can be planned. {error}")
    cells = survey.cells[0] if survey.cells else 0
    if survey.estimated or config.mesh.prepare or not cells:
        growth = (finer.scale / plan.series("grid", added)[0].scale) ** (summary.dimension or 3)
        cells = round((summary.levels[0].cells or 0) * growth)
    if cells > (budget := min(settings.cell_budget, config.mesh.max_cells)):
        reason = f"the budget of {budget:,} cells is spent, as the next level has {cells:,}."
        return Decision(add_level=False, outcome=f"{missed}: {reason}")
    return Decision(add_level=True, outcome=f"{missed}.")
