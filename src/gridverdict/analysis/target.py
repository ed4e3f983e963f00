"""Whether a study needs another level to reach its target, and can afford it."""

from gridverdict.analysis.study import analyse_study
from gridverdict.base.errors import GridverdictError
from gridverdict.meshing.protocol import family
from gridverdict.plan.runs import Plan
from gridverdict.records.jobs import Decision
from gridverdict.records.summary import QuantityResult


def decide(plan: Plan, added: int) -> Decision:
    settings, summary = plan.config.analysis, analyse_study(plan, added)
    assert settings.target_uncertainty
    assert settings.cell_budget
    target = f"The target of {100 * settings.target_uncertainty:.3g}%"
    if any(run.state != "finished" for run in summary.runs):
        return Decision(add_level=False, outcome=f"{target} was not pursued, as a run failed.")
    short, hopeless = list(summary.unavailable), []
    for name, result in summary.quantities.items():
        if not _meets(result, settings.target_uncertainty):
            obstacle = _why_no_level_helps(result)
            if obstacle:
                hopeless.append(f"{name} ({obstacle})")
            else:
                short.append(name)
    if hopeless and not short:
        missed = f"{target} is not met for {', '.join(hopeless)}, with {added} level(s) added"
        return Decision(add_level=False, outcome=f"{missed}: a finer level would not help.")
    if not short:
        return Decision(add_level=False, outcome=f"{target} is met, with {added} level(s) added.")
    missed = f"{target} is not met for {', '.join(short + hopeless)}, with {added} level(s) added"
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


def _meets(result: QuantityResult, target: float) -> bool:
    if result.verification.verdict == "not_verified" or result.uncertainty is None:
        return False
    return result.uncertainty <= target * abs(result.value)


def _why_no_level_helps(result: QuantityResult) -> str | None:
    verification = result.verification
    if verification.flat:
        return "its values are flat"
    certain = [advice.cause for advice in verification.advice[:1] if advice.confirmed]
    if verification.verdict == "not_verified" and certain == ["singular_corner"]:
        return "it takes in a singular corner"
    return None
