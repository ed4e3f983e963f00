"""The `report` section."""

from pydantic import Field

from gridverdict.study.config._base import Section


class Report(Section):
    """The documentation package."""

    title: str | None = Field(None, description="Default: the study's name.")
