"""The plan of a study. Each mesh and run is named by a hash of what decides it, so none can be stale."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from gridverdict.meshing._inputs import case_inputs, level_inputs
from gridverdict.solvers.openfoam._case import case_files, outside_includes
from gridverdict.study._layout import Layout, level_names
from gridverdict.study.config._solvers import OpenFoamSolver
from gridverdict.study.config._study import StudyConfig


class PlannedRun(BaseModel):
    level: str
    scale: float
    mesh: str
    key: str


class Plan(BaseModel):
    config: StudyConfig
    runs: list[PlannedRun]  # finest first
    extraction: str  # the keys of the later stages
    analysis: str
    report: str

    @property
    def layout(self) -> Layout:
        return Layout(self.config.name)

    def run(self, key: str) -> PlannedRun:
        """The run with this key, or on the mesh with this key."""
        return next(run for run in self.runs if key in (run.key, run.mesh))


def make_plan(config: StudyConfig) -> Plan:
    meshing = case_inputs(config)
    mesh: list[Any] = [meshing]
    solver = [_slice(config.solver, {"case", "installation", "launcher"})]
    if isinstance(config.solver, OpenFoamSolver):
        case = config.solver.case
        outside = outside_includes(case)
        mesh.append({k: v for k, v in config.solver.entries.items() if k in meshing})
        solver.append(_digests(case_files(case) | outside))
    scales = config.mesh.level_scales()
    runs = []
    for level, scale in zip(level_names(len(scales)), scales, strict=True):
        label = f"x{scale:.4g}"
        mesh_key = f"{label}-{_key(mesh, level_inputs(config, scale))}"
        runs.append(
            PlannedRun(level=level, scale=scale, mesh=mesh_key, key=f"{label}-{_key(mesh_key, solver)}")
        )
    quantities = {name: _slice(quantity, {"unit"}) for name, quantity in config.quantities.items()}
    # A release may correct a result, so an upgrade renews all that follows the solves.
    extraction = _key(quantities, version("gridverdict"))
    assessment = config.model_dump(mode="json", include={"quantities", "analysis", "validation"})
    analysis = _key([run.key for run in runs], extraction, list(config.quantities), assessment)
    report = _key(analysis, _slice(config.report, set()))
    return Plan(config=config, runs=runs, extraction=extraction, analysis=analysis, report=report)


def _slice(section: BaseModel, without: set[str]) -> dict[str, Any]:
    # Defaults are left out, so that a release which adds a key keeps finished solves.
    return section.model_dump(
        mode="json", exclude=without, exclude_defaults=True, context={"digest": _digest}
    )


def _digests(files: dict[str, Path]) -> dict[str, str]:
    return {name: _digest(path) for name, path in files.items()}


def _digest(path: Path) -> str:
    if path.is_dir():
        return _key(_digests({child.name: child for child in path.iterdir()}))
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _key(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=_digest).encode()).hexdigest()[:12]
