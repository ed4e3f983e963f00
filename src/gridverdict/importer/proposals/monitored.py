"""The author's own function objects, as quantities. What is left out is named, with the reason."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from gridverdict.foam.function_objects import FunctionObject
from gridverdict.importer.proposals import monitored_loads, monitored_samples, monitored_values, reasons
from gridverdict.importer.proposals.flow import CaseFlow
from gridverdict.importer.proposals.proposal import Found, LeftOut, Proposal
from gridverdict.importer.proposals.symmetry import Symmetry

_MOST_PER_FUNCTION = 24
_NO_RESULT = {
    r"residuals|solverInfo|continuityError|CourantNo|PecletNo|time\w*|checkMesh": "it watches the solver",
    r"yPlus\w*": "the report gives y+ on every wall anyway",
    r"(wallBoundedS|s)tream[lL]ines?\w*|ensightWrite|vtkWrite|writeVTK|runTimePostProcessing": reasons.DRAWS,
    r"runTimeControl|abort|stopAt\w+|systemCall|setTimeStep|(write|remove)Objects": "it steers the run",
    r"coded": "what its code writes is not known; read that with `kind: history`",
}
_FIELD_WRITERS = re.compile(
    r"mag(Sqr)?|components|grad|div|ddt|Q|Lambda2|vorticity|enstrophy|MachNo|pressure|streamFunction|add"
    r"|writeCell\w+|readFields|subtract|turbulence(Fields|Intensity)"
    r"|\w*[sS]calarTransport|Qdot|age|fieldAverage|\w+Pressure\w*"
)


def monitored(flow: CaseFlow, symmetry: Symmetry) -> Iterator[Found]:
    for call in flow.calls_with_variables[1]:
        yield LeftOut(call, "only running its script would tell that value; add the quantity yourself")
    for function in flow.functions:
        if not function.enabled:
            yield LeftOut(function.name, "it is switched off")
        elif reader := _READERS.get(function.type):
            found = list(reader(flow, symmetry, function))
            lack = (
                "it names nothing that this mesh has" if flow.domain else "no mesh was at hand to place it on"
            )
            yield from _capped(function, found) or [LeftOut(function.name, lack)]
        elif function.type != "fieldAverage" or flow.case.steady:
            yield LeftOut(function.name, _why_unused(function.type))


def _capped(function: FunctionObject, found: list[Found]) -> list[Found]:
    """Keep an even choice among very many probes or lines."""
    proposals = [item for item in found if isinstance(item, Proposal)]
    left_out: list[Found] = [item for item in found if isinstance(item, LeftOut)]
    surplus = len(proposals) - _MOST_PER_FUNCTION
    if surplus > 0:
        proposals = [proposals[i] for i in np.linspace(0, len(proposals) - 1, _MOST_PER_FUNCTION).astype(int)]
        left_out.append(LeftOut(f"{surplus} more of {function.name}", "add those that you need likewise"))
    return [*proposals, *left_out]


def _why_unused(kind: str) -> str:
    for pattern, why in _NO_RESULT.items():
        if re.fullmatch(pattern, kind):
            return why
    if _FIELD_WRITERS.fullmatch(kind):
        return "it writes a field, which any quantity can name"
    return f"the type {kind} is not known here; if it writes a table, read that with `kind: history`"


_READERS: dict[str, Callable[[CaseFlow, Symmetry, FunctionObject], Iterator[Found]]] = {
    "forces": monitored_loads.forces,
    "forceCoeffs": monitored_loads.coefficients,
    "wallShearStress": monitored_loads.wall_shear,
    "wallHeatFlux": monitored_loads.wall_heat_flux,
    "heatTransferCoeff": monitored_loads.heat_transfer,
    "wallHeatTransferCoeff": monitored_loads.heat_transfer,
    "surfaceFieldValue": monitored_values.surface_values,
    "volFieldValue": monitored_values.volume_values,
    "fieldMinMax": monitored_values.extremes,
    "fieldValueDelta": monitored_values.difference,
    "multiFieldValue": monitored_values.difference,
    "probes": monitored_samples.probes,
    "patchProbes": monitored_samples.probes,
    "sets": monitored_samples.sets,
    "surfaces": monitored_samples.surfaces,
    "interfaceHeight": monitored_samples.interface_heights,
}
