"""A gas that walls enclose keeps the mass of its initial fields, so another start gives another answer."""

from gridverdict.extraction.solution import Solution
from gridverdict.foam.domain import FoamDomain
from gridverdict.records.jobs import SolveRecord

_PASCAL = (1, -1, -2)
_OPENINGS = ("patch", "mappedPatch", "mapped")  # the types of patch that a flow may cross


def holds_closed_gas(solve: SolveRecord, solution: Solution) -> bool:
    for region, solved in (solve.solved_by_region or {"": solve.solved}).items():
        if "p" in solved and _is_closed_gas(solution.in_region(region) if region else solution):
            return True
    return False


def _is_closed_gas(solution: Solution) -> bool:
    if solution.field("p").dimensions != _PASCAL or not isinstance(solution.domain, FoamDomain):
        return False
    if any(patch.size and patch.type in _OPENINGS for patch in solution.domain.mesh.patches):
        return False
    return not any(solution.field(name).fixed for name in ("p", "p_rgh") if name in solution.field_names())
