"""What a mesh depends on. The Snakefile loads this, so it imports nothing heavy."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gridverdict.config.base import Problem
from gridverdict.config.meshes import FAMILY_KEYS, SuppliedFamily
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.config.study import StudyConfig, is_finished
from gridverdict.foam.case import mesh_files, polymesh_files, time_folders

_SNAPPY_FILES = (
    "system/surfaceFeature*",
    "constant/triSurface/*",
    "constant/geometry/*",
    "constant/ext*Mesh/*",
)
_VTK_INDEXES = (".pvd", ".vtm", ".vtmb", ".pvtu", ".pvts", ".pvtr", ".pvti", ".pvtp", ".series")


def case_inputs(config: StudyConfig) -> dict[str, Path]:
    """The files of an OpenFOAM case that decide its meshes, by their name in the case."""
    if not isinstance(config.solver, OpenFoamSolver) or is_finished(config):
        return {}
    mesh, case = config.mesh, config.solver.case
    programs = any(getattr(mesh, key, None) for key in ("prepare", "create", "background", "commands"))
    if mesh.kind == "snappy":
        return mesh_files(config.solver, programs, [*mesh.dictionaries, *_SNAPPY_FILES])
    files = mesh_files(config.solver, programs) if programs or mesh.kind == "blockmesh" else {}
    if mesh.kind == "refine" and not (mesh.create or mesh.file or mesh.polymesh):
        files |= polymesh_files(case)
    return files


def level_inputs(config: StudyConfig, scale: float) -> Any:
    """What else decides the mesh at `scale`, as JSON. A Path in it stands for the content there."""
    mesh = config.mesh
    by_level = {"meshes", "runs", "cells"}
    settings = mesh.model_dump(
        exclude=FAMILY_KEYS | by_level, exclude_defaults=True, context={"digest": lambda path: path}
    )
    if not isinstance(mesh, SuppliedFamily):
        names = [path.name for key in ("geometry", "include") for path in getattr(mesh, key, ())]
        return [settings, scale, *names]
    source = mesh.source(scale)
    if mesh.runs:
        # Its place counts too, since the study links to it.
        return [
            settings,
            str(source.resolve()),
            [(path.name, path) for path in _result_files(config, source)],
        ]
    return [settings, scale, mesh.stated_cells(scale), polymesh_files(source) if source.is_dir() else source]


def run_fields(config: StudyConfig, run: Path) -> Path | None:
    """A finished run's VTK file. None for an OpenFOAM case."""
    if run.is_file():
        return run
    fields = getattr(config.solver, "fields", None)
    return run / fields if fields else None


def _result_files(config: StudyConfig, run: Path) -> Iterator[Path]:
    if fields := run_fields(config, run):
        yield from _with_listed(fields)
        named = (*getattr(config.solver, "patches", {}).values(), getattr(config.solver, "residuals", None))
        patterns = [*named, *(getattr(quantity, "file", None) for quantity in config.quantities.values())]
    else:
        for root in (run, *sorted(run.glob("processor[0-9]*"))):
            yield from time_folders(root)[-1:]
        patterns = ["constant", "system", "processor*/constant", "postProcessing", "log*", "*.log"]
    for pattern in patterns if run.is_dir() else ():
        if isinstance(pattern, str) and not Path(pattern).is_absolute():
            yield from sorted(path for path in run.glob(pattern) if path.exists())


def _with_listed(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
        if path.suffix in _VTK_INDEXES:
            for name in re.findall(
                r'(?:\bfile=|\bSource=|"name"\s*:\s*)"([^"]+)"', path.read_text(errors="replace")
            ):
                yield from _with_listed(path.parent / name)


def mesh_problems(config: StudyConfig) -> Iterator[Problem]:
    mesh, solver = config.mesh, config.solver.kind
    foam = solver == "openfoam"
    yield from _missing_files(config)
    if solver == "finished" and not is_finished(config):
        yield Problem(("solver", "kind"), "`finished` needs `mesh.kind: supplied` with `mesh.runs`.")
    elif not foam and mesh.kind in ("blockmesh", "snappy"):
        yield Problem(
            ("mesh", "kind"), f"the solver kind `{solver}` needs `refine`, `template` or `supplied`."
        )
    elif not foam and mesh.kind == "refine" and not mesh.file:
        yield Problem(("mesh", "file"), "this is required.")
    if solver == "builtin" and is_finished(config):
        yield Problem(("solver", "kind"), "`mesh.runs` are not solved again. Use `finished`.")
    for key in ("prepare", "create", "polymesh", "patch_types"):
        if (not foam or is_finished(config)) and getattr(mesh, key, None):
            yield Problem(
                ("mesh", key), "this is only for a mesh that OpenFOAM is to solve on. Leave it out."
            )
    if solver != "command" and getattr(mesh, "format", None):
        yield Problem(
            ("mesh", "format"), f"the solver kind `{solver}` has a format of its own. Leave this out."
        )


def _missing_files(config: StudyConfig) -> Iterator[Problem]:
    listed = {
        ("mesh", key): getattr(config.mesh, key, ()) for key in ("geometry", "include", "meshes", "runs")
    }
    if polymesh := getattr(config.mesh, "polymesh", None):
        listed["mesh", "polymesh"] = [polymesh]
    shapes = getattr(config.mesh, "snap", {}).items()
    surfaces = {("mesh", "snap", name, "file"): [shape.file] for name, shape in shapes if shape.kind == "stl"}
    for key, paths in (*listed.items(), *surfaces.items()):
        for path in paths:
            if not (path.is_file() if key[1] in ("geometry", "snap") else path.exists()):
                yield Problem(key, f"there is no {path} (paths start at the study folder).")
            elif Path.cwd().is_relative_to(path.resolve()):
                yield Problem(key, f"the study lies inside {path}, which is never written to. Move it.")
            elif key[1] == "runs" and not (run_fields(config, path) or any(path.glob("system/controlDict*"))):
                yield Problem(
                    key, f"{path} is no OpenFOAM case. Name the VTK file in it under `solver.fields`."
                )
