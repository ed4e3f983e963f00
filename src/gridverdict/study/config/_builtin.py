"""The `solver` section for the built-in solver."""

from typing import Annotated, Literal

from pydantic import Field

from gridverdict.study.config._base import Positive, Section
from gridverdict.study.config._solving import SolverBase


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
