"""The author's function objects that sample points, lines and walls."""

import re
from collections.abc import Iterator

import numpy as np

from gridverdict.foam.function_objects import FunctionObject
from gridverdict.foam.values import as_vector, as_vectors, as_words, sub_dictionaries
from gridverdict.importer.proposals import reasons
from gridverdict.importer.proposals.fields import field_keys, is_fixed_at, is_on_walls_only, monitored_fields
from gridverdict.importer.proposals.flow import CaseFlow
from gridverdict.importer.proposals.places import (
    coordinates,
    in_fluid,
    in_slab,
    line_in_fluid,
    line_through,
    position,
    stretch_beside,
    stretches_of_wall,
)
from gridverdict.importer.proposals.proposal import AXES, Found, Keys, LeftOut, Proposal, axis_of, name_of
from gridverdict.importer.proposals.symmetry import Symmetry

_NEIGHBOURS = 8
_FLAT, _SHARP = 1e-4, np.radians(50)  # angles between two faces of a wall
_WALL_VALUES = {"wallShearStress": {"of": "shear"}, "wallHeatFlux": {"of": "heat_flux"}}


def probes(flow: CaseFlow, symmetry: Symmetry, function: FunctionObject) -> Iterator[Found]:
    entries = function.entries
    points = as_vectors(entries.get("probeLocations")) or as_vectors(entries.get("points"))
    yield from _at_points(flow, symmetry, function, function.name, points, function.type == "patchProbes")


def _at_points(
    flow: CaseFlow,
    symmetry: Symmetry,
    function: FunctionObject,
    label: str,
    points: list[np.ndarray],
    on_wall: bool,
) -> Iterator[Found]:
    places, feet = {}, {}
    for index, point in enumerate(points):
        feet[index], clear = _on_nearest_wall(flow, point) if on_wall else (point, point)
        place = in_fluid(flow, clear)
        if place is None:
            yield LeftOut(f"point {index} of {label}", "it lies outside the mesh")
        else:
            places[index] = place
    for field in monitored_fields(flow, function.entries):
        if is_on_walls_only(field):
            yield _along_a_wall(flow, function, name_of(label, field), field, list(places.values()), False)
            continue
        for index, place in places.items():
            name = name_of(label, field, *([index] if len(points) > 1 else []))
            keys, why = field_keys(flow, symmetry, field, [place]), f"your function object {function.name}"
            if keys is None:
                yield LeftOut(name, reasons.SYMMETRY)
            elif is_fixed_at(flow, keys["field"], in_slab(flow, feet[index]) if on_wall else place):
                yield LeftOut(name, reasons.FIXED)
            elif not _floats(flow, field):
                yield Proposal(name, {"kind": "probe", **keys, "point": coordinates(flow, place)}, why)
            elif index != min(places):
                pair = {
                    "kind": "probe_difference",
                    **keys,
                    "points": [coordinates(flow, place), coordinates(flow, places[min(places)])],
                }
                yield Proposal(name, pair, f"{why}; against its first point, as {reasons.FLOATS}")
            elif len(places) == 1:
                yield LeftOut(name, reasons.FLOATS)


def _on_nearest_wall(flow: CaseFlow, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the nearest point of this mesh's walls, and one beside it that every level has in its fluid.

    A face cuts through a round body, which bulges out further on a finer mesh.
    """
    if not (flow.domain and flow.walls):
        return point, point
    faces = flow.faces(flow.walls)
    nearest = np.linalg.norm(faces.positions - point, axis=1).argmin()
    normal, steps = faces.normals[nearest], faces.positions - faces.positions[nearest]
    foot = point - normal * ((point - faces.positions[nearest]) @ normal)
    near = np.linalg.norm(steps, axis=1).argsort()[: _NEIGHBOURS + 1]
    angles = np.arccos(np.clip(faces.normals[near] @ normal, -1, 1))
    bends_away = (steps[near] @ normal > 0) & (angles > _FLAT) & (angles < _SHARP)
    if not bends_away.any():
        return foot, foot
    first = np.flatnonzero(bends_away)[0]
    # An arc rises an eighth of its length times its angle above its chord. The rest is a margin.
    return foot, foot - normal * np.linalg.norm(steps[near[first]]) * angles[first] / 6


def _floats(flow: CaseFlow, field: str) -> bool:
    return field.removesuffix("Mean") in ("p", "p_rgh") and flow.pressure_floats


def sets(flow: CaseFlow, symmetry: Symmetry, function: FunctionObject) -> Iterator[Found]:
    named = sub_dictionaries(function.entries.get("sets")) or {"": function.entries}
    for name, entries in named.items():
        label = name_of(function.name, name) if len(named) > 1 else function.name
        start, end = as_vector(entries.get("start")), as_vector(entries.get("end"))
        if start is not None and end is not None:
            yield from _on_line(flow, symmetry, function, label, line_in_fluid(flow, start, end))
        elif points := as_vectors(entries.get("points")):
            on_wall = bool(re.match("patch|boundary", str(entries.get("type"))))
            yield from _at_points(flow, symmetry, function, label, points, on_wall)
        else:
            yield LeftOut(label, "it is neither a straight line nor a list of points")


def _on_line(
    flow: CaseFlow,
    symmetry: Symmetry,
    function: FunctionObject,
    label: str,
    line: tuple[np.ndarray, np.ndarray] | None,
) -> Iterator[Found]:
    if line is None:
        yield LeftOut(label, "its line lies outside the mesh")
        return
    axis = axis_of(line[1] - line[0], 0.999999)
    place: Keys = {"start": coordinates(flow, line[0]), "end": coordinates(flow, line[1])}
    place |= {} if axis is None else {"coordinate": AXES[axis]}
    for field in monitored_fields(flow, function.entries):
        name, keys = name_of(label, field), field_keys(flow, symmetry, field, list(line))
        if is_on_walls_only(field):
            yield _along_a_wall(flow, function, name, field, list(line), True)
        elif keys is None or _floats(flow, field):
            yield LeftOut(name, reasons.FLOATS if keys else reasons.SYMMETRY)
        else:
            yield Proposal(name, {"kind": "line_profile", **keys, **place}, f"your line in {function.name}")


def _along_a_wall(
    flow: CaseFlow, function: FunctionObject, name: str, field: str, points: list[np.ndarray], is_line: bool
) -> Found:
    """Propose a field of the wall beside the points. One such as wallShearStress is zero in the cells."""
    values = _WALL_VALUES.get(field, {"field": field})
    stretch = stretch_beside(flow, points) if points else None
    if not stretch:
        return LeftOut(name, "the field exists on walls only; use a `wall_profile`")
    along = [position(flow, point[AXES.index(stretch["coordinate"])]) for point in points]
    low, high = stretch.pop("start"), stretch.pop("end")
    if is_line:
        place: Keys = {"start": max(min(along), low), "end": min(max(along), high)}
        fits = place["start"] < place["end"]
    else:
        place = {"positions": sorted({at for at in along if low <= at <= high})}
        fits = bool(place["positions"])
    if not fits:
        return LeftOut(name, "it lies at the very end of a wall, or across it")
    return Proposal(
        name, {"kind": "wall_profile", **values, **stretch, **place}, f"your function object {function.name}"
    )


def surfaces(flow: CaseFlow, symmetry: Symmetry, function: FunctionObject) -> Iterator[Found]:
    """Propose a profile for a sampled wall of a 2-D mesh, which is a curve, such as an airfoil's pressure."""
    found: list[Found] = []
    for surface in sub_dictionaries(function.entries.get("surfaces")).values():
        sampled = flow.select(as_words(surface.get("patches"))) if surface.get("type") == "patch" else []
        for wall in [patch for patch in sampled if patch in flow.walls]:
            for field in monitored_fields(flow, function.entries):
                is_free = (
                    flow.fields.get(field) == "Scalar" and flow.condition_type(field, wall) == "zeroGradient"
                )
                if is_free or field in _WALL_VALUES:
                    for stretch in [] if _floats(flow, field) else stretches_of_wall(flow, wall):
                        name = name_of(wall, stretch.get("side", ""), field)
                        keys = {
                            "kind": "wall_profile",
                            **_WALL_VALUES.get(field, {"field": field}),
                            **stretch,
                        }
                        found.append(Proposal(name, keys, f"your surface in {function.name}"))
    yield from found or [LeftOut(function.name, reasons.DRAWS)]


def interface_heights(flow: CaseFlow, _: Symmetry, function: FunctionObject) -> Iterator[Found]:
    entries, axis = function.entries, axis_of(flow.gravity)
    if not flow.domain or axis is None:
        return
    for index, point in enumerate(as_vectors(entries.get("locations")) or as_vectors(entries.get("points"))):
        if line := line_through(flow, point, axis):
            keys = {"kind": "shock_position", "field": str(entries.get("alpha", "alpha.water")), **line}
            why = f"the height of the surface, as in your function object {function.name}"
            yield Proposal(
                name_of(function.name, index), keys | {"coordinate": AXES[axis]}, why, forms_later=True
            )
