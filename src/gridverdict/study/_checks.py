"""What is checked before any job starts."""

from collections.abc import Iterator
from pathlib import Path

from gridverdict._errors import suggest
from gridverdict.extraction._checks import patch_problems, quantity_problems
from gridverdict.meshing._inputs import mesh_problems
from gridverdict.meshing._protocol import family
from gridverdict.solvers._protocol import solver
from gridverdict.study._plan import Plan
from gridverdict.study.config._base import ConfigError, Problem
from gridverdict.study.config._study import StudyConfig


def check_config(config: StudyConfig) -> None:
    """The quick checks, made on every start."""
    if problems := [
        *_missing_inputs(config),
        *_mismatches(config),
        *mesh_problems(config),
        *quantity_problems(config),
    ]:
        raise ConfigError(*problems)


def check_pending_work(plan: Plan) -> None:
    """The checks that open the mesh or need the solver. Reporting on finished solves needs neither."""
    config, layout = plan.config, plan.layout
    if all(layout.solve_record(run.key).exists() for run in plan.runs):
        return
    survey = family(config).survey(config)
    problems = list(patch_problems(config, survey.patches)) if survey.patches else []
    if max(survey.cells) > config.mesh.max_cells:
        message = (
            f"the finest mesh would have {max(survey.cells):,} cells, over the limit of "
            f"{config.mesh.max_cells:,}. Use fewer levels or a smaller ratio, or raise the limit."
        )
        problems.append(Problem(("mesh", "max_cells"), message))
    if len(set(survey.cells)) < len(survey.cells):
        problems.append(Problem(("mesh", "ratio"), "two levels round to the same mesh. Use a larger ratio."))
    if problems:
        raise ConfigError(*problems)
    solver(config.solver.kind).check(config, survey.patches or [])


def _missing_inputs(config: StudyConfig) -> Iterator[Problem]:
    for section, key, is_folder in (
        ("solver", "case", True),
        ("solver", "template", True),
        ("mesh", "file", False),
    ):
        path: Path | None = getattr(getattr(config, section), key, None)
        if path is None:
            continue
        if not (path.is_dir() if is_folder else path.is_file()):
            siblings = [str(sibling) for sibling in path.parent.glob("*")]
            message = f"no {'folder' if is_folder else 'file'} {path} (paths start at the study folder)."
            yield Problem((section, key), f"{message} {suggest(str(path), siblings)}")
        elif is_folder and Path.cwd().is_relative_to(path.resolve()):
            yield Problem(
                (section, key), "the study lies inside this folder, which is never written to. Move it."
            )
        elif key == "case" and not any(path.glob("system/controlDict*")):
            yield Problem((section, key), f"{path} has no system/controlDict, so it is no OpenFOAM case.")


def _mismatches(config: StudyConfig) -> Iterator[Problem]:
    for name in config.validation:
        if name not in config.quantities:
            yield Problem(("validation", name), f"no such quantity. {suggest(name, config.quantities)}")
        elif config.quantities[name].kind == "line_profile":
            yield Problem(("validation", name), "a profile cannot be compared with one value. Use a probe.")
    if config.analysis.method == "least_squares" and len(config.mesh.level_scales()) < 4:
        yield Problem(("analysis", "method"), "least_squares needs four or more levels.")
