"""The `solver` section."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from gridverdict.study.config._base import Command, InputPath, Name, Positive, Scalar, Section


class SolverBase(Section):
    stop: Literal["case"] = Field("case", description="`case`: the solver's own controls end the solve.")


class OpenFoamSolver(SolverBase):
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


class CommandSolver(SolverBase):
    kind: Literal["command"]
    commands: list[Command] = Field(min_length=1, description="Run in order in the working folder.")
    template: InputPath | None = Field(None, description="A folder, copied to the working folder.")
    parameters: dict[str, Scalar] = Field({}, description="Values for `{{ name }}` placeholders.")
    fields: str = Field(description="The VTK file that the solver writes.")
    patches: dict[Name, str] = Field({}, description="The VTK file of each patch that quantities use.")
    residuals: str | None = Field(None, description="CSV: the iteration, then one column per equation.")


class PlainBoundary(Section):
    kind: Literal["wall", "outflow", "symmetry"]


class VelocityBoundary(Section):
    kind: Literal["velocity"]
    velocity: tuple[float, float]


class ParabolicBoundary(Section):
    kind: Literal["parabolic"]
    mean_velocity: float = Field(description="Into the domain, across a straight patch.")


Boundary = Annotated[PlainBoundary | VelocityBoundary | ParabolicBoundary, Field(discriminator="kind")]


class BuiltinSolver(SolverBase):
    kind: Literal["builtin"]
    viscosity: Positive = Field(description="Kinematic viscosity.")
    boundaries: dict[str, Boundary] = Field(description="A condition for every patch of the mesh.")
    tolerance: Positive = Field(1e-10, description="Residual, relative to the first, that ends the solve.")
    max_iterations: int = Field(40, gt=0, description="The solve fails if it needs more.")


Solver = Annotated[OpenFoamSolver | CommandSolver | BuiltinSolver, Field(discriminator="kind")]
