"""The `analysis` and `validation` sections."""

from typing import Literal

from pydantic import Field

from gridverdict.study.config._base import Positive, Section


class Analysis(Section):
    formal_order: Positive = Field(2, description="The order of accuracy that the schemes should have.")


class Reference(Section):
    value: float = Field(description="The measured or published value.")
    uncertainty: float | None = Field(None, ge=0, description="Its 95% half-width.")
    kind: Literal["experiment", "computation", "exact"] = Field(description="Where the value comes from.")
    source: str = Field("", description="Citation.")
