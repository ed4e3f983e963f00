"""The `refine` family: each level subdivides the user's coarse mesh."""

from functools import partial

import numpy as np

from gridverdict._errors import InputError, suggest
from gridverdict.meshing._planar import Floats, PlanarMesh, read_planar, write_planar
from gridverdict.meshing._protocol import MeshJob, MeshSurvey
from gridverdict.meshing._record import MeshRecord
from gridverdict.meshing._subdivide import subdivide
from gridverdict.study.config._base import ConfigError, Problem
from gridverdict.study.config._meshes import Circle, RefineFamily
from gridverdict.study.config._study import StudyConfig

_ON_CIRCLE = 1e-4  # of the radius


def survey(config: StudyConfig) -> MeshSurvey:
    assert isinstance(config.mesh, RefineFamily)
    assert config.mesh.file
    try:
        mesh = read_planar(config.mesh.file)
    except InputError as error:
        raise ConfigError(Problem(("mesh", "file"), str(error))) from error
    return survey_planar(mesh, config.mesh)


def survey_planar(mesh: PlanarMesh, settings: RefineFamily) -> MeshSurvey:
    patches = mesh.patches
    for name, circle in settings.snap.items():
        if name not in patches:
            raise ConfigError(Problem(("mesh", "snap", name), f"no such patch. {suggest(name, patches)}"))
        nodes = mesh.points[patches[name].ravel()]
        if not (gap := np.abs(_project(circle, nodes) - nodes).max()) <= _ON_CIRCLE * circle.radius:
            message = f"the patch's nodes lie up to {gap:.3g} off this circle. Check its centre and radius."
            raise ConfigError(Problem(("mesh", "snap", name), message))
    cells = sum(map(len, mesh.polygons))
    return MeshSurvey([cells * int(scale) ** 2 for scale in settings.level_scales()], list(patches))


def build(job: MeshJob) -> MeshRecord:
    settings = job.config.mesh
    assert isinstance(settings, RefineFamily)
    assert settings.file
    mesh, warnings = refined(read_planar(settings.file), settings, int(job.scale))
    write_planar(mesh, job.folder / "mesh.msh")
    areas = np.abs(mesh.signed_areas())
    return MeshRecord(path="mesh.msh", cells=len(areas), dimension=2, measure=areas.sum(), warnings=warnings)


def refined(coarse: PlanarMesh, settings: RefineFamily, parts: int) -> tuple[PlanarMesh, list[str]]:
    """The level, and warnings about it."""
    mesh = subdivide(coarse, parts, {name: partial(_project, shape) for name, shape in settings.snap.items()})
    if (mesh.signed_areas() * np.repeat(coarse.signed_areas(), parts**2) <= 0).any():
        raise InputError(
            "Some cells have no area or were turned inside out by snapping. In your mesh, "
            "use shorter edges along the curved patch or thicker cells beside it."
        )
    return mesh, [
        f"Patch {name} looks curved but is not in `mesh.snap`, so it stays a polygon and "
        "the band does not measure the geometry error."
        for name in _curved_patches(coarse)
        if name not in settings.snap
    ]


def _project(circle: Circle, points: Floats) -> Floats:
    outward = points - circle.centre
    return circle.centre + circle.radius * outward / np.linalg.norm(outward, axis=1, keepdims=True)


def _curved_patches(mesh: PlanarMesh) -> list[str]:
    """Those whose edges run in more directions than a few straight sides would."""
    curved = []
    for name, edges in mesh.patches.items():
        dx, dy = (mesh.points[edges[:, 1]] - mesh.points[edges[:, 0]]).T
        if len(np.unique(np.round(np.degrees(np.arctan2(dy, dx)), 1) % 180)) > 3:
            curved.append(name)
    return curved
