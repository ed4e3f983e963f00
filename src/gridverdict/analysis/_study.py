"""From a study's records to its summary."""

from gridverdict.analysis._quantity import Assessor
from gridverdict.analysis._summary import Level, Summary, make_levels
from gridverdict.extraction._record import ExtractRecord
from gridverdict.meshing._record import MeshRecord
from gridverdict.meshing._systematic import family_doubts
from gridverdict.study._plan import Plan
from gridverdict.study._records import SolveRecord

_SETTLED_RESIDUAL = 1e-6


def analyse_study(plan: Plan) -> Summary:
    config, layout = plan.config, plan.layout
    meshes = [MeshRecord.read(layout.mesh_record(run.mesh)) for run in plan.runs]
    solves = [SolveRecord.read(layout.solve_record(run.key)) for run in plan.runs]
    extracts = [ExtractRecord.read(layout.extract_record(run.key, plan.extraction)) for run in plan.runs]
    # One measure for all levels, so that the ratios follow from the cell counts alone.
    h = [(meshes[0].measure / mesh.cells) ** (1 / mesh.dimension) for mesh in meshes]
    levels = make_levels(h, [mesh.cells for mesh in meshes])
    for level, mesh, solve in zip(levels, meshes, solves, strict=True):
        level.quality = mesh.quality
        level.iterations, level.final_residual = solve.iterations, solve.final_residual
    used = len(levels) if config.analysis.method == "least_squares" else 3
    doubts = list(dict.fromkeys(warning for mesh in meshes[:used] for warning in mesh.warnings))
    doubts += family_doubts(meshes[:used], [run.scale for run in plan.runs[:used]])
    doubts += _solve_doubts(levels[:used], solves[0].steady)
    assessor = Assessor(levels, meshes[0].dimension, config.analysis, doubts)
    summary = Summary(
        name=config.name,
        solver=solves[0].solver,
        steady=solves[0].steady,
        dimension=meshes[0].dimension,
        formal_order=config.analysis.formal_order,
        method=config.analysis.method,
        levels=levels,
    )
    for name, quantity in config.quantities.items():
        if name in extracts[0].profiles:
            lines = [extract.profiles[name] for extract in extracts]
            round_off = max(line.round_off for line in lines)
            values = [line.values for line in lines]
            summary.profiles[name] = assessor.profile(lines[0].positions, values, quantity.unit, round_off)
        else:
            items = [extract.quantities[name] for extract in extracts]
            round_off = max(item.round_off for item in items)
            summary.quantities[name] = assessor.quantity(
                [item.value for item in items], quantity.unit, round_off, config.validation.get(name)
            )
    return summary


def _solve_doubts(levels: list[Level], steady: bool) -> list[str]:
    if not steady:
        return [
            "The case is transient: values are those at the end time, the time step shrinks with the cells, "
            "and the band mixes both errors. Check that the time scheme has the formal order too."
        ]
    doubts = []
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
