"""A gas that walls enclose keeps the mass of its initial fields, so another start gives another answer."""

import numpy as np

from gridverdict.extraction.solution import Solution
from gridverdict.foam.coverage import NotCoveredError
from gridverdict.foam.domain import FoamDomain
from gridverdict.records.jobs import SolveRecord

_KINEMATIC = (0, 2, -2)
_OPENINGS = ("patch", "mappedPatch", "mapped")  # the types of patch that a flow may cross
_LEAK = 1e-6  # of the highest speed


def holds_closed_gas(solve: SolveRecord, solution: Solution) -> bool:
    for region, solved in (solve.solved_by_region or {"": solve.solved}).items():
        if "p" in solved and is_closed_gas(solution.in_region(region) if region else solution):
            return True
    return False


def is_closed_gas(solution: Solution) -> bool:
    if not isinstance(solution.domain, FoamDomain):
        return False
    pressures = [solution.field(name) for name in ("p", "p_rgh") if name in solution.field_names()]
    if not pressures or any(field.dimensions == _KINEMATIC or field.fixed for field in pressures):
        return False
    openings = [patch for patch in solution.domain.mesh.patches if patch.size and patch.type in _OPENINGS]
    return not any(_is_crossed(solution, patch.name) for patch in openings)


def _is_crossed(solution: Solution, patch: str) -> bool:
    """Tell by the velocity, as a wall need not have the type `wall`. In doubt it counts as one."""
    if "U" not in solution.field_names():
        return False
    try:
        velocities = solution.snapshot.patch_field("U", patch)
    except NotCoveredError:
        return False
    if velocities is None:
        return False
    across = (velocities.values * solution.domain.patch(patch).faces.normals).sum(axis=1)
    return bool(np.abs(across).max() > _LEAK * np.abs(solution.field("U").values).max())
