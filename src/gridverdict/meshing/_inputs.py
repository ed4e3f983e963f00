"""What a mesh depends on. The Snakefile loads this, so it imports nothing heavy."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gridverdict.solvers.openfoam._case import mesh_files, polymesh_files
from gridverdict.study.config._base import Problem
from gridverdict.study.config._meshes import FAMILY_KEYS
from gridverdict.study.config._solvers import OpenFoamSolver
from gridverdict.study.config._study import StudyConfig

_SNAPPY_FILES = (
    "system/surfaceFeature*",
    "constant/triSurface/*",
    "constant/geometry/*",
    "constant/ext*Mesh/*",
)


def case_inputs(config: StudyConfig) -> dict[str, Path]:
    """The files of an OpenFOAM case that decide its meshes, by their name in the case."""
    if not isinstance(config.solver, OpenFoamSolver):
        return {}
    if config.mesh.kind == "snappy":
        named = [*config.mesh.dictionaries, *_SNAPPY_FILES]
        return mesh_files(config.solver.case, bool(config.mesh.prepare or config.mesh.background), named)
    refines = config.mesh.kind == "refine"
    files = mesh_files(config.solver.case, other_programs=refines or bool(config.mesh.prepare))
    if refines and not getattr(config.mesh, "create", None):
        files |= polymesh_files(config.solver.case)
    return files


def level_inputs(config: StudyConfig, scale: float) -> Any:
    """What else decides the mesh at `scale`, as JSON. A Path in it stands for the content there."""
    settings = config.mesh.model_dump(
        exclude=FAMILY_KEYS, exclude_defaults=True, context={"digest": lambda path: path}
    )
    return [settings, scale]


def mesh_problems(config: StudyConfig) -> Iterator[Problem]:
    foam = config.solver.kind == "openfoam"
    if not foam and config.mesh.kind in ("blockmesh", "snappy"):
        yield Problem(("mesh", "kind"), f"the solver kind `{config.solver.kind}` needs `refine`.")
    if config.mesh.kind == "refine" and foam == (config.mesh.file is not None):
        remedy = (
            "OpenFOAM refines the case's own mesh. Convert a file in `create`."
            if foam
            else "this is required."
        )
        yield Problem(("mesh", "file"), remedy)
    for path in getattr(config.mesh, "geometry", ()):
        if not path.is_file():
            yield Problem(("mesh", "geometry"), f"no file {path} (paths start at the study folder).")
    for key in ("prepare", "create"):
        if not foam and getattr(config.mesh, key, None):
            yield Problem(("mesh", key), "this is for OpenFOAM only. Use `solver.commands`.")
