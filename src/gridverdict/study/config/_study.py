"""A whole study's config."""

from typing import Annotated

from pydantic import Field

from gridverdict.study.config._assessment import Analysis, Reference
from gridverdict.study.config._base import Name, Section
from gridverdict.study.config._command_solvers import BuiltinSolver, CommandSolver
from gridverdict.study.config._file_meshes import RefineFamily, SuppliedFamily, TemplateFamily
from gridverdict.study.config._foam_meshes import BlockMeshFamily, SnappyFamily
from gridverdict.study.config._foam_solver import OpenFoamSolver
from gridverdict.study.config._quantities import Quantity
from gridverdict.study.config._report import Report
from gridverdict.study.config._variations import Inputs, Sweep, TimeStep

Solver = Annotated[OpenFoamSolver | CommandSolver | BuiltinSolver, Field(discriminator="kind")]
Mesh = Annotated[
    BlockMeshFamily | SnappyFamily | RefineFamily | TemplateFamily | SuppliedFamily,
    Field(discriminator="kind"),
]


class StudyConfig(Section):
    name: Name = Field(description="Names the folders `results/<name>` and `logs/<name>`.")
    solver: Solver = Field(description="What solves the flow.")
    mesh: Mesh = Field(description="How the mesh family is made.")
    quantities: dict[Name, Quantity] = Field(min_length=1, description="What gets an error bar, by name.")
    time_step: TimeStep = Field(TimeStep(), description="How a transient case's time step is refined.")
    inputs: Inputs | None = Field(None, description="Uncertain inputs, and how to propagate them.")
    sweep: Sweep | None = Field(None, description="Further operating points, each with its own grid study.")
    analysis: Analysis = Field(Analysis(), description="Estimator and criteria.")
    validation: dict[Name, Reference] = Field({}, description="Reference data, by quantity.")
    report: Report = Field(Report(), description="The documentation package.")
