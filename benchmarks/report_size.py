"""The size and cost of the report for a large study: 4 million cells and 100 quantities. Needs OpenFOAM.

The runs are blockMesh cubes that hold a formula with a second-order error, so nothing is solved.
Usage: python benchmarks/report_size.py [CELLS_PER_SIDE] [QUANTITIES]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from time_to_answer import timed

from gridverdict import workflow_path
from gridverdict.base.processes import Runner
from gridverdict.foam.installation import find_installation

LIMIT_MB = 20
REPORT = """
from pathlib import Path
from gridverdict.plan.opening import open_plan
from gridverdict.pipeline.stages import STAGES
STAGES["report"](open_plan(Path()), "", 1)
"""


def write(case: Path, name: str, content: bytes, kind: str = "dictionary", form: str = "ascii") -> None:
    (case / name).parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format {form}; class {kind}; object {Path(name).name}; }}\n"
    (case / name).write_bytes(header.encode() + content)


def finished_run(case: Path, side: int) -> None:
    corners = "(0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1)"
    mesh = (
        f"vertices ({corners}); blocks (hex (0 1 2 3 4 5 6 7) ({side} {side} {side}) simpleGrading (1 1 1));"
    )
    write(
        case,
        "system/blockMeshDict",
        f"{mesh} boundary (); defaultPatch {{ name walls; type wall; }}".encode(),
    )
    write(
        case, "system/controlDict", b"application simpleFoam; deltaT 1; writeInterval 1; writeFormat binary;"
    )
    write(case, "system/fvSchemes", b"ddtSchemes { default steadyState; }")
    write(case, "system/fvSolution", b"")
    find_installation().run(Runner(case / "log.blockMesh"), ["blockMesh"], case)
    z, y, x = np.pi * (np.indices((side,) * 3).reshape(3, -1) + 0.5) / side
    flow = np.column_stack([np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y), 0.1 * np.sin(z)])
    flow += (2 + np.sin(3 * x) * np.cos(2 * y))[:, None] / side**2
    values = f"dimensions [0 1 -1 0 0 0 0]; internalField nonuniform List<vector> {len(flow)}(".encode()
    walls = b"); boundaryField { walls { type zeroGradient; } }"
    write(case, "1/U", values + flow.tobytes() + walls, "volVectorField", "binary")


def measured(command: list[str], study: Path) -> tuple[float, float, float]:
    """Seconds, processor seconds, and the gigabytes of the largest process."""
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, cwd=study, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"{command} failed.")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6


def main(folder: Path, side: int = 160, quantities: int = 100) -> None:
    runs, study = [folder / f"cube{side // divisor}" for divisor in (4, 2, 1)], folder / "study"
    for run in runs:
        finished_run(run, int(run.name.removeprefix("cube")))
    points = np.random.default_rng(0).uniform(0.1, 0.9, (quantities, 3)).tolist()
    probe = {"kind": "probe", "field": "U", "component": "x", "unit": "m/s"}
    config = {
        "name": "large",
        "solver": {"kind": "finished"},
        "mesh": {"kind": "supplied", "runs": list(map(str, runs))},
        "quantities": {f"u_{index}": probe | {"point": point} for index, point in enumerate(points)},
        "validation": {
            f"u_{index}": {"value": np.sin(np.pi * x) * np.cos(np.pi * y), "kind": "exact"}
            for index, (x, y, _) in enumerate(points)
        },
    }
    (study / "config").mkdir(parents=True, exist_ok=True)
    (study / "config/config.yaml").write_text(json.dumps(config))
    (study / "Snakefile").write_text(f"include: {workflow_path()!r}\n")
    before = timed(lambda: measured([sys.executable, "-m", "snakemake", "--cores=1", "analyse", "-q"], study))
    report = measured([sys.executable, "-c", REPORT], study)
    package = study / "results/large/report"
    print(f"{side**3:,} cells, {quantities} quantities")
    for name in ("report.html", "report.pdf", "report.docx", "fields/error.vtu", "report.zip"):
        print(f"{name:17} {(package / name).stat().st_size / 1e6:5.1f} MB")
    print("The report took {:.0f} s, {:.0f} s of processor time and {:.1f} GB.".format(*report))
    print(f"That is {report[1] / before[1]:.2f} times the processor time of reading and analysing the runs.")
    if (package / "report.html").stat().st_size > LIMIT_MB * 1e6:
        sys.exit(f"The HTML file is over {LIMIT_MB} MB.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), *map(int, sys.argv[1:]))
