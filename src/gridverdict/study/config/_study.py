"""A whole study's config."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from gridverdict.study.config._base import Name, Positive, Section
from gridverdict.study.config._meshes import Mesh
from gridverdict.study.config._quantities import Quantity
from gridverdict.study.config._solvers import Solver

ReferenceKind = Literal["experiment", "computation", "exact"]


def _from_percent(value: object) -> object:
    return float(value[:-1]) / 100 if isinstance(value, str) and value.endswith("%") else value


class Analysis(Section):
    formal_order: Positive = Field(2, description="The order of accuracy that the schemes should have.")
    method: Literal[
        "gci", "correction_factor", "factor_of_safety", "oberkampf_roy", "least_squares", "calibrated"
    ] = Field("gci", description="The estimator that gives the stated band.")
    target_uncertainty: Annotated[float, BeforeValidator(_from_percent), Field(ge=1e-12, lt=1)] | None = (
        Field(
            None, description="A share of each value, as 0.005 or 0.5%. The grid that it needs is reported."
        )
    )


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
