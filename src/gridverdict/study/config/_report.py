"""The `report` section."""

from pydantic import Field

from gridverdict.study.config._base import Section


class Report(Section):
    title: str | None = Field(None, description="Default: the study's name.")
