"""The `solver` section."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from gridverdict.config.base import Command, Scalar
from gridverdict.config.builtin import BuiltinSolver
from gridverdict.config.command import CommandSolver
from gridverdict.config.finished import FinishedSolver
from gridverdict.config.solving import SolverBase


class OpenFoamSolver(SolverBase):
    """A copy of your case, solved on each level."""

    kind: Literal["openfoam"]
    # No InputPath: the mesh and the solve each depend on their own part of the case.
    case: Annotated[Path, AfterValidator(Path.expanduser)] = Field(description="Your case; only ever read.")
    application: str | None = Field(None, description="The solver program. Default: from controlDict.")
    prepare: list[Command] = Field([], description="Programs to run before the solver, such as setFields.")
    entries: dict[str, dict[str, Scalar | list[float]]] = Field(
        {}, description="Dictionary entries to change in the copy, by file."
    )
    installation: Path | None = Field(None, description="Folder that holds OpenFOAM's `etc/bashrc`.")
    launcher: list[str] = Field([], description="Put before every OpenFOAM program.")


Solver = Annotated[
    OpenFoamSolver | CommandSolver | BuiltinSolver | FinishedSolver, Field(discriminator="kind")
]
