"""From a study's records to its summary."""

from gridverdict.analysis.earlier_solves import doubts_about_earlier_solves
from gridverdict.analysis.mesh_choice import choose_mesh
from gridverdict.analysis.outcomes import RunOutcome, outcome
from gridverdict.analysis.readings import with_converted_references
from gridverdict.analysis.series import GridSeries
from gridverdict.analysis.sweep import assess_sweep
from gridverdict.plan.runs import Plan
from gridverdict.plan.versions import mixed_versions
from gridverdict.records.summary import Summary


def analyse_study(plan: Plan, added: int = 0) -> Summary:
    """Return the study's summary, with `added` levels that were run beyond the config's."""
    config, readings, conversions = with_converted_references(plan.config)
    outcomes = [outcome(plan, run, added) for run in plan.used(added)]
    series = GridSeries(config, [item for item in outcomes if item.run.point is None])
    summary = Summary(
        name=config.name,
        dimension=None,
        formal_order=config.analysis.formal_order,
        method=series.settings.method,
        validation_form=config.analysis.validation_form,
        levels=series.levels,
        quantities=series.quantities,
        profiles=series.profiles,
        unavailable=series.unavailable,
        runs=[item.row for item in outcomes],
        readings=readings,
        notes=[
            *conversions,
            *_level_notes(series),
            *doubts_about_earlier_solves(config, series.grid),
            *plan.notes,
            *_version_notes(series, outcomes),
            *_input_notes(series),
        ],
    )
    if series.grid:
        finest = series.grid[0]
        summary.solver, summary.solver_version = finest.solve.solver, finest.solve.version
        summary.steady, summary.setup = finest.solve.steady, finest.solve.setup
        summary.dimension = finest.mesh.dimension
    if config.sweep:
        summary.sweep, missing = assess_sweep(config, outcomes, series.quantities)
        summary.notes += missing
    summary.mesh_choice = choose_mesh(summary, config.analysis.target_uncertainty, config.solver.solves)
    if config.manufactured:
        from gridverdict.analysis.order_tests import verify_code

        summary.code_verification = verify_code(config, outcomes)
    return summary


def _level_notes(series: GridSeries) -> list[str]:
    """Return the notes of the levels' meshes and solves, each once."""
    notes = []
    for level in series.grid:
        notes += [*level.mesh.notes, *level.solve.notes]
    return list(dict.fromkeys(notes))


def _version_notes(series: GridSeries, outcomes: list[RunOutcome]) -> list[str]:
    """Note runs of different solver versions, unless the verdicts speak of that already."""
    mixed = mixed_versions({item.row.label: item.finished.solve for item in outcomes if item.finished})
    return [mixed] if mixed and not series.version_doubt else []


def _input_notes(series: GridSeries) -> list[str]:
    """Return each warning about the uncertain inputs once, with the quantities that it concerns."""
    warned: dict[str, list[str]] = {}
    for name, result in series.quantities.items():
        for warning in result.inputs.warnings if result.inputs else ():
            warned.setdefault(warning, []).append(name)
    return [f"{', '.join(names)}: {warning}" for warning, names in warned.items()]
