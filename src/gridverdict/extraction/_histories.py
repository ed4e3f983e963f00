"""A quantity that the solver has computed itself."""

import math
from pathlib import Path

from gridverdict._errors import InputError, suggest
from gridverdict.tables._history import read_history


def final_value(case: Path, pattern: str, column: str, end_time: float | None) -> tuple[float, float]:
    """From the matching file that runs furthest, as restarts each write their own."""
    histories = [read_history(path) for path in sorted(case.glob(pattern)) if path.is_file()]
    if not histories:
        tables = [str(p.relative_to(case)) for p in case.rglob("*") if p.suffix in (".dat", ".csv", ".out")]
        raise InputError(
            f"The solver wrote no {pattern}. {suggest(pattern, tables)} "
            "A new history needs its function object or monitor in the case, and so a new solve."
        )
    holding = [history for history in histories if column in history.columns] or histories[:1]
    *earlier, latest = sorted(holding, key=lambda history: history.last_step)
    if earlier and earlier[-1].last_step == latest.last_step:
        raise InputError(f"Both {earlier[-1].path} and {latest.path} hold '{column}'. Name one file.")
    if end_time is not None and not math.isclose(latest.last_step, end_time, rel_tol=1e-6):
        raise InputError(
            f"{latest.path} ends at {latest.last_step:g}, but the solve at {end_time:g}. "
            "Have the function object write at every step."
        )
    return latest.final(column)
