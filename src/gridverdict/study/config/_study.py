"""A whole study's config."""

from typing import Literal

from pydantic import Field

from gridverdict.study.config._base import Name, Positive, Section
from gridverdict.study.config._meshes import Mesh
from gridverdict.study.config._quantities import Quantity
from gridverdict.study.config._solvers import Solver

ReferenceKind = Literal["experiment", "computation", "exact"]


class Analysis(Section):
    formal_order: Positive = Field(2, description="The order of accuracy that the schemes should have.")


class Reference(Section):
    value: float = Field(description="The measured or published value.")
    uncertainty: float | None = Field(None, ge=0, description="Its 95% half-width.")
    input_uncertainty: float | None = Field(
        None, ge=0, description="95% half-width of the simulated value that uncertain inputs cause."
    )
    kind: ReferenceKind = Field(description="Where the value comes from.")
    source: str = Field("", description="Citation.")


class Report(Section):
    title: str | None = Field(None, description="Default: the study's name.")


class StudyConfig(Section):
    name: Name = Field(description="Names the folders `results/<name>` and `logs/<name>`.")
    solver: Solver
    mesh: Mesh
    quantities: dict[Name, Quantity] = Field(min_length=1)
    analysis: Analysis = Analysis()
    validation: dict[Name, Reference] = Field({}, description="Reference data, by quantity.")
    report: Report = Report()
