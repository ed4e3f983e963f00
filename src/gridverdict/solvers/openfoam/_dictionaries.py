"""Reading dictionaries as OpenFOAM sees them."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from foamlib import FoamFile

from gridverdict._errors import GridverdictError, InputError
from gridverdict._processes import Runner
from gridverdict.solvers.openfoam._case import copy_case
from gridverdict.solvers.openfoam._installation import Installation, find_installation
from gridverdict.study.config._base import ConfigError, Problem
from gridverdict.study.config._solvers import OpenFoamSolver


def expanded_text(installation: Installation, case: Path, name: str) -> str:
    """The dictionary `name` of `case` without comments, and with macros, includes and #eval resolved."""
    text = installation.run(Runner(Path(os.devnull)), ["foamDictionary", "-expand", name], case)
    # Warnings may come before the dictionary.
    return text[max(text.find("FoamFile"), 0) :]


def expanded(installation: Installation, case: Path, name: str) -> dict[str, Any]:
    text = expanded_text(installation, case, name)
    try:
        content: Any = FoamFile.loads(text.encode(errors="replace"))
    except ValueError as error:
        raise InputError(f"{name} of the case cannot be read: {error}") from error
    return dict(content)


@contextmanager
def trial_copy(solver: OpenFoamSolver) -> Iterator[tuple[Installation, Path]]:
    """A scratch copy of the case for checks before any job; their errors point at the config's key."""
    key: tuple[str, ...] = ("solver", "kind")
    try:
        installation = find_installation(solver)
        with tempfile.TemporaryDirectory(prefix="gridverdict-") as scratch:
            key = ("solver", "entries" if solver.entries else "case")
            copy_case(solver, Path(scratch))
            key = ("solver", "case")
            yield installation, Path(scratch)
    except ConfigError:
        raise
    except GridverdictError as error:
        raise ConfigError(Problem(key, str(error))) from error
