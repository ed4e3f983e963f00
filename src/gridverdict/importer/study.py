"""A config for a user's own case."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import ValidationError

from gridverdict.base.errors import GridverdictError, InputError
from gridverdict.config.base import ConfigError
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.config.study import StudyConfig
from gridverdict.foam.application import application_of, is_steady
from gridverdict.foam.case import case_files, fits_one_mesh
from gridverdict.foam.dictionaries import expanded, trial_copy
from gridverdict.importer.allrun import Steps, read_steps
from gridverdict.importer.choice import choose_family
from gridverdict.importer.suggestions import suggest_quantities
from gridverdict.meshing.protocol import MeshSurvey, family
from gridverdict.meshing.trial import trial_survey

_CLOSE_RATIO = 1.3
_QUICK_TRIAL = 200_000  # cells


@dataclass(frozen=True)
class Imported:
    config: str
    findings: list[str]


def import_case(case: Path, study: Path, ratio: float, levels: int) -> Imported:
    _check_case(case, study)
    solver = OpenFoamSolver(kind="openfoam", case=case)
    try:
        with trial_copy(solver) as (installation, copy):
            controls = expanded(installation, copy, "system/controlDict")
            application, steady = application_of(solver, controls), is_steady(installation, copy)
            steps = read_steps(case, application)
            mesh, notes = choose_family(installation, case, copy, steps, {"levels": levels, "ratio": ratio})
            config = StudyConfig.model_validate(
                {
                    "name": "trial",
                    "solver": solver,
                    "mesh": mesh,
                    "quantities": {"any": {"kind": "kinetic_energy"}},
                }
            )
            survey = _survey(config, notes)
            quantities = suggest_quantities(installation, copy, controls, survey.types)
    except ConfigError as error:
        raise InputError(f"{case}: {error.problems[0].message}") from None
    except ValidationError as error:
        raise InputError(f"--ratio or --levels cannot be used: {error.errors()[0]['msg']}.") from None
    findings = [
        f"{application}, {'steady' if steady else 'transient'}, {survey.dimension}-D.",
        *_size_findings(config, survey),
        *([] if steady else ["The time step shrinks with the cells; quantities are taken at the end time."]),
        *notes,
        *(
            f"CHECK: {name} holds values for one particular mesh, and will not fit the others. Make "
            f"it uniform."
            for name, path in case_files(case).items()
            if re.fullmatch(r"[-\d.]+/[^/]+(?<!\.orig)", name) and fits_one_mesh(path)
        ),
        *(f"NOT RUN, from Allrun: {line}" for line in steps.not_understood),
        *(f"NOT RUN, as no Allrun says when: {program}" for program in steps.unplaced),
    ]
    if steps.not_understood or steps.unplaced:
        findings.append("If the result depends on those lines, add them to mesh.prepare or solver.prepare.")
    return Imported(_config_text(case, study, config, steps, quantities, findings), findings)


def _survey(config: StudyConfig, notes: list[str]) -> MeshSurvey:
    """Steps that follow the mesher decide the patches, so the coarsest level is tried if that is quick."""
    survey = family(config).survey(config)
    if survey.estimated or not config.mesh.prepare or survey.cells[-1] > _QUICK_TRIAL:
        return survey
    try:
        return replace(survey, types=trial_survey(config).types)
    except GridverdictError as error:
        notes.append(f"CHECK: the coarsest level could not be made. {' '.join(str(error).split())}")
        return survey


def _size_findings(config: StudyConfig, survey: MeshSurvey) -> Iterator[str]:
    mesh = config.mesh
    own = f"Your mesh is the {getattr(mesh, 'base', 'coarse')} level. " if 1 in mesh.level_scales() else ""
    counts = [int(float(f"{count:.2g}")) if survey.estimated else count for count in reversed(survey.cells)]
    yield f"{own}Cells to expect: {'about ' * survey.estimated}{', '.join(f'{count:,}' for count in counts)}."
    yield from survey.notes
    if survey.cells[0] > mesh.max_cells:
        remedy = "Set `mesh.base: fine`, use" if hasattr(mesh, "base") else "Use"
        yield f"CHECK: the finest level is over mesh.max_cells. {remedy} fewer levels, or raise the limit."
    if mesh.ratio <= _CLOSE_RATIO:
        yield f"CHECK: at a ratio of {_CLOSE_RATIO} or less, noise can hide how the levels differ."


def _check_case(case: Path, study: Path) -> None:
    if not any(case.glob("system/controlDict*")):
        raise InputError(f"{case} has no system/controlDict, so it is no OpenFOAM case.")
    if study.resolve().is_relative_to(case.resolve()):
        raise InputError(
            f"{study} lies inside the case, which is never written to. Choose a folder beside it."
        )
    if any(case.glob("system/foamy*MeshDict*")):
        raise InputError(
            f"{case} is meshed with foamyHexMesh, which cannot be scaled. Use `mesh.kind: supplied`."
        )
    if any(case.glob("constant/regionProperties*")):
        raise InputError(f"{case} has several regions, which cannot be read. Use `gridverdict estimate`.")


def _config_text(
    case: Path,
    study: Path,
    config: StudyConfig,
    steps: Steps,
    quantities: dict[str, dict[str, str]],
    notes: list[str],
) -> str:
    def flow(value: object) -> str:
        text = json.dumps(value, ensure_ascii=False)
        return re.sub(r'(?<![^\s\[{])"(?!(?:true|false|null)")([a-z]\w*)"', r"\1", text, flags=re.IGNORECASE)

    def from_study(path: Path | str) -> str:
        """Relative, so that both can move together, unless they share no folder."""
        ends = (Path(path).resolve(), study.resolve())
        return str(ends[0]) if os.path.commonpath(ends) == os.sep else os.path.relpath(*ends)

    mesh = config.mesh.model_dump(mode="json", include={"kind", "levels", "ratio", "base", "prepare"})
    mesh |= config.mesh.model_dump(mode="json", exclude_defaults=True)
    for key in mesh.keys() & {"geometry", "polymesh"}:
        mesh[key] = [*map(from_study, mesh[key])] if key == "geometry" else from_study(mesh[key])
    hints = {"base": "  # which level your own mesh is", "prepare": "  # steps that change the mesh"}
    lines = [
        "# README.md in this folder explains the keys. Paths start at the study folder.",
        *(f"# {note}" for note in notes),
        "name: " + flow(re.sub(r"\W+", "_", case.resolve().name)[:80]),
        "\nsolver:\n  kind: openfoam",
        f"  case: {flow(from_study(case))}",
        f"  prepare: {flow(steps.fields)}  # steps before the solver",
        "\nmesh:",
        f"  kind: {mesh.pop('kind')}",
        *(f"  {key}: {flow(value)}{hints.get(key, '')}" for key, value in mesh.items()),
        "\n# A first choice. Editing these later never costs a solve.\nquantities:",
        *(f"  {flow(name)}: {flow(quantity)}" for name, quantity in quantities.items()),
        "\n# validation:",
        f"#   {next(iter(quantities))}: {{value: 1.0, uncertainty: 0.1, kind: experiment}}\n",
    ]
    return "\n".join(lines)
