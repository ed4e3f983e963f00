"""A user's own Python function of the solution."""

import runpy
import traceback
from functools import lru_cache
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from gridverdict.base.errors import InputError, suggest
from gridverdict.config.quantities import PythonFunction
from gridverdict.extraction.solution import Solution


def script_value(quantity: PythonFunction, solution: Solution) -> tuple[float, float]:
    path = quantity.file.absolute()
    try:
        names = _loaded(path, path.read_bytes())
        if not callable(function := names.get(quantity.function)):
            defined = [name for name, item in names.items() if callable(item)]
            raise InputError(
                f"There is no function '{quantity.function}'. {suggest(quantity.function, defined)}"
            )
        result = function(solution, **quantity.arguments)
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        where = f"{quantity.file}, line {lines[-1]}" if lines else quantity.file
        raise InputError(f"{where}: {type(error).__name__}: {error}") from error
    if isinstance(result, np.ndarray) and result.size == 1:
        result = result.item()
    if isinstance(result, bool) or not isinstance(result, Real):
        raise InputError(f"{quantity.function} must return one number, but gave {type(result).__name__}.")
    return float(result), abs(float(result)) * _precision(solution)


@lru_cache(maxsize=16)
def _loaded(path: Path, content: bytes) -> dict[str, Any]:
    """Run once for each `content`."""
    return runpy.run_path(str(path))


def _precision(solution: Solution) -> float:
    """What the function does is unknown, so its result is taken to be as precise as the coarsest field."""

    def coarsest() -> float:
        fields = map(solution.field, solution.field_names())
        return max((f.round_off / np.abs(f.values).max() for f in fields if f.round_off), default=0)

    known = solution.domain.remember("precision", coarsest) if solution.results else 0
    return max(known, float(np.finfo(float).eps))
