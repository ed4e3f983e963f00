"""All proposals for a case, the author's first, each once."""

from dataclasses import replace

from gridverdict.importer.proposals.averaging import Averaging, over_time
from gridverdict.importer.proposals.flow import Flow
from gridverdict.importer.proposals.monitored import monitored
from gridverdict.importer.proposals.physics import by_physics
from gridverdict.importer.proposals.proposal import Found, LeftOut, Proposal
from gridverdict.importer.proposals.symmetry import Symmetry

_SCALES = (
    "density",
    "reference_pressure",
    "reference_velocity",
    "reference_area",
    "reference_length",
    "result",
)


def choose_quantities(flow: Flow, averaged: Averaging | None) -> tuple[list[Proposal], list[LeftOut]]:
    """Also what the author monitors and is left out."""
    symmetry = Symmetry(flow)
    own: list[Found] = []
    for item in monitored(flow, symmetry):
        own += (
            over_time(_of_mean_field(item, flow, averaged), averaged)
            if isinstance(item, Proposal)
            else [item]
        )
    further = [item for proposal in by_physics(flow, symmetry) for item in over_time(proposal, averaged)]
    chosen: dict[str, Proposal] = {}
    for item in [*own, *further]:
        if isinstance(item, Proposal) and not any(_is_same(item, other) for other in chosen.values()):
            names = (item.name, *(f"{item.name}_{count}" for count in range(2, len(chosen) + 3)))
            name = next(name for name in names if name not in chosen)
            chosen[name] = replace(item, name=name)
    return list(chosen.values()), [item for item in own if isinstance(item, LeftOut)]


def _of_mean_field(proposal: Proposal, flow: Flow, averaged: Averaging | None) -> Proposal:
    """The mean over time of U has an error bar, which a value of UMean lacks."""
    field = proposal.keys.get("field", "")
    if not field.endswith("Mean") or proposal.keys["kind"].endswith("_profile"):
        return proposal
    if averaged and field.removesuffix("Mean") in flow.fields:
        return replace(proposal, keys=proposal.keys | {"field": field.removesuffix("Mean")}, own=[])
    return replace(proposal, forms_later=True)


def _is_same(proposal: Proposal, other: Proposal) -> bool:
    """A load and its coefficient differ only in scale. Of the author's own, both are kept."""
    if proposal.keys == other.keys:
        return True
    if proposal.why.startswith("your"):
        return False
    ours, theirs = (
        {key: value for key, value in item.keys.items() if key not in _SCALES}
        | {"kind": item.keys["kind"].removesuffix("_coefficient")}
        for item in (proposal, other)
    )
    return ours == theirs
