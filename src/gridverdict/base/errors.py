"""Errors that users can act on. The fronts print them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

DIVERGED = "It diverged. Check the boundary conditions and the mesh, and relax the solver or its time step."


class GridverdictError(Exception):
    """A failure whose message names the cause and the remedy."""


class InputError(GridverdictError, ValueError):
    """A config, table, mesh, case or argument cannot be used as it is."""


class SolverError(GridverdictError):
    """An external program is missing, failed or diverged."""


class DivergedError(SolverError):
    """A solution grew without bound. Another attempt from the same start would too."""


class RejectedCaseError(SolverError):
    """A program refused its input. It would refuse it again."""


def suggest(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name nearest to `name` and lists the others."""
    names = sorted(set(valid))
    if not names:
        return "There are none to choose from."
    by_folded = {candidate.casefold(): candidate for candidate in names}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    listing = f"Valid names: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
    return f"Did you mean '{by_folded[nearest[0]]}'? {listing}" if nearest else listing
