"""What every kind of solver shares."""

from typing import Literal

from pydantic import Field

from gridverdict.config.base import InputPath, Section
from gridverdict.config.numbers import Share


class SolverBase(Section):
    stop: Literal["case", "quantities"] = Field(
        "case",
        description="`case`: the solver's own controls end the solve. `quantities`: a steady OpenFOAM solve "
        "ends once every quantity has settled, or at endTime.",
    )
    stop_share: Share = Field(
        0.1, description="For `stop: quantities`: the iterative error allowed, over the expected grid error."
    )
    warm_start: bool = Field(
        True,
        description="Start a steady solve from the nearest finished one. Switch it off if the flow has "
        "more than one solution. A `command` solver always starts by itself.",
    )
    also_reads: list[InputPath] = Field(
        [], description="Files and folders that the solver reads unnoticed. A change to them solves again."
    )
