"""Small cases and meshes for the tests of the mesh families."""

import re
import shutil

import numpy as np
from support import ROOT

from gridverdict._processes import Runner
from gridverdict.meshing._protocol import MeshJob, family
from gridverdict.study.config._study import StudyConfig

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


def binary_points(case):
    content = (case / "constant/polyMesh/points").read_bytes()
    start = re.search(rb"\n(\d+)\n\(", content)
    return np.frombuffer(content, float, 3 * int(start[1]), start.end()).reshape(-1, 3)
