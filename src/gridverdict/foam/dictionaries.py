"""Reading dictionaries as OpenFOAM sees them. Start with `read_dictionary`."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gridverdict.base.errors import GridverdictError
from gridverdict.base.processes import Runner
from gridverdict.config.base import ConfigError, Problem
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.foam.case import copy_case, read_case_text
from gridverdict.foam.installation import Installation, find_installation
from gridverdict.foam.parser import parse
from gridverdict.foam.syntax import DictionaryError, as_bytes, without_comments
from gridverdict.foam.values import entries_of

_LARGEST_EXPANDED = 1_000_000
# Each line of OpenFOAM has its own option for this, and old versions have none.
_PRECISION_OPTIONS = (("-precision", "15"), ("-writePrecision", "15"))


def read_dictionary(installation: Installation | None, case: Path, name: str) -> dict[str, Any]:
    """Return the entries of the file `name` in `case`. Without an installation, macros stay as written.

    OpenFOAM is asked only where there is something to expand, as starting it takes longer than reading.
    """
    text = read_case_text(case / name)
    if not installation or len(text) >= _LARGEST_EXPANDED:
        return parsed(text, name)
    if needs_expanding(text):
        return expanded(installation, case, name)
    try:
        return parsed(text, name)
    except DictionaryError:
        # Some versions bear a stray bracket, and what the solver will see is what counts.
        with suppress(GridverdictError):
            return expanded(installation, case, name)
        raise


def plain_text(installation: Installation, case: Path, name: str) -> str:
    """Return a dictionary's text with no macros or includes left in it."""
    text = read_case_text(case / name)
    return expanded_text(installation, case, name, precise=True) if needs_expanding(text) else text


def needs_expanding(text: str) -> bool:
    """Tell whether a dictionary has macros or directives."""
    return bool(re.search("[$#]", without_comments(text)))


def parsed(text: str, source: str = "The dictionary") -> dict[str, Any]:
    """Return the entries in `text`, as `values.py` describes them. `source` names the file in errors."""
    content = as_bytes(text)
    return entries_of(parse(content, source), content)


def expanded(installation: Installation, case: Path, name: str, precise: bool = False) -> dict[str, Any]:
    return parsed(expanded_text(installation, case, name, precise), f"{name}, as OpenFOAM expands it")


def expanded_text(installation: Installation, case: Path, name: str, precise: bool = False) -> str:
    """Return the dictionary without comments, and with macros, includes and #eval resolved.

    Numbers have six digits unless `precise`, which may take more than one call of OpenFOAM.
    """
    for options in _PRECISION_OPTIONS if precise else ():
        with suppress(GridverdictError):
            return _run_foam_dictionary(installation, case, name, *options)
    return _run_foam_dictionary(installation, case, name)


def _run_foam_dictionary(installation: Installation, case: Path, name: str, *options: str) -> str:
    path = f"./{name}" if name.startswith("-") else name
    text = installation.run(Runner(Path(os.devnull)), ["foamDictionary", *options, "-expand", path], case)
    # Warnings may come before the dictionary.
    return text[max(text.find("FoamFile"), 0) :]


@contextmanager
def trial_copy(solver: OpenFoamSolver) -> Iterator[tuple[Installation, Path]]:
    """Yield a scratch copy of the case for checks before any job. Their errors point at the config's key."""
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
