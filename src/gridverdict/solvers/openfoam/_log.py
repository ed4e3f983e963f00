"""Following a solver's log as it is written."""

import math
import re

from gridverdict._errors import SolverError
from gridverdict.solvers._outputs import DIVERGED

_TIME = re.compile(r"Time = ([-+.\deE]+)")
_RESIDUAL = re.compile(r"Solving for (\S+), Initial residual = ([^,\s]+), Final residual = ([^,\s]+)")


class SolverLog:
    def __init__(self) -> None:
        self.steps: dict[float, dict[str, float]] = {}
        self.time: float | None = None

    def read(self, line: str) -> None:
        if time := _TIME.match(line):
            self.time = float(time[1])
        elif self.time is not None and (residual := _RESIDUAL.search(line)):
            if not (math.isfinite(float(residual[2])) and math.isfinite(float(residual[3]))):
                raise SolverError(f"The residual of {residual[1]} is NaN at time {self.time:g}. {DIVERGED}")
            # Only a step's first solve of an equation says how far the last step left it.
            self.steps.setdefault(self.time, {}).setdefault(residual[1], float(residual[2]))

    def table(self) -> str:
        """CSV of the equations that were solved at every step; empty if there are none."""
        steps = self.steps.values()
        names = [name for name in next(iter(steps), {}) if all(name in step for step in steps)]
        rows = [[str(time), *(str(step[name]) for name in names)] for time, step in self.steps.items()]
        return "".join(",".join(row) + "\n" for row in [["time", *names], *rows]) if names else ""
