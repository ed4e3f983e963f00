"""A config for a user's own case."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import ValidationError

from gridverdict.base.errors import GridverdictError, InputError
from gridverdict.base.files import write_atomically
from gridverdict.base.processes import Runner
from gridverdict.config.base import ConfigError
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.config.study import StudyConfig
from gridverdict.foam.application import application_of, is_steady
from gridverdict.foam.case import case_files, fits_one_mesh
from gridverdict.foam.dictionaries import expanded, trial_copy
from gridverdict.foam.mesh_reader import read_patches
from gridverdict.importer.allrun import Steps, read_steps
from gridverdict.importer.choice import choose_family
from gridverdict.importer.draft import Draft
from gridverdict.importer.expert import propose
from gridverdict.importer.trial_run import try_study
from gridverdict.importer.understood import TrialMesh, UnderstoodCase
from gridverdict.meshing.protocol import MeshJob, MeshSurvey, family

_CLOSE_RATIO = 1.3
_QUICK_TRIAL = 200_000  # cells


def import_case(case: Path, study: Path, ratio: float, levels: int, trial: bool = True) -> Draft:
    """Write the config of `study`, and return what it holds."""
    _check_case(case, study)
    solver = OpenFoamSolver(kind="openfoam", case=case.resolve())
    name = re.sub(r"\W+", "_", case.resolve().name)[:80]
    try:
        with trial_copy(solver) as (installation, copy), TemporaryDirectory(prefix="gridverdict-") as scratch:
            controls = expanded(installation, copy, "system/controlDict")
            application, steady = application_of(solver, controls), is_steady(installation, copy)
            steps = read_steps(case, application)
            mesh, notes = choose_family(installation, case, copy, steps, {"levels": levels, "ratio": ratio})
            config = StudyConfig.model_validate(
                {
                    "name": "trial",
                    "solver": solver.model_copy(update={"prepare": steps.fields}),
                    "mesh": mesh,
                    "quantities": {"any": {"kind": "kinetic_energy"}},
                }
            )
            survey, made = _survey(config, Path(scratch), notes)
            understood = UnderstoodCase(
                case, copy, installation, controls, application, steady, config, survey, made
            )
            draft = _draft(understood, study, steps, notes)
            draft.update(propose(understood))
            example = next(iter(draft.sections["quantities"]))
            draft.remark("validation", f"{example}: {{value: 1.0, uncertainty: 0.1, kind: experiment}}")
            write_atomically(study / "config/config.yaml", draft.text(name))
            if trial:
                try_study(study, understood, draft)
                write_atomically(study / "config/config.yaml", draft.text(name))
    except ConfigError as error:
        raise InputError(f"{case}: {error.problems[0].message}") from None
    except ValidationError as error:
        raise InputError(f"--ratio or --levels cannot be used: {error.errors()[0]['msg']}.") from None
    return draft


def _draft(understood: UnderstoodCase, study: Path, steps: Steps, notes: list[str]) -> Draft:
    def from_study(path: Path | str) -> str:
        """Relative, so that both can move together, unless they share no folder."""
        ends = (Path(path).resolve(), study.resolve())
        return str(ends[0]) if os.path.commonpath(ends) == os.sep else os.path.relpath(*ends)

    case, config, survey, draft = understood.original, understood.config, understood.survey, Draft()
    draft.findings = [
        f"{understood.application}, {'steady' if understood.steady else 'transient'}, {survey.dimension}-D.",
        *_size_findings(config, survey),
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
        draft.findings.append(
            "If the result depends on those lines, add them to mesh.prepare or solver.prepare."
        )
    draft.set("solver", "kind", "openfoam")
    draft.set("solver", "case", from_study(case))
    draft.set("solver", "prepare", steps.fields, "steps before the solver")
    mesh = {"kind": config.mesh.kind}
    mesh |= config.mesh.model_dump(mode="json", include={"levels", "ratio", "base", "prepare"})
    mesh |= config.mesh.model_dump(mode="json", exclude_defaults=True)
    hints = {"base": "which level your own mesh is", "prepare": "steps that change the mesh"}
    for key, value in mesh.items():
        draft.set("mesh", key, value, hints.get(key, ""))
    if "geometry" in mesh:
        draft.set("mesh", "geometry", [from_study(path) for path in mesh["geometry"]])
    if "polymesh" in mesh:
        draft.set("mesh", "polymesh", from_study(mesh["polymesh"]))
    return draft


def _survey(config: StudyConfig, folder: Path, notes: list[str]) -> tuple[MeshSurvey, TrialMesh | None]:
    """Only meshing tells the patches for certain, so the coarsest level is made if that is quick."""
    survey, scale = family(config).survey(config), config.mesh.level_scales()[-1]
    if survey.cells[-1] > _QUICK_TRIAL:
        return survey, None
    try:
        record = family(config).build(MeshJob(config, scale, folder, Runner(folder / "log")))
    except GridverdictError as error:
        notes.append(f"CHECK: the coarsest level could not be made. {' '.join(str(error).split())}")
        return survey, None
    made = TrialMesh(scale, folder / record.path, record)
    patches = read_patches(made.case / "constant/polyMesh")
    return replace(survey, types={patch.name: patch.type for patch in patches if patch.size}), made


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
