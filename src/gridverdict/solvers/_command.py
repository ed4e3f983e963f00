"""Any solver as an external process: mesh and parameters in, VTK fields and residuals out."""

import shutil
from pathlib import Path

from gridverdict._placeholders import fill_files, filled_command
from gridverdict.solvers._outputs import checked
from gridverdict.solvers._protocol import SolveJob
from gridverdict.study._records import SolveRecord
from gridverdict.study.config._base import ConfigError, Problem
from gridverdict.study.config._command import CommandSolver
from gridverdict.study.config._quantities import patches_of
from gridverdict.study.config._study import StudyConfig

MESH = "mesh.msh"


def check(config: StudyConfig, patches: list[str]) -> None:
    settings = config.solver
    assert isinstance(settings, CommandSolver)
    values = _values(settings, 1)
    for index, command in enumerate(settings.commands):
        try:
            program, *_ = filled_command(command, values)
        except ValueError as error:
            raise ConfigError(Problem(("solver", "commands", index), str(error))) from error
        if not (shutil.which(program) or (settings.template and (settings.template / program).is_file())):
            message = f"the program `{program}` was not found. Put it on the PATH or in the template folder."
            raise ConfigError(Problem(("solver", "commands", index), message))
    for name, quantity in config.quantities.items():
        for key, patch in patches_of(quantity):
            if patch not in settings.patches:
                message = f"name the file that the solver writes for '{patch}' under `solver.patches`."
                raise ConfigError(Problem(("quantities", name, key), message))


def solve(job: SolveJob) -> SolveRecord:
    settings = job.config.solver
    assert isinstance(settings, CommandSolver)
    values = _values(settings, job.scale)
    job.case.mkdir()
    if settings.template:
        shutil.copytree(settings.template, job.case, dirs_exist_ok=True)
    fill_files(job.case, values)
    commands = [filled_command(command, values) for command in settings.commands]
    outputs = SolveRecord(
        solver=Path(commands[-1][0]).name,
        fields=f"case/{settings.fields}",
        patches={name: f"case/{file}" for name, file in settings.patches.items()},
        residuals=settings.residuals and f"case/{settings.residuals}",
    )
    return run_external(job, commands, outputs)


def run_external(job: SolveJob, commands: list[list[str]], outputs: SolveRecord) -> SolveRecord:
    shutil.copyfile(job.mesh, job.case / MESH)
    for command in commands:
        job.runner.run(command, job.case, watch=lambda _: None)
    return checked(outputs, job.folder)


def _values(settings: CommandSolver, scale: float) -> dict[str, object]:
    return {"mesh": MESH, "scale": f"{scale:g}", **settings.parameters}
