"""The `solver` section for any program."""

from typing import Literal

from pydantic import Field

from gridverdict.study.config._base import Command, InputPath, Name, Scalar
from gridverdict.study.config._solving import SolverBase


class CommandSolver(SolverBase):
    kind: Literal["command"]
    commands: list[Command] = Field(min_length=1, description="Run in order in the working folder.")
    template: InputPath | None = Field(None, description="A folder, copied to the working folder.")
    parameters: dict[str, Scalar] = Field({}, description="Values for `{{ name }}` placeholders.")
    fields: str = Field(description="The VTK file that the solver writes.")
    patches: dict[Name, str] = Field({}, description="The VTK file of each patch that quantities use.")
    residuals: str | None = Field(None, description="CSV: the iteration, then one column per equation.")
