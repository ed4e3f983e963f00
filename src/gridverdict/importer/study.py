"""A config for a user's own case. What cannot be settled is marked in it as an open choice."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import ValidationError

from gridverdict.base.errors import GridverdictError, InputError
from gridverdict.base.files import write_atomically
from gridverdict.config.loading import CONFIG
from gridverdict.config.meshes import BlockMeshFamily
from gridverdict.foam.versions import has_solver, installed_release
from gridverdict.importer.attempt import RecipeAttempt, Request
from gridverdict.importer.draft import Draft
from gridverdict.importer.expert import propose
from gridverdict.importer.finished_runs import draft_finished
from gridverdict.importer.fit import HeldMesh
from gridverdict.importer.folders import finished_runs, the_case, unusable_file
from gridverdict.importer.left_over import list_what_is_left
from gridverdict.importer.recipe import STORED, Recipe
from gridverdict.importer.recipes import Recipes
from gridverdict.importer.solver_choice import choose_installation, note_other_banner
from gridverdict.importer.surroundings import ScriptEnvironment
from gridverdict.importer.trial_run import try_study
from gridverdict.importer.understood import UnderstoodCase
from gridverdict.importer.variants import check_variants, parse_variants

_CLOSE_RATIO = 1.3
_MOST_ATTEMPTS = 6
_WRITTEN = Path("config/files")  # in the study: what the case's scripts write out themselves


@dataclass(frozen=True)
class Options:
    ratio: float = 2
    levels: int = 3
    trial: bool = True
    installation: Path | None = None
    variants: tuple[str, ...] = ()  # each NAME=VALUE


def import_case(source: Path, study: Path, options: Options) -> Draft:
    """Write the config of `study`, and return what it holds."""
    try:
        _check(source, options)
        return _write_config(source.resolve(), study.resolve(), options)
    except OSError as error:
        raise InputError(unusable_file(error)) from error


def _write_config(source: Path, study: Path, options: Options) -> Draft:
    name = re.sub(r"\W+", "_", source.name)[:80] or "study"
    if runs := finished_runs(source):
        _check_apart(study, runs)
        with TemporaryDirectory(prefix="gridverdict-") as scratch:
            draft = draft_finished(runs, options.installation, Path(scratch))
        _write(draft, study, name)
    else:
        draft, failed_below = _tried_case(source, study, name, options, Draft())
        if failed_below:
            start = Draft()
            start.set("mesh", "base", "coarse", "the case fails on a coarser mesh than your own")
            second, _ = _tried_case(source, study, name, options, start)
            draft = draft if second.open_choices else second
    _show_validation(draft)
    _write(draft, study, name)
    return draft


def _tried_case(source: Path, study: Path, name: str, options: Options, start: Draft) -> tuple[Draft, bool]:
    """Return the draft, and whether the case failed on a level that is coarser than the user's own mesh."""
    case = the_case(source, start)
    _check_apart(study, [case])
    with TemporaryDirectory(prefix="gridverdict-") as scratch:
        attempt = _chosen_attempt(case, study, options, start, Path(scratch))
        draft, understood = attempt.draft, attempt.understood
        _write(draft, study, name)
        # Below the user's own level, snappyHexMesh may lose a thin region, or a patch that a step needs.
        if understood and attempt.failure and attempt.recipe.snappy:
            return draft, understood.config.mesh.level_scales()[-1] < 1
        if understood is None or (draft.open_choices and not attempt.objections):
            note_other_banner(case, installed_release(understood.installation) if understood else None, draft)
            return draft, False
        if options.trial and not draft.open_choices:
            try_study(study, understood, draft)
        note_other_banner(case, installed_release(understood.installation), draft)
    # A mesh that was shrunk for the trial would be shrunk again.
    is_coarser = understood.mesh and understood.mesh.scale == understood.config.mesh.level_scales()[-1] < 1
    return draft, bool(draft.open_choices and is_coarser)


def _write(draft: Draft, study: Path, name: str) -> None:
    if not draft.values("quantities"):
        draft.set("quantities", "kinetic_energy", {"kind": "kinetic_energy"}, "a stand-in; choose your own")
    draft.place_in(study)
    write_atomically(study / CONFIG, draft.text(name))


def _show_validation(draft: Draft) -> None:
    for name, quantity in draft.values("quantities").items():
        if not quantity["kind"].endswith("_profile"):
            draft.remark("validation", f"{name}: {{value: 1.0, uncertainty: 0.1, kind: experiment}}")
            return


def _check(source: Path, options: Options) -> None:
    if not source.is_dir():
        what = "is a file" if source.exists() else "does not exist"
        raise InputError(f"{source} {what}. Give --from the folder of an OpenFOAM case, or of finished runs.")
    try:
        BlockMeshFamily(kind="blockmesh", levels=options.levels, ratio=options.ratio)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"--{problem['loc'][0]} cannot be used: {problem['msg']}.") from None


def _check_apart(study: Path, folders: list[Path]) -> None:
    if any(study.is_relative_to(folder) for folder in folders):
        raise InputError(
            f"{study} lies inside the case, which is never written to. Choose a folder beside it."
        )


def _chosen_attempt(case: Path, study: Path, options: Options, start: Draft, scratch: Path) -> RecipeAttempt:
    start.set("solver", "kind", "openfoam")
    start.set("solver", "case", case)
    installation, release = choose_installation(case, options.installation, start)
    request = Request(case, options.levels, options.ratio, installation, release, HeldMesh.of(case))
    variants = parse_variants(options.variants)
    surroundings, made = ScriptEnvironment.of(case, installation, release), scratch / "made"
    recipes = Recipes(case, replace(surroundings, variants=variants, scratch=made))
    if variants:
        check_variants(variants, recipes.from_scripts().turns)
    attempts: list[RecipeAttempt] = []
    for recipe in _distinct(recipes):
        attempts.append(attempt := RecipeAttempt(request, recipe, start, scratch / str(len(attempts))))
        if installation:
            attempt.run(installation)
        if attempt.is_sound or attempt.understood is None:
            break
    chosen = attempts[-1] if attempts[-1].is_sound else attempts[0]
    draft = chosen.draft
    # With the wrong OpenFOAM, or none, a failure says nothing more.
    if not (start.open_choices and chosen.failure):
        _explain_choice(chosen, attempts[0], draft)
    list_what_is_left(case, chosen.recipe, chosen.understood, draft)
    for line in recipes.open_drivers(chosen.recipe):
        draft.open_choices.append(
            f"It seems that {line}, and it is not followed. If the case is as that program leaves it, the "
            "study can run. Otherwise put its steps in mesh.prepare, solver.prepare or solver.files."
        )
    chosen.keep_written_files(study / _WRITTEN)
    draft.keep_files(made, study / _WRITTEN)
    if chosen.understood:
        draft.findings[:0] = _size_findings(chosen.understood, draft)
        _add_proposals(chosen.understood, draft)
    return chosen


def _distinct(recipes: Recipes) -> Iterator[Recipe]:
    """Yield the recipes that differ. There is at least one, so that there is a config to write."""
    seen: list[object] = []
    for recipe in recipes:
        way = recipe.mesher, recipe.geo, recipe.polymesh, recipe.snappy, recipe.steps()
        if way not in seen and len(seen) < _MOST_ATTEMPTS:
            seen.append(way)
            yield recipe
    if not seen:
        yield recipes.from_scripts()


def _explain_choice(chosen: RecipeAttempt, first: RecipeAttempt, draft: Draft) -> None:
    if chosen.failure:
        draft.open_choices.append(f"The coarsest level could not be made. {chosen.failure}")
    elif chosen.objections:
        draft.open_choices.append(
            f"The mesh from {_way(chosen.recipe)} is not the one that the case is set up for: "
            f"{'; '.join(chosen.objections)}. Add the missing steps to mesh.prepare, or choose another "
            f"mesh.kind."
        )
    elif chosen is not first:
        why = "; ".join(first.objections) or " ".join(first.failure.split())
        # A guess may be wrong, but a script that fails is the user's to judge.
        is_open = bool(first.failure) and first.recipe.scripted and chosen.recipe.mesher != STORED
        (draft.open_choices if is_open else draft.findings).append(
            f"{'' if is_open else 'CHECK: '}The mesh comes from {_way(chosen.recipe)}, and not from "
            f"{_way(first.recipe)}: {why.rstrip('.')}."
        )
    elif not chosen.recipe.scripted and len(chosen.recipe.programs()) > 1:
        draft.findings.append(f"No script says how the case is meshed. By its files: {_way(chosen.recipe)}.")


def _way(recipe: Recipe) -> str:
    programs = ["the stored polyMesh" if recipe.mesher == STORED else recipe.mesher]
    programs += ["snappyHexMesh"] * bool(recipe.snappy)
    programs += [step.split()[0] for step in recipe.mesh]
    return ", ".join(dict.fromkeys(programs))


def _size_findings(case: UnderstoodCase, draft: Draft) -> list[str]:
    mesh, survey = case.config.mesh, case.survey
    findings = [f"{case.application}, {'steady' if case.steady else 'transient'}"]
    findings[0] += f", {survey.dimension}-D." if case.mesh else "."
    if not has_solver(case.installation, case.application) and not draft.open_choices:
        draft.open_choices.append(
            f"This OpenFOAM has no solver {case.application}. Build it, or set solver.application or "
            "solver.installation."
        )
    if case.mesh and case.mesh.record.region_cells:
        findings.append(f"Regions: {', '.join(case.mesh.record.region_cells)}. The cells are those of all.")
    if case.mesh:
        counts = [
            int(float(f"{count:.2g}")) if survey.estimated else count for count in reversed(survey.cells)
        ]
        own = f"Your mesh is the {getattr(mesh, 'base', 'coarse')} level. " * (1 in mesh.level_scales())
        listed = ", ".join(f"{count:,}" for count in counts)
        findings += [f"{own}Cells to expect: {'about ' * survey.estimated}{listed}.", *survey.notes]
        if survey.cells[0] > mesh.max_cells:
            remedy = "Set `mesh.base: fine`" if hasattr(mesh, "base") else "Set `mesh.scales: [1, 2, 3]`"
            draft.open_choices.append(
                f"The finest level is over mesh.max_cells. {remedy}, use fewer levels, or raise the limit."
            )
    if mesh.ratio <= _CLOSE_RATIO:
        findings.append(f"CHECK: at a ratio of {_CLOSE_RATIO} or less, noise can hide how the levels differ.")
    return findings


def _add_proposals(case: UnderstoodCase, draft: Draft) -> None:
    ours = draft.values("solver").get("entries", {})
    try:
        draft.update(propose(case))
    except GridverdictError as error:
        # Where something else is open already, that is nearly always the cause.
        draft.open_choices += [f"No quantities could be proposed. {error}"] * (not draft.open_choices)
    proposed = draft.values("solver").get("entries", {})
    for name, entries in ours.items():
        proposed[name] = entries | proposed.get(name, {})
