"""The velocity gradient in the cells beside a patch, by the case's own scheme."""

import numpy as np

from gridverdict._errors import InputError
from gridverdict.solvers.openfoam._conditions import wall_distances
from gridverdict.solvers.openfoam._fields import FoamSnapshot


def wall_cell_gradients(snapshot: FoamSnapshot, name: str, patch: str, scheme: list[str]) -> np.ndarray:
    """[face, i, j] is the derivative of component j along i.

    Only its part along the wall counts, which vanishes with the cell's height. So a scheme other than
    Gauss linear, leastSquares and their cellLimited forms is safely replaced by the first.
    """
    domain, mesh, values = snapshot.domain, snapshot.domain.mesh, snapshot.field(name).values
    cells = mesh.owner[domain.patches[patch].faces]
    rows, faces, signs, beyond = domain.remember(("faces beside", patch), lambda: domain.faces_of(cells))
    own, areas = values[cells[rows]], mesh.face_areas[faces] * signs[:, None]
    to_face = mesh.face_centres[faces] - domain.centres[cells[rows]]
    steps = np.where(beyond[:, None] < 0, to_face, domain.centres[beyond] - domain.centres[cells[rows]])
    changes = np.where(beyond[:, None] < 0, 0, values[beyond] - own)
    shares = (areas * to_face).sum(axis=1) / np.maximum((areas * steps).sum(axis=1), 1e-300)
    counts = np.ones(len(faces), dtype=bool)
    for other in mesh.patches:
        here = np.flatnonzero((faces >= other.start) & (faces < other.start + other.size))
        if other.type == "empty":
            counts[here] = False
        elif len(here):
            local = faces[here] - other.start
            steps[here] = domain.normals(faces[here]) * wall_distances(domain, other.name)[local, None]
            try:
                changes[here] = snapshot.patch_field(name, other.name).values[local] - own[here]
            except InputError:
                changes[here] = 0  # a rotating cyclic, which touches one row of the wall's cells
    starts = np.flatnonzero(np.diff(rows, prepend=-1))
    if "leastSquares" in scheme:
        weights = counts * np.linalg.norm(areas, axis=1) / np.maximum((steps**2).sum(axis=1), 1e-300)
        weighted = steps * (weights * np.where(beyond < 0, 1, shares))[:, None]
        moments = np.add.reduceat(weighted[:, :, None] * steps[:, None], starts)
        gradients = np.linalg.pinv(moments) @ np.add.reduceat(weighted[:, :, None] * changes[:, None], starts)
    else:
        fluxes = areas[:, :, None] * (shares[:, None] * changes)[:, None]
        gradients = np.add.reduceat(fluxes, starts) / domain.volumes[cells, None, None]
    if scheme[:1] == ["cellLimited"] and (strength := _number(scheme[-1])) > 0:
        high, low = (f(f.reduceat(changes, starts), 0) for f in (np.maximum, np.minimum))
        room = (1 / strength - 1) * (high - low)
        reached = np.einsum("fi,fij->fj", to_face, gradients[rows]) * counts[:, None]
        allowed = np.where(reached > 0, (high + room)[rows], (low - room)[rows])
        ratios = np.divide(allowed, reached, out=np.ones_like(reached), where=np.abs(reached) > 1e-15)
        gradients *= np.minimum(np.minimum.reduceat(ratios, starts), 1)[:, None]
    return gradients


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return 0
