"""Averages and forces."""

import numpy as np
import pyvista as pv

from gridverdict._errors import InputError
from gridverdict.extraction._solution import Field, Solution, read_field

_EDGE_WEIGHTS = {pv.CellType.LINE: np.array([1, 1]) / 2, pv.CellType.QUADRATIC_EDGE: np.array([1, 1, 4]) / 6}


def average(part: pv.DataSet, field: Field) -> float:
    carrier = part.copy(deep=False)
    carrier.clear_data()
    data = carrier.cell_data if field.on_cells else carrier.point_data
    data["value"], data["one"] = field.values, np.ones_like(field.values)
    total = carrier.integrate_data()
    return float(total["value"][0] / total["one"][0])


def force(solution: Solution, name: str) -> tuple[np.ndarray, float]:
    """Pressure and viscous force per depth and density on a patch of a 2-D mesh, and its round-off."""
    patch = solution.patch(name)
    kinds = set(patch.celltypes.tolist())
    if len(kinds) != 1 or not kinds <= _EDGE_WEIGHTS.keys():
        raise InputError(f"Patch {name} must consist of linear edges or of quadratic edges.")
    if "wall_traction" not in patch.array_names:
        raise InputError(f"Patch {name} has no field `wall_traction`. Forces are taken on walls only.")
    weights = _EDGE_WEIGHTS[kinds.pop()]
    nodes = np.asarray(patch.cell_connectivity).reshape(patch.n_cells, -1)
    start, end = np.array(patch.points, dtype=float)[nodes[:, :2].T]
    normals = np.cross(end - start, [0, 0, 1])
    # A file's edges may run either way; the cell beside each tells which side the fluid is on.
    beside = solution.volume.find_closest_cell((start + end) / 2)
    outward = (start + end) / 2 - solution.volume.cell_centers().points[beside]
    normals *= np.sign((normals * outward).sum(axis=1, keepdims=True))
    lengths = np.linalg.norm(normals, axis=1)

    def edge_means(field: Field) -> np.ndarray:
        return field.values if field.on_cells else np.einsum("k,ek...->e...", weights, field.values[nodes])

    pressure, traction = read_field(patch, "p"), read_field(patch, "wall_traction")
    total = edge_means(pressure) @ normals[:, :2] + lengths @ edge_means(traction)[:, :2]
    return total, (pressure.round_off + traction.round_off) * lengths.sum()
