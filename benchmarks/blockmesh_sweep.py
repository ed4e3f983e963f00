"""Scale every tutorial blockMeshDict that blockMesh accepts, and check the mesh that results.

Usage: python benchmarks/blockmesh_sweep.py TUTORIALS
A case of up to 20,000 cells is meshed at twice its resolution, and a larger one at half.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from gridverdict import GridverdictError
from gridverdict.base.processes import Runner
from gridverdict.config.study import StudyConfig
from gridverdict.foam.case import copy_case
from gridverdict.foam.installation import find_installation
from gridverdict.meshing.blockmesh import build, read_blocks
from gridverdict.meshing.protocol import MeshJob

SMALL = 20_000


def outcome(case: Path, scratch: Path) -> tuple[str, str]:
    config = StudyConfig.model_validate(
        {
            "name": "sweep",
            "solver": {"kind": "openfoam", "case": case},
            "mesh": {"kind": "blockmesh"},
            "quantities": {"energy": {"kind": "kinetic_energy"}},
        }
    )
    installation, runner, plain = find_installation(), Runner(scratch / "log"), scratch / "plain"
    copy_case(config.solver, plain)
    try:
        cells = read_blocks(installation, plain).cells(1)
        scale = 2 if cells <= SMALL else 0.5
        mesh = build(MeshJob(config, scale, scratch, runner))
    except GridverdictError as error:
        try:
            installation.run(runner, ["blockMesh"], plain)
        except GridverdictError:
            return "not accepted by blockMesh", ""
        return "refused", " ".join(str(error).split())
    ratio = (mesh.cells / cells) ** (1 / mesh.dimension) / scale
    if abs(ratio - 1) > 0.1:
        return "wrong ratio", f"{ratio:.2f} of that planned; {mesh.warnings}"
    return "scaled", ""


def main(tutorials: Path) -> None:
    names = ("blockMeshDict", "blockMeshDict.gz", "blockMeshDict.m4", "blockMeshDict.m4.gz")
    cases = {path.parent.parent for name in names for path in tutorials.glob(f"**/system/{name}")}
    counts: Counter[str] = Counter()
    for case in sorted(cases):
        with tempfile.TemporaryDirectory() as scratch:
            kind, detail = outcome(case, Path(scratch))
        counts[kind] += 1
        if detail:
            print(f"{kind}: {case.relative_to(tutorials)}: {detail}", flush=True)
    print(dict(counts))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
