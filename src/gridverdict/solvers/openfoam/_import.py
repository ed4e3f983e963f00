"""A config for a user's own case."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gridverdict._errors import InputError
from gridverdict.meshing._blockmesh import read_blocks
from gridverdict.meshing._refine import own_mesh, survey_foam
from gridverdict.meshing._snappy import survey_case
from gridverdict.solvers.openfoam._allrun import Steps, read_steps
from gridverdict.solvers.openfoam._dictionaries import expanded, trial_copy
from gridverdict.solvers.openfoam._installation import Installation
from gridverdict.solvers.openfoam._solver import application_of, is_steady
from gridverdict.solvers.openfoam._suggestions import suggest_quantities
from gridverdict.study.config._base import ConfigError
from gridverdict.study.config._meshes import BlockMeshFamily, RefineFamily, SnappyFamily
from gridverdict.study.config._solvers import OpenFoamSolver

# Rounding distorts this much only in blocks of a few cells, which cannot be coarsened.
_TOO_UNEVEN = 1.25


@dataclass(frozen=True)
class Imported:
    config: str
    findings: list[str]


@dataclass(frozen=True)
class _Family:
    settings: BlockMeshFamily | RefineFamily | SnappyFamily
    cells: list[int]
    dimension: int
    patches: dict[str, str]


def import_case(case: Path, study: Path, ratio: float, levels: int) -> Imported:
    _check_case(case, study)
    solver = OpenFoamSolver(kind="openfoam", case=case)
    try:
        with trial_copy(solver) as (installation, copy):
            controls = expanded(installation, copy, "system/controlDict")
            application, steady = application_of(solver, controls), is_steady(installation, copy)
            steps = read_steps(case, application)
            family = _family(installation, solver, steps, ratio, levels)
            quantities = suggest_quantities(
                installation, copy, controls, {} if steps.mesh else family.patches
            )
    except ConfigError as error:
        raise InputError(f"{case}: {error.problems[0].message}") from None
    except ValidationError as error:
        raise InputError(f"--ratio or --levels cannot be used: {error.errors()[0]['msg']}.") from None
    base = getattr(family.settings, "base", "coarse")
    findings = [
        f"{application}, {'steady' if steady else 'transient'}, {family.dimension}-D.",
        f"Your mesh is the {base} level. Cells to expect{' before mesh.prepare' if steps.mesh else ''}: "
        f"{', '.join(f'{count:,}' for count in reversed(family.cells))}.",
        *([] if steady else ["The time step shrinks with the cells; quantities are taken at the end time."]),
        *(f"NOT RUN, from Allrun: {line}" for line in steps.not_understood),
    ]
    if steps.not_understood:
        findings.append("If the result depends on those lines, add them to mesh.prepare or solver.prepare.")
    return Imported(_config_text(case, study, family, steps, quantities, findings), findings)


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


def _family(
    installation: Installation, solver: OpenFoamSolver, steps: Steps, ratio: float, levels: int
) -> _Family:
    shared: dict[str, Any] = {"levels": levels, "ratio": ratio, "prepare": steps.mesh}
    with trial_copy(solver) as (_, copy):
        if steps.snappy or (
            (copy / "system/snappyHexMeshDict").exists() and not (solver.case / "Allrun").exists()
        ):
            geometry = [
                path for written in steps.geometry for path in _geometry(installation, solver.case, written)
            ]
            own: dict[str, Any] = {"dictionaries": steps.snappy} if steps.snappy else {}
            snappy = SnappyFamily(
                kind="snappy", geometry=geometry, background=list(steps.background), **own, **shared
            )
            return _Family(snappy, survey_case(installation, copy, snappy), 3, {})
        if steps.create or not any(copy.glob("system/blockMeshDict*")):
            refine = RefineFamily(kind="refine", create=list(steps.create), **shared)
            foam = own_mesh(installation, solver.case, refine, copy)
            found = survey_foam(foam, refine)
            return _Family(refine, found.cells, 3 - len(foam.mirrors()), foam.types)
        blocks = read_blocks(installation, copy)
    settings = BlockMeshFamily(kind="blockmesh", **shared)
    growth = blocks.growth(settings.level_scales()[-1])
    if max(growth) > _TOO_UNEVEN * min(growth):
        settings = BlockMeshFamily(kind="blockmesh", base="coarse", **shared)
    cells = [blocks.cells(scale) for scale in settings.level_scales()]
    return _Family(settings, cells, 3 - sum(blocks.thin[0]), blocks.patches)


def _geometry(installation: Installation, case: Path, written: str) -> list[Path]:
    tutorials = {**os.environ, **installation.environment}.get("FOAM_TUTORIALS")
    for root in filter(
        None, (tutorials, *case.resolve().parents, "/usr/share/doc/openfoam-examples/examples")
    ):
        path = case / re.sub(r"\$\{?FOAM_TUTORIALS\}?", str(root), written)
        if found := sorted(path.parent.glob(path.name)) or sorted(path.parent.glob(f"{path.name}.gz")):
            return [each.resolve() for each in found]
    raise InputError(
        f"Allrun copies {written}, which was not found. Set FOAM_TUTORIALS, or correct the line."
    )


def _config_text(
    case: Path,
    study: Path,
    family: _Family,
    steps: Steps,
    quantities: dict[str, dict[str, str]],
    notes: list[str],
) -> str:
    def flow(value: object) -> str:
        text = json.dumps(value, ensure_ascii=False)
        return re.sub(r'(?<![^\s\[{])"(?!(?:true|false|null)")([a-z]\w*)"', r"\1", text, flags=re.IGNORECASE)

    mesh = family.settings.model_dump(mode="json", include={"kind", "levels", "ratio", "base", "prepare"})
    mesh |= family.settings.model_dump(mode="json", exclude_defaults=True)
    hints = {"base": "  # which level your own mesh is", "prepare": "  # steps that change the mesh"}
    lines = [
        "# README.md in this folder explains the keys. Paths start at the study folder.",
        *(f"# {note}" for note in notes),
        "name: " + flow(re.sub(r"\W+", "_", case.resolve().name)[:80]),
        "\nsolver:\n  kind: openfoam",
        f"  case: {flow(os.path.relpath(case.resolve(), study.resolve()))}",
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
