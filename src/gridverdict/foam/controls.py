"""The time controls of one run: where it starts and ends, its step, and how often it writes."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridverdict.base.errors import InputError
from gridverdict.foam.case import override_controls, time_folders
from gridverdict.foam.function_controls import SWITCHED_OFF, adjust_functions, swapped_files
from gridverdict.foam.installation import Installation
from gridverdict.foam.values import sub_dictionaries

_CHECKPOINTS = 20
# By default the solver overlooks a file that changes within ten seconds, which a coarse level may not take.
_READ_SWAPPED_FILES = {"runTimeModifiable": "true", "OptimisationSwitches": "{ fileModificationSkew 0.001; }"}
_TIME_ORDERS = {"Euler": 1, "backward": 2, "CrankNicolson": 2}


@dataclass(frozen=True)
class Controls:
    start: float
    end: float
    write_step: float  # the time between writes
    entries: dict[str, Any]  # for controlDict

    @classmethod
    def of(
        cls,
        case: Path,
        own: dict[str, Any],
        steady: bool,
        time_scale: float = 1,
        cells: int = 0,
        samples: int = 0,
    ) -> "Controls":
        """Derive a level's controls from the case's `own`. A transient writes `samples` times or more."""
        start = float(time_folders(case)[0].name)
        try:
            duration, step = float(own["endTime"]) - start, float(own["deltaT"])
            steps = max(1, round(duration / step * (1 if steady else time_scale)))
        except (KeyError, TypeError, ValueError, ZeroDivisionError) as error:
            raise InputError("system/controlDict needs numbers for endTime and deltaT.") from error
        if duration <= 0:
            raise InputError(
                f"endTime in system/controlDict must lie after the initial fields' time, {start:g}."
            )
        entries: dict[str, Any] = {"startFrom": "latestTime", "stopAt": "endTime", "timePrecision": 12}
        entries |= {"purgeWrite": 0, "runTimeModifiable": "false", "deltaT": duration / steps}
        if "fileHandler" in sub_dictionaries(own).get("OptimisationSwitches", {}):
            # On openfoam.com this entry overrules the command line's choice of a folder for each rank.
            entries["OptimisationSwitches"] = "{ fileHandler uncollated; }"
        writes = max(samples, _CHECKPOINTS)
        if not steady and own.get("adjustTimeStep"):
            if "maxDeltaT" in own:
                entries["maxDeltaT"] = float(own["maxDeltaT"]) / time_scale
            entries |= {"writeControl": "adjustableRunTime", "writeInterval": duration / writes}
            return cls(start, start + duration, duration / writes, entries)
        wanted = _steady_write_interval(cells) if steady else steps // writes
        # A divisor, so that the last step is written.
        interval = next(count for count in range(max(wanted, 1), 0, -1) if steps % count == 0)
        entries |= {"writeControl": "timeStep", "writeInterval": interval}
        return cls(start, start + duration, interval * duration / steps, entries)

    def apply(self, case: Path, own: dict[str, Any], installation: Installation | None = None) -> bool:
        """Write the controls into the case, and return whether a solve under them can be resumed."""
        override_controls(case, self.entries)
        swapped = swapped_files(installation, case, own)
        # In a list of the old form, a function object that replaces these controls cannot be switched off.
        is_safe = "controlDict" not in swapped or not isinstance(own.get("functions"), list)
        if swapped and is_safe and own.get("runTimeModifiable", False) not in SWITCHED_OFF:
            override_controls(case, _READ_SWAPPED_FILES)
        return adjust_functions(installation, case, own)


def time_order(scheme: str) -> float | None:
    """Off-centring makes Crank–Nicolson first order in the limit, so only the pure one has a known order."""
    if "CrankNicolson" in scheme and not re.search(r"\b1(\.0*)?\b", scheme):
        return None
    return next((order for name, order in _TIME_ORDERS.items() if name in scheme), None)


def _steady_write_interval(cells: int) -> int:
    """Return the iterations between two writes. Larger meshes are written less often."""
    if cells < 10_000:
        return 2
    return 4 if cells < 1_000_000 else 10
