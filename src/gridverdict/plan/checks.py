"""What is checked before any job starts."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from gridverdict.base.errors import InputError, suggest
from gridverdict.base.expressions import Expression
from gridverdict.base.files import file_digest
from gridverdict.base.reads import variables_set
from gridverdict.config.base import ConfigError, Problem
from gridverdict.config.inputs import Address, UncertainInput
from gridverdict.config.meshes import SnappyFamily
from gridverdict.config.quantities import Profile
from gridverdict.config.study import StudyConfig, is_finished
from gridverdict.extraction.checks import patch_problems, quantity_problems
from gridverdict.geometry.tag_notes import tag_notes
from gridverdict.meshing.inputs import mesh_problems
from gridverdict.meshing.protocol import MeshSurvey, family
from gridverdict.plan.adjoint_checks import adjoint_problems
from gridverdict.plan.manufactured_checks import expression_problems, manufactured_problems
from gridverdict.plan.runs import Plan
from gridverdict.plan.samples import fewest_samples
from gridverdict.plan.variants import tighter_run_problems, value_at
from gridverdict.records.layout import is_done
from gridverdict.records.mesh import MeshRecord
from gridverdict.solvers.protocol import solver


def check_config(config: StudyConfig) -> None:
    """Make the quick checks, as on every start."""
    if problems := [
        *_missing_inputs(config),
        *_mismatches(config),
        *adjoint_problems(config),
        *mesh_problems(config),
        *quantity_problems(config),
        *manufactured_problems(config),
        *tighter_run_problems(config),
    ]:
        raise ConfigError(*problems)


def check_pending_work(plan: Plan) -> Sequence[str]:
    """Make the checks that open the mesh or need the solver, unless all is solved. Return remarks."""
    with variables_set(plan.surroundings.variables):
        return _pending_work(plan)


def _pending_work(plan: Plan) -> Sequence[str]:
    config, layout = plan.config, plan.layout
    if changed := list(changed_sources(config)):
        raise ConfigError(*changed)
    if not layout.stamp("analyse", plan.analysis).exists():
        faults = [*_address_problems(config), *_reference_problems(config), *expression_problems(config)]
        if faults:
            raise ConfigError(*faults)
    if all(is_done(layout.solve_record(run.key)) for run in plan.used()):
        return []
    with tag_notes() as notes:
        survey = _survey(plan)
    plan.surroundings.expected_cells = list(zip(config.mesh.level_scales(), survey.cells, strict=False))
    problems = list(patch_problems(config, survey.patches)) if survey.patches else []
    if max(survey.cells) > config.mesh.max_cells:
        message = (
            f"the finest mesh would have {'about ' * survey.estimated}{max(survey.cells):,} cells, "
            f"over the limit of {config.mesh.max_cells:,}. "
            "Use fewer levels or a smaller ratio, or raise the limit."
        )
        problems.append(Problem(("mesh", "max_cells"), message))
    if len(set(survey.cells)) < len(survey.cells):
        problems.append(Problem(("mesh", "ratio"), "two levels round to the same mesh. Use a larger ratio."))
    if problems:
        raise ConfigError(*problems)
    solver(config).check(config, survey.patches or [])
    return [*survey.notes, *notes]


def changed_sources(config: StudyConfig) -> Iterator[Problem]:
    """A source that is gone has not changed: the study's copies are then all there is."""
    for index, source in enumerate(getattr(config.solver, "made_from", [])):
        if source.file.is_file() and file_digest(source.file) != source.sha256:
            message = (
                f"{source.file} has changed since init unpacked or patched it, so config/files is out of "
                "date. Run init again for a new folder, or remove this entry to go on with the old files."
            )
            yield Problem(("solver", "made_from", index), message)


def _survey(plan: Plan) -> MeshSurvey:
    """Return the family's survey. Meshes that have been made spare a trial that could only guess at them."""
    records = [plan.layout.mesh_record(run.mesh) for run in plan.series("grid")]
    if isinstance(plan.config.mesh, SnappyFamily) and all(map(is_done, records)):
        return MeshSurvey([MeshRecord.read(record).cells for record in records], None)
    return family(plan.config).survey(plan.config)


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
        elif key == "case" and not _has_controls(path, getattr(config.solver, "files", {})):
            yield Problem((section, key), f"{path} has no system/controlDict, so it is no OpenFOAM case.")
    for index, source in enumerate(config.solver.also_reads):
        if not source.exists():
            yield Problem(
                ("solver", "also_reads", index), f"there is no {source} (paths start at the study)."
            )
    for name, source in getattr(config.solver, "files", {}).items():
        key_path = ("solver", "files", name)
        if not source.exists():
            yield Problem(key_path, f"there is no {source} (paths start at the study folder).")
        elif Path.cwd().is_relative_to(source.resolve()):
            yield Problem(key_path, f"the study lies inside {source}, which is copied. Move it.")


def _has_controls(case: Path, files: Mapping[str, Path]) -> bool:
    return any(case.glob("system/controlDict*")) or bool(files.keys() & {"system", "system/controlDict"})


def _mismatches(config: StudyConfig) -> Iterator[Problem]:
    named: set[tuple[str, ...]] = {("validation", name) for name in config.validation}
    named |= {("check", "tolerances", name) for name in config.check.tolerances}
    named |= {("check", "quantities", name) for name in config.check.quantities or ()}
    for key in sorted(named):
        if key[-1] not in config.quantities:
            yield Problem(key, f"no such quantity. {suggest(key[-1], config.quantities)}")
    for name, reference in config.validation.items():
        is_profile = isinstance(config.quantities.get(name), Profile)
        if is_profile and reference.value is not None:
            yield Problem(("validation", name), "a profile is compared with `points` or a `file`.")
        if not (is_profile or config.sweep or reference.value is not None):
            yield Problem(("validation", name), "points need a profile or a `sweep`. Give one `value`.")
        if reference.file and not reference.file.is_file():
            yield Problem(("validation", name, "file"), f"no file {reference.file}.")
    for name, quantity in config.quantities.items():
        if quantity.statistic and isinstance(quantity, Profile):
            yield Problem(
                ("quantities", name, "statistic"), "a profile takes none. Sample an averaged field."
            )
    yield from _method_problems(config)


def _method_problems(config: StudyConfig) -> Iterator[Problem]:
    levels, propagation = len(config.mesh.level_scales()), config.propagation
    if config.analysis.method == "least_squares" and levels < 4:
        yield Problem(("analysis", "method"), "least_squares needs four or more levels.")
    if config.time.refinement == "joint" and levels < 3:
        yield Problem(("time", "refinement"), "the joint fit needs three or more levels.")
    if config.analysis.cell_budget and not config.analysis.target_uncertainty:
        yield Problem(("analysis", "cell_budget"), "give the `target_uncertainty` to spend it on.")
    if config.analysis.cell_budget and (
        not config.mesh.can_add_levels or config.time.refinement != "together"
    ):
        yield Problem(
            ("analysis", "cell_budget"), "no level can be added to supplied meshes or a time-step series."
        )
    if config.solver.stop == "quantities" and not config.solver.can_be_stopped:
        yield Problem(("solver", "stop"), "only OpenFOAM can be stopped from outside. Use `case`.")
    if config.time.refinement != "together" and getattr(config.solver, "steady", False):
        yield Problem(("time", "refinement"), "the solver is steady. Set `solver.steady: false`.")
    if is_finished(config) and (config.inputs or config.sweep or config.time.refinement != "together"):
        yield Problem(("mesh", "runs"), "finished runs cannot be varied by `inputs`, `sweep` or `time`.")
    fewest = fewest_samples(len(config.inputs), propagation)
    if config.inputs and propagation.method != "sensitivity" and propagation.samples < fewest:
        yield Problem(("propagation", "samples"), f"this method needs {fewest} or more for these inputs.")


def _address_problems(config: StudyConfig) -> Iterator[Problem]:
    places: dict[tuple[str, ...], Address] = {("inputs", name): item for name, item in config.inputs.items()}
    places |= {
        ("sweep", "set", name): item for name, item in (config.sweep.set if config.sweep else {}).items()
    }
    for name, reference in config.validation.items():
        conditions = reference.conditions.items()
        places |= {
            ("validation", name, "conditions", k): item for k, item in conditions if not item.expression
        }
    for key, place in places.items():
        try:
            value = value_at(config, place)
        except InputError as error:
            yield Problem(key, str(error))
            continue
        if isinstance(place, UncertainInput) and abs(value - place.centre) > 0.01 * place.deviation:
            yield Problem(
                key, f"it is centred on {place.centre:g}, but the case has {value:g}. Make them agree."
            )


def _reference_problems(config: StudyConfig) -> Iterator[Problem]:
    from gridverdict.tables.references import study_reference

    for name, reference in config.validation.items():
        try:
            study_reference(config, name)
            known = {key for key, item in reference.conditions.items() if not item.expression}
            for key, item in reference.conditions.items():
                Expression(item.expression or "0").check(known)
                known.add(key)
        except InputError as error:
            yield Problem(("validation", name), str(error))
