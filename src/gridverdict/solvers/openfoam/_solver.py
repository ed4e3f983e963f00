"""Solving a copy of the user's case on one mesh."""

import math
import shutil
from pathlib import Path
from typing import Any

from gridverdict._errors import InputError, SolverError, suggest
from gridverdict._files import write_atomically
from gridverdict._processes import split_command
from gridverdict.solvers._outputs import checked
from gridverdict.solvers._protocol import SolveJob
from gridverdict.solvers.openfoam._case import copy_case, override_controls, time_folders
from gridverdict.solvers.openfoam._dictionaries import expanded, trial_copy
from gridverdict.solvers.openfoam._finishing import run_steps
from gridverdict.solvers.openfoam._installation import Installation, find_installation
from gridverdict.solvers.openfoam._log import SolverLog
from gridverdict.study._records import SolveRecord
from gridverdict.study.config._base import ConfigError, Problem
from gridverdict.study.config._solvers import OpenFoamSolver
from gridverdict.study.config._study import StudyConfig


def check(config: StudyConfig, patches: list[str]) -> None:
    settings = config.solver
    assert isinstance(settings, OpenFoamSolver)
    with trial_copy(settings) as (installation, case):
        controls = expanded(installation, case, "system/controlDict")
        if not time_folders(case):
            raise InputError("The case has no initial fields. Add a 0 or 0.orig folder.")
        _time_controls(case, controls, is_steady(installation, case), 1)
        for section, steps in (("mesh", config.mesh.prepare), ("solver", settings.prepare)):
            for program in ("".join(split_command(step)[:1]) for step in steps):
                if not (installation.has(program) or (case / program).is_file()):
                    message = f"the program `{program}` was not found. Check its name."
                    raise ConfigError(Problem((section, "prepare"), message))
        application = application_of(settings, controls)
        if not installation.has(application):
            message = (
                f"OpenFOAM has no solver `{application}`. {suggest(application, installation.programs())}"
            )
            raise ConfigError(Problem(("solver", "application"), message))


def solve(job: SolveJob) -> SolveRecord:
    settings, case = job.config.solver, job.case
    assert isinstance(settings, OpenFoamSolver)
    installation = find_installation(settings)
    copy_case(settings, case)
    shutil.copytree(job.mesh / "constant/polyMesh", case / "constant/polyMesh")
    controls = expanded(installation, case, "system/controlDict")
    steady, application = is_steady(installation, case), application_of(settings, controls)
    override_controls(case, _time_controls(case, controls, steady, job.scale))
    run_steps(installation, job.runner, settings.prepare, case)
    log = SolverLog()
    installation.run(job.runner, [application], case, watch=log.read)
    written = [float(folder.name) for folder in time_folders(case)]
    if len(written) < 2 or log.time is None or not math.isclose(written[-1], log.time, rel_tol=1e-9):
        raise SolverError(f"{application} did not write the fields of its last step. Check controlDict.")
    if residuals := log.table():
        write_atomically(job.folder / "residuals.csv", residuals)
    (case / "case.foam").touch()
    record = SolveRecord(
        solver=application,
        fields="case/case.foam",
        time=written[-1],
        residuals="residuals.csv" if residuals else None,
        steady=steady,
    )
    return checked(record, job.folder)


def application_of(settings: OpenFoamSolver, controls: dict[str, Any]) -> str:
    return settings.application or str(controls.get("application", "foamRun"))


def is_steady(installation: Installation, case: Path) -> bool:
    schemes = expanded(installation, case, "system/fvSchemes").get("ddtSchemes", {})
    return any(word in str(schemes.get("default")) for word in ("steadyState", "localEuler"))


def _time_controls(case: Path, controls: dict[str, Any], steady: bool, scale: float) -> dict[str, Any]:
    """Start at the initial fields and write the last step. A transient keeps its Courant number."""
    start = float(time_folders(case)[0].name)
    try:
        duration, step = float(controls["endTime"]) - start, float(controls["deltaT"])
        steps = max(1, round(duration / step * (1 if steady else scale)))
    except (KeyError, TypeError, ValueError, ZeroDivisionError) as error:
        raise InputError("system/controlDict needs numbers for endTime and deltaT.") from error
    changes: dict[str, Any] = {"startFrom": "firstTime", "stopAt": "endTime", "timePrecision": 12}
    if steady:
        return changes | {"writeControl": "timeStep", "writeInterval": steps}
    changes["deltaT"] = duration / steps
    if not controls.get("adjustTimeStep"):
        return changes | {"writeControl": "timeStep", "writeInterval": steps}
    if "maxDeltaT" in controls:
        changes["maxDeltaT"] = float(controls["maxDeltaT"]) / scale
    return changes | {"writeControl": "adjustableRunTime", "writeInterval": duration}
