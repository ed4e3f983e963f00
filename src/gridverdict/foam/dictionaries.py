"""Reading dictionaries as OpenFOAM sees them."""

import os
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from foamlib import FoamFile

from gridverdict.base.errors import GridverdictError
from gridverdict.base.processes import Runner
from gridverdict.config.base import ConfigError, Problem
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.foam.case import copy_case
from gridverdict.foam.installation import Installation, find_installation


def expanded_text(installation: Installation, case: Path, name: str) -> str:
    """The dictionary `name` of `case` without comments, and with macros, includes and #eval resolved."""
    text = installation.run(
        Runner(Path(os.devnull)),
        ["foamDictionary", "-expand", f"./{name}" if name.startswith("-") else name],
        case,
    )
    # Warnings may come before the dictionary.
    return text[max(text.find("FoamFile"), 0) :]


def expanded(installation: Installation, case: Path, name: str) -> dict[str, Any]:
    return parsed(expanded_text(installation, case, name))


def parsed(text: str) -> dict[str, Any]:
    """An entry that foamlib cannot read stays text, so that it does not cost the rest of the dictionary."""
    try:
        # foamlib warns of a repeated entry, which is how OpenFOAM overrides one.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            content: Any = FoamFile.loads(text.encode(errors="replace"))
        # A file may hold one bare list, such as a table.
        return dict(content) if isinstance(content, Mapping) else {"content": content}
    except ValueError:
        entries = list(_entries(re.sub(r"/\*.*?\*/|//[^\n]*", "", text, flags=re.DOTALL)))
    if len(entries) > 1:
        return {key: value for entry in entries for key, value in parsed(entry).items()}
    key, value = [*"".join(entries).split(maxsplit=1), "", ""][:2]
    return {key: parsed(value[1:-1]) if value.startswith("{") else value.removesuffix(";")}


def _entries(text: str) -> Iterator[str]:
    start = depth = 0
    for mark in re.finditer(r'"[^"]*"|[(){};]', text):
        depth += (mark[0] in ("(", "{")) - (mark[0] in (")", "}"))
        if not depth and mark[0] in (";", "}"):
            if entry := text[start : mark.end()].strip().removeprefix(";"):
                yield entry
            start = mark.end()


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
