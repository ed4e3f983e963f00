"""The `refine` family for OpenFOAM: each level subdivides the case's own 2-D mesh in its plane."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

from gridverdict._errors import InputError
from gridverdict._processes import Runner
from gridverdict.meshing._protocol import MeshJob, MeshSurvey
from gridverdict.meshing._record import MeshRecord
from gridverdict.meshing._refine import refined, survey_planar
from gridverdict.solvers.openfoam._case import copy_case, override_controls, polymesh_files
from gridverdict.solvers.openfoam._dictionaries import trial_copy
from gridverdict.solvers.openfoam._finishing import check_mesh, remove_fields, run_steps
from gridverdict.solvers.openfoam._installation import Installation, find_installation
from gridverdict.solvers.openfoam._slab import Slab, read_slab, write_slab
from gridverdict.study.config._base import Command
from gridverdict.study.config._meshes import RefineFamily
from gridverdict.study.config._solvers import OpenFoamSolver
from gridverdict.study.config._study import StudyConfig


def survey(config: StudyConfig) -> MeshSurvey:
    assert isinstance(config.solver, OpenFoamSolver)
    assert isinstance(config.mesh, RefineFamily)
    with trial_copy(config.solver) as (installation, case):
        slab = own_mesh(installation, config.solver.case, config.mesh.create, case)
    found = survey_planar(slab.planar, config.mesh)
    return replace(found, patches=None if config.mesh.prepare else found.patches)


def build(job: MeshJob) -> MeshRecord:
    solver, settings, case = job.config.solver, job.config.mesh, job.folder / "case"
    assert isinstance(solver, OpenFoamSolver)
    assert isinstance(settings, RefineFamily)
    installation = find_installation(solver)
    copy_case(solver, case)
    slab = own_mesh(installation, solver.case, settings.create, case)
    planar, warnings = refined(slab.planar, settings, int(job.scale))
    write_slab(replace(slab, planar=planar), case / "constant/polyMesh")
    run_steps(installation, job.runner, settings.prepare, case)
    record = check_mesh(installation, job.runner, case)
    record.warnings += warnings
    return record


def own_mesh(installation: Installation, original: Path, create: list[Command], copy: Path) -> Slab:
    """The mesh that `create` makes in the copy of a case, or else the one that the case holds."""
    folder = copy / "constant/polyMesh"
    remove_fields(copy)
    override_controls(copy, {"writeFormat": "ascii"})
    if not create:
        if not (files := polymesh_files(original)):
            raise InputError(
                "The case has no constant/polyMesh. Name the programs that make it in `mesh.create`."
            )
        folder.mkdir(parents=True)
        for path in files.values():
            shutil.copyfile(path, folder / path.name)
    run_steps(installation, Runner(Path(os.devnull)), [*create, "foamFormatConvert -constant"], copy)
    return read_slab(folder)
