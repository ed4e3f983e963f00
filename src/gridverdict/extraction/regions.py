"""Which region of a conjugate case a quantity is measured in."""

from collections.abc import Collection, Iterator, Mapping
from itertools import chain

from gridverdict.base.errors import InputError
from gridverdict.config import quantities as kinds
from gridverdict.config.base import Problem
from gridverdict.extraction.solution import Solution


def solution_for(quantity: kinds.Quantity, solution: Solution) -> Solution:
    """Return the part of `solution` that the quantity is measured in: all of it, in a plain case."""
    regions = solution.regions
    if solution.region or not _reads_fields(quantity):
        return solution
    if fault := _fault(quantity, regions):
        raise InputError(fault[0].upper() + fault[1:])
    if not regions:
        return solution
    region = quantity.region or (
        regions[0] if len(regions) == 1 else _region_with_patches(quantity, solution)
    )
    _check_conformal(quantity, solution.in_region(region))
    return solution.in_region(region)


def region_problems(quantities: Mapping[str, kinds.Quantity], regions: Collection[str]) -> Iterator[Problem]:
    """Yield the problems that can be told before there is a mesh."""
    for name, quantity in quantities.items():
        fault = _fault(quantity, regions) if _reads_fields(quantity) else None
        if fault:
            yield Problem(("quantities", name, "region") if quantity.region else ("quantities", name), fault)


def _reads_fields(quantity: kinds.Quantity) -> bool:
    return not isinstance(quantity, kinds.HistoryColumn | kinds.Arithmetic)


def _fault(quantity: kinds.Quantity, regions: Collection[str]) -> str | None:
    listed = ", ".join(regions)
    if quantity.region and not regions:
        return "the case has no regions. Leave out `region`."
    if quantity.region and quantity.region not in regions:
        return f"the case has no region '{quantity.region}'. Its regions are {listed}."
    if not quantity.region and len(regions) > 1 and not kinds.patches_of(quantity):
        return f"the case has several regions. Give the quantity a `region`, one of {listed}."
    return None


def _check_conformal(quantity: kinds.Quantity, solution: Solution) -> None:
    """Refuse a non-conformal interface, whose heat passes through faces that the stored mesh lacks."""
    from gridverdict.foam.domain import FoamDomain  # it loads SciPy, which the checks of a plan do not need

    wanted = [patch for _, patch in kinds.patches_of(quantity)]
    if not (wanted and isinstance(solution.domain, FoamDomain)):
        return
    for couple in solution.domain.mesh.patches:
        halves = [couple.name, couple.entries.get("originalPatch", "")]
        if couple.type.startswith("nonConformal") and any(kinds.matching(each, halves) for each in wanted):
            raise InputError(
                f"The patch {halves[1]} is coupled non-conformally, so its values are not those of the "
                "interface. Have a function object compute it, and read that with `kind: history`."
            )


def _region_with_patches(quantity: kinds.Quantity, solution: Solution) -> str:
    """Return the one region with the quantity's patches.

    Any of them counts, so that no sum quietly leaves some out.
    """
    wanted = [patch for _, patch in kinds.patches_of(quantity)]
    patches, holders = {}, []
    for region in solution.regions:
        domain = solution.in_region(region).domain
        patches[region] = [name for name, kind in domain.patch_types.items() if kind != "empty"]
        found = chain.from_iterable(kinds.matching(pattern, patches[region]) for pattern in wanted)
        if any(len(domain.patch(name).faces.sizes) for name in found):
            holders.append(region)
    if len(holders) == 1:
        return holders[0]
    named = ", ".join(f"'{patch}'" for patch in wanted)
    if holders:
        raise InputError(f"The regions {', '.join(holders)} all have {named}. Give the quantity a `region`.")
    listed = "; ".join(f"{region} has {', '.join(names)}" for region, names in patches.items())
    raise InputError(f"No region has a patch {named}. Name one of theirs: {listed}.")
