"""What every kind of solver shares."""

from typing import Literal

from pydantic import Field

from gridverdict.study.config._base import Section


class SolverBase(Section):
    stop: Literal["case"] = Field("case", description="`case`: the solver's own controls end the solve.")
