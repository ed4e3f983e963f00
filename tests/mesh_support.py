"""Small cases and meshes for the tests of the mesh families."""

import shutil

import numpy as np
from support import ROOT

from gridverdict.base.processes import Runner
from gridverdict.config.study import StudyConfig
from gridverdict.foam.mesh_reader import read_polymesh
from gridverdict.geometry.cells import CellMesh
from gridverdict.geometry.faces import CellSides
from gridverdict.geometry.formats import tidied
from gridverdict.meshing.protocol import MeshJob, family

HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object any; }\n"
CUBE = "vertices ((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1));\n"
ANY_PROGRAM = {"kind": "command", "commands": ["true"], "fields": "result.vtu"}


def foam_case(folder, **dictionaries):
    """The cavity's controls, with these files in `system`."""
    case = shutil.copytree(ROOT / "config/examples/cavity/case", folder / "case")
    for name, text in dictionaries.items():
        (case / "system" / name).write_text(HEADER + text)
    return case


def study(solver, **mesh):
    """`solver` is a config section, or an OpenFOAM case."""
    return StudyConfig.model_validate(
        {
            "name": "test",
            "solver": solver if isinstance(solver, dict) else {"kind": "openfoam", "case": solver},
            "mesh": mesh,
            "quantities": {"energy": {"kind": "kinetic_energy"}},
        }
    )


def build(config, scale, parent):
    """The level's record, and its mesh."""
    folder = parent / f"x{scale}"
    folder.mkdir(parents=True)
    record = family(config).build(MeshJob(config, scale, folder, Runner(folder / "log")))
    return record, folder / record.path


def polymesh(case):
    return read_polymesh(case / "constant/polyMesh")


def mixed_solid(seed=0):
    """A row of three unit cubes: a hexahedron, two wedges, and pyramids of which one is two tetrahedra.

    The nodes are shuffled. The patches are `left`, at x = 0, and `rest`.
    """
    random = np.random.default_rng(seed)
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    points = np.array([(x, y, z) for x in range(4) for y, z in square] + [(2.5, 0.5, 0.5)], dtype=float)
    points[16] += random.uniform(-0.2, 0.2, 3)
    around = [[8 + i, 8 + (i + 1) % 4, 12 + (i + 1) % 4, 12 + i] for i in range(4)]
    cells = {
        "hexahedron": [range(8)],
        "wedge": [[4, 5, 9, 7, 6, 10], [4, 9, 8, 7, 10, 11]],
        "pyramid": [[*base, 16] for base in ([8, 9, 10, 11], *around)],
        "tetra": [[12, 13, 14, 16], [12, 14, 15, 16]],
    }
    number = random.permutation(len(points))
    cells = {kind: number[np.array(nodes)] for kind, nodes in cells.items()}
    tags = {kind: np.full(len(nodes), 8 if kind == "wedge" else 7) for kind, nodes in cells.items()}
    names = {"left": (1, 2), "rest": (2, 2), "fluid": (7, 3), "porous": (8, 3)}
    mesh = tidied(CellMesh(points[np.argsort(number)], cells, tags, names))
    return with_patches(mesh, lambda centres: np.where(centres[:, 0] == 0, 1, 2))


def with_patches(mesh, tag_at):
    sides = CellSides(mesh)
    faces = sides.nodes(sides.outer())
    three = faces[:, 2] == faces[:, 3]
    kinds = (("triangle", faces[three, :3]), ("quad", faces[~three]))
    return mesh.with_cells(mesh.blocks() + [(k, n, tag_at(mesh.points[n].mean(axis=1))) for k, n in kinds])


def brick(xs, ys, zs=(0, 1)):
    """Hexahedra between these planes."""
    points = np.stack(np.meshgrid(xs, ys, zs, indexing="ij"), axis=-1).astype(float)
    ids = np.arange(points.size // 3).reshape(points.shape[:3])
    low, high = slice(None, -1), slice(1, None)
    base = [(low, low), (high, low), (high, high), (low, high)]
    nodes = np.column_stack([ids[i, j, k].ravel() for k in (low, high) for i, j in base])
    return CellMesh(
        points.reshape(-1, 3), {"hexahedron": nodes}, {"hexahedron": np.zeros(len(nodes), int)}, {}
    )
