"""Each quantity's value on one solution."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyvista as pv

from gridverdict._errors import InputError
from gridverdict.extraction._features import line_minimum, vortex_centre
from gridverdict.extraction._histories import final_value
from gridverdict.extraction._integrals import average, force
from gridverdict.extraction._record import Extracted, ExtractedProfile, ExtractRecord
from gridverdict.extraction._sampling import Sampler
from gridverdict.extraction._solution import Field, Solution, read_field
from gridverdict.study.config import _quantities as kinds

# Fits and sums gather the round-off of several values, and coordinates carry some too.
_ROUND_OFF_GROWTH = 4


def extract(quantities: Mapping[str, kinds.Quantity], solution: Solution) -> ExtractRecord:
    sampler = Sampler(solution)
    extracted, profiles = {}, {}
    for name, quantity in quantities.items():
        try:
            if isinstance(quantity, kinds.LineProfile):
                profiles[name] = _profile(quantity, solution, sampler)
                continue
            value, round_off = _evaluate(quantity, solution, sampler)
        except InputError as error:
            raise InputError(f"quantities.{name}: {error}") from error
        if not np.isfinite(value):
            raise InputError(f"quantities.{name} is not a number on this mesh. Check the mesh's cells there.")
        extracted[name] = Extracted(value=value, round_off=_ROUND_OFF_GROWTH * round_off)
    return ExtractRecord(quantities=extracted, profiles=profiles)


def _profile(quantity: kinds.LineProfile, solution: Solution, sampler: Sampler) -> ExtractedProfile:
    field = _scalar(solution.volume, quantity)
    points = np.linspace(sampler.place(quantity.start), sampler.place(quantity.end), quantity.samples)
    return ExtractedProfile(
        positions=np.linalg.norm(points - points[0], axis=1).tolist(),
        values=[float(sampler.value(field, point)) for point in points],
        round_off=_ROUND_OFF_GROWTH * field.round_off,
    )


def _evaluate(quantity: kinds.ScalarQuantity, solution: Solution, sampler: Sampler) -> tuple[float, float]:
    match quantity:
        case kinds.Probe():
            field = _scalar(solution.volume, quantity)
            return float(sampler.value(field, sampler.place(quantity.point))), field.round_off
        case kinds.ProbeDifference():
            field = _scalar(solution.volume, quantity)
            first, second = (sampler.value(field, sampler.place(point)) for point in quantity.points)
            return float(first - second), 2 * field.round_off
        case kinds.LineExtremum():
            field = _scalar(solution.volume, quantity)
            sign = 1 if quantity.kind == "line_minimum" else -1
            start, end = sampler.place(quantity.start), sampler.place(quantity.end)
            samples = 50 + 2 * round(solution.volume.n_cells ** (1 / solution.dimension))
            signed = replace(field, values=sign * field.values)
            return sign * line_minimum(sampler, signed, start, end, samples), field.round_off
        case kinds.PatchAverage():
            patch = solution.patch(quantity.patch)
            field = _scalar(patch, quantity)
            return average(patch, field), field.round_off
        case kinds.VolumeAverage():
            field = _scalar(solution.volume, quantity)
            return average(solution.volume, field), field.round_off
        case kinds.HistoryColumn():
            return final_value(solution.case, quantity.file, quantity.column, solution.time)
        case kinds.VortexCentre():
            field = _vector(solution.volume, quantity.field)
            centre, round_off = vortex_centre(sampler, field, sampler.place(quantity.near))
            return centre["xy".index(quantity.coordinate)], round_off
        case kinds.KineticEnergy():
            field = _vector(solution.volume, quantity.field)
            energy = average(solution.volume, replace(field, values=(field.values**2).sum(axis=1) / 2))
            return energy, field.round_off * (2 * energy) ** 0.5
        case kinds.ForceCoefficient():
            total, round_off = force(solution, quantity.patch)
            scale = quantity.reference_velocity**2 * quantity.reference_length / 2
            return total @ quantity.direction / np.hypot(*quantity.direction) / scale, round_off / scale


def _vector(part: pv.DataSet, name: str) -> Field:
    field = read_field(part, name)
    if field.values.shape[1:] not in ((2,), (3,)):
        raise InputError(f"The field {name} is not a vector. Name a vector field, or leave out `component`.")
    return replace(field, values=np.pad(field.values, ((0, 0), (0, 3 - field.values.shape[1]))))


def _scalar(part: pv.DataSet, quantity: kinds.FieldQuantity) -> Field:
    if quantity.component is None:
        field = read_field(part, quantity.field)
        if field.values.ndim > 1:
            raise InputError(
                f"The field {quantity.field} has components. Add `component`: x, y, z or magnitude."
            )
        return field
    field = _vector(part, quantity.field)
    if quantity.component == "magnitude":
        return replace(field, values=np.linalg.norm(field.values, axis=1))
    return replace(field, values=field.values[:, "xyz".index(quantity.component)])
