"""The `time_step`, `inputs` and `sweep` sections: runs beyond the grid family."""

from typing import Literal

from pydantic import Field

from gridverdict.study.config._base import Section


class TimeStep(Section):
    mode: Literal["courant"] = Field(
        "courant", description="`courant`: the time step shrinks with the cells."
    )


class Inputs(Section):
    pass


class Sweep(Section):
    pass
