"""From a study's records to its summary."""

import math

from gridverdict.analysis._summary import Budget, Level, MethodResult, QuantityResult, Summary
from gridverdict.analysis._verdicts import compare, verify
from gridverdict.numerics._estimate import estimate
from gridverdict.study._plan import Plan
from gridverdict.study._records import Extracted, ExtractRecord, MeshRecord, SolveRecord
from gridverdict.study.config._study import Reference

_SMALLEST_RATIO = 1.3
_SETTLED_RESIDUAL = 1e-6


def analyse_study(plan: Plan) -> Summary:
    config, layout = plan.config, plan.layout
    meshes = [MeshRecord.read(layout.mesh_record(run.mesh)) for run in plan.runs]
    solves = [SolveRecord.read(layout.solve_record(run.key)) for run in plan.runs]
    extracts = [ExtractRecord.read(layout.extract_record(run.key, plan.extraction)) for run in plan.runs]
    # One measure for all levels, so that the ratios follow from the cell counts alone.
    h = [(meshes[0].measure / mesh.cells) ** (1 / mesh.dimension) for mesh in meshes]
    levels = [
        Level(
            name=run.level,
            cells=meshes[index].cells,
            h=h[index],
            ratio=h[index] / h[index - 1] if index else None,
            iterations=solves[index].iterations,
            final_residual=solves[index].final_residual,
        )
        for index, run in enumerate(plan.runs)
    ]
    # Only the three finest levels enter the estimate.
    doubts = list(dict.fromkeys(warning for mesh in meshes[:3] for warning in mesh.warnings))
    doubts += study_doubts(levels[:3], solves[0].steady)
    quantities = {
        name: assess_quantity(
            h,
            [extract.quantities[name] for extract in extracts],
            config.analysis.formal_order,
            doubts,
            config.validation.get(name),
            quantity.unit,
        )
        for name, quantity in config.quantities.items()
    }
    return Summary(
        name=config.name,
        solver=solves[0].solver,
        steady=solves[0].steady,
        dimension=meshes[0].dimension,
        formal_order=config.analysis.formal_order,
        levels=levels,
        quantities=quantities,
    )


def study_doubts(levels: list[Level], steady: bool) -> list[str]:
    doubts = []
    if (ratio := min(level.ratio for level in levels if level.ratio)) <= _SMALLEST_RATIO + 1e-9:
        doubts.append(
            f"A refinement ratio of {ratio:.3g} is too small to tell grid error from noise. Raise it."
        )
    if not steady:
        doubts.append(
            "The case is transient: values are those at the end time, the time step shrinks with the cells, "
            "and the band mixes both errors. Check that the time scheme has the formal order too."
        )
        return doubts
    for level in levels:
        if level.final_residual is None:
            doubts.append(
                f"Level {level.name} has no residuals to show that it converged. Set `solver.residuals`."
            )
        elif level.final_residual > _SETTLED_RESIDUAL:
            doubts.append(
                f"Level {level.name} stopped at a residual of {level.final_residual:.1e}, so iterative error "
                f"may exceed the band. Solve to {_SETTLED_RESIDUAL:g} or below."
            )
    return doubts


def assess_quantity(
    h: list[float],
    extracted: list[Extracted],
    formal_order: float,
    doubts: list[str],
    reference: Reference | None,
    unit: str,
) -> QuantityResult:
    values = [item.value for item in extracted]
    round_off = max(item.round_off for item in extracted)
    grid = estimate(h, values, formal_order=formal_order, noise=round_off)
    gci = band = _known(grid.uncertainty)
    if grid.regime == "oscillatory":
        band = max(grid.uncertainty, (max(values[:3]) - min(values[:3])) / 2)
    total = None if band is None else band + round_off
    verification = verify(grid, formal_order, doubts)
    return QuantityResult(
        unit=unit,
        values=values,
        value=values[0],
        regime=grid.regime,
        order=_known(grid.order),
        extrapolated=_known(grid.extrapolated),
        uncertainty=total,
        methods={"gci": MethodResult(uncertainty=gci)},
        budget=Budget(
            grid=band, round_off=round_off, input=reference.input_uncertainty if reference else None
        ),
        verification=verification,
        validation=compare(values[0], total, verification, reference) if reference else None,
    )


def _known(number: float) -> float | None:
    return number if math.isfinite(number) else None
