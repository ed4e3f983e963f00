"""Subdividing a polyMesh, against OpenFOAM's refineMesh on the same mesh.

Usage: python benchmarks/refine_speed.py [MILLIONS OF CELLS ...]     (default: 0.4 1.3 4)
Each is a process of its own that reads the coarse mesh, halves every edge and writes a binary polyMesh.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from gridverdict.foam.installation import find_installation

OURS = """
from pathlib import Path
from gridverdict.meshing.refine import refined_foam
from gridverdict.foam.cell_mesh import read_cell_mesh
from gridverdict.foam.mesh_writer import write_polymesh
from gridverdict.config.meshes import RefineFamily

folder = Path("constant/polyMesh")
write_polymesh(refined_foam(read_cell_mesh(folder), RefineFamily(kind="refine"), 2), folder, {})
"""
HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object any; }\n"
CUBE = """
vertices ((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1));
blocks (hex (0 1 2 3 4 5 6 7) ($n $n $n) simpleGrading (1 2 3));
boundary (); defaultPatch { name walls; type wall; }
"""
SYSTEM = {
    "controlDict": "deltaT 1; writeInterval 1; writeFormat binary;",
    "fvSchemes": "gradSchemes {} divSchemes {} laplacianSchemes {}",
    "fvSolution": "",
}


def measured(command: list[str], case: Path) -> tuple[float, float, float]:
    """Seconds on the clock and of the processor, and the peak memory in GB."""
    environment, start = os.environ | find_installation().environment, time.perf_counter()
    process = subprocess.Popen(
        command, cwd=case, env=environment | {"PWD": str(case)}, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command[0]} failed.")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9


def main(millions: list[float]) -> None:
    print("    cells  program      clock s   CPU s     GB  CPU µs/cell  bytes/cell")
    for size in millions:
        side, seconds = round((size * 1e6 / 8) ** (1 / 3) + 0.3), []
        with tempfile.TemporaryDirectory() as scratch:
            (system := Path(scratch, "coarse/system")).mkdir(parents=True)
            for name, text in (SYSTEM | {"blockMeshDict": f"n {side};{CUBE}"}).items():
                (system / name).write_text(HEADER + text)
            measured(["blockMesh"], system.parent)
            programs = {
                "gridverdict": [sys.executable, "-c", OURS],
                "refineMesh": ["refineMesh", "-all", "-overwrite"],
            }
            for name, command in programs.items():
                case, cells = shutil.copytree(system.parent, Path(scratch, name)), 8 * side**3
                clock, cpu, memory = measured(command, case)
                seconds.append(cpu)
                each = f"{cpu / cells * 1e6:11.1f} {memory * 1e9 / cells:11.0f}"
                print(f"{cells:9,}  {name:11} {clock:8.1f} {cpu:7.1f} {memory:6.2f}  {each}", flush=True)
                with (case / "constant/polyMesh/owner").open("rb") as stream:
                    if f"nCells:{cells} ".encode() not in stream.read(2000):
                        sys.exit(f"{name} did not make {cells} cells.")
        print(f"{'':11}ours over refineMesh: {seconds[0] / seconds[1]:.2f} of the CPU time")


if __name__ == "__main__":
    main([float(size) for size in sys.argv[1:]] or [0.4, 1.3, 4])
