"""A whole study against its bare OpenFOAM commands, in time and on disk.

Usage: python benchmarks/scale.py [--side 48] [--iterations 384] [--ranks 1] [--laminar]

The case is a k-epsilon flow through a duct, on three levels with `side` cubed cells on the finest.
Both sides take the same iterations on the same ranks. The bare one runs blockMesh and simpleFoam, with
decomposePar and reconstructPar on several ranks, and writes the last iteration alone, in binary.
With 96, 192, 384, ... iterations a solve keeps all 24 iterates, which is the worst case for the disk.
It needs an idle machine.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from time_to_answer import timed

from gridverdict import workflow_path
from gridverdict.base.processes import Runner
from gridverdict.config.running import Resources
from gridverdict.foam.installation import find_installation
from gridverdict.foam.mpi import launch

SCHEMES = """
ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }
divSchemes { default bounded Gauss upwind; div(phi,U) bounded Gauss linearUpwind grad(U);
    "div.*dev2.*" Gauss linear; }
laplacianSchemes { default Gauss linear corrected; } interpolationSchemes { default linear; }
snGradSchemes { default corrected; }
"""
SOLUTION = """
solvers { p { solver GAMG; smoother GaussSeidel; tolerance 1e-14; relTol 0.1; maxIter 10; }
    "(U|k|epsilon)" { $p; solver smoothSolver; smoother symGaussSeidel; maxIter 5; } }
SIMPLE { } relaxationFactors { fields { p 0.3; } equations { ".*" 0.7; } }
"""
BLOCKS = """
vertices ((0 0 0) (4 0 0) (4 1 0) (0 1 0) (0 0 1) (4 0 1) (4 1 1) (0 1 1));
blocks (hex (0 1 2 3 4 5 6 7) (%(side)d %(side)d %(side)d) simpleGrading (1 1 1));
boundary (inlet { type patch; faces ((0 4 7 3)); } outlet { type patch; faces ((1 2 6 5)); });
defaultPatch { name walls; type wall; }
"""
# The dimensions, the value, and the conditions at the inlet, the outlet and the walls.
FIELDS = {
    "U": ("0 1 -1", "(1 0.1 0.05)", "fixedValue", "zeroGradient", "noSlip"),
    "p": ("0 2 -2", "0", "zeroGradient", "fixedValue", "zeroGradient"),
    "k": ("0 2 -2", "0.01", "fixedValue", "zeroGradient", "kqRWallFunction"),
    "epsilon": ("0 2 -3", "0.002", "fixedValue", "zeroGradient", "epsilonWallFunction"),
    "nut": ("0 2 -1", "0", "calculated", "calculated", "nutkWallFunction"),
}
LINE = {"field": "U", "component": "x", "start": [3, 0.05, 0.5], "end": [3, 0.95, 0.5]}
QUANTITIES = {
    "loss": {"kind": "patch_average", "field": "p", "patch": "inlet"},
    "drag": {"kind": "force", "patch": "walls", "direction": [1, 0, 0]},
    "peak": {"kind": "line_maximum", **LINE},
    "profile": {"kind": "line_profile", **LINE},
    "energy": {"kind": "kinetic_energy"},
}


def write(case: Path, name: str, text: str, kind: str = "dictionary") -> None:
    (case / name).parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {Path(name).name}; }}\n"
    (case / name).write_text(header + text)


def write_case(case: Path, side: int, iterations: int, laminar: bool) -> None:
    for name, (unit, value, *kinds) in list(FIELDS.items())[: 2 if laminar else None]:
        conditions = ""
        for patch, kind in zip(("inlet", "outlet", "walls"), kinds, strict=True):
            conditions += f"{patch} {{ type {kind}; value uniform {value}; }} "
        text = f"dimensions [{unit} 0 0 0 0]; internalField uniform {value}; boundaryField {{ {conditions}}}"
        write(case, f"0/{name}", text, "volVectorField" if name == "U" else "volScalarField")
    write(case, "constant/transportProperties", f"transportModel Newtonian; nu {0.01 if laminar else 1e-6};")
    model = "laminar;" if laminar else "RAS; RAS { RASModel kEpsilon; turbulence on; }"
    write(case, "constant/turbulenceProperties", f"simulationType {model}")
    write(case, "system/blockMeshDict", BLOCKS % {"side": side})
    write(case, "system/fvSchemes", SCHEMES)
    write(case, "system/fvSolution", SOLUTION)
    write(
        case,
        "system/controlDict",
        f"application simpleFoam; startFrom startTime; startTime 0; stopAt endTime; endTime {iterations}; "
        f"deltaT 1; writeControl timeStep; writeInterval {iterations}; writeFormat binary;",
    )


def write_study(
    study: Path, sides: list[int], iterations: int, ranks: int = 1, laminar: bool = False
) -> None:
    write_case(study / "config/case", sides[0], iterations, laminar)
    config = {
        "name": "duct",
        "solver": {"kind": "openfoam", "case": "config/case"},
        "mesh": {"kind": "blockmesh", "scales": [side / sides[0] for side in sides]},
        "quantities": QUANTITIES,
        "resources": {"ranks": ranks},
    }
    (study / "config/config.yaml").write_text(json.dumps(config))
    (study / "Snakefile").write_text(f"include: {workflow_path()!r}\n")
    shutil.copytree(Path(workflow_path()).parent / "profiles", study / "profiles")


def run_bare(case: Path, ranks: int) -> None:
    installation, runner = find_installation(), Runner(case / "solve.log")
    installation.run(runner, ["blockMesh"], case)
    if ranks > 1:
        split = f"numberOfSubdomains {ranks}; method hierarchical; coeffs {{ n ({ranks} 1 1); }}"
        write(case, "system/decomposeParDict", split)
        installation.run(runner, ["decomposePar"], case)
    launcher, command = launch(installation, Resources(), ["simpleFoam"], case, ranks)
    launcher.run(runner, command, case)
    if ranks > 1:
        installation.run(runner, ["reconstructPar", "-latestTime"], case)


def measured(work: Callable[[], object], folder: Path) -> list[float]:
    """Return the seconds on the clock, of the processor and of simpleFoam's first rank, and the megabytes."""
    clock, processor = timed(work)
    solver = 0.0
    for log in folder.rglob("solve.log"):
        for start in log.read_text().split("\n$ "):
            solver += float(["0", *re.findall(r"ExecutionTime = (\S+) s", start)][-1])
    blocks = {path.lstat().st_ino: path.lstat().st_blocks for path in folder.rglob("*")}
    return [clock, processor, solver, sum(blocks.values()) * 512 / 1e6]


def main(folder: Path, side: int, iterations: int, ranks: int, laminar: bool) -> None:
    sides, study = [side, side // 2, side // 4], folder / "study"
    write_study(study, sides, iterations, ranks, laminar)
    cases = [folder / f"bare/{each}" for each in sides]
    for case, each in zip(cases, sides, strict=True):
        write_case(case, each, iterations, laminar)
    command = [sys.executable, "-m", "snakemake", "report", "--cores", str(ranks)]
    ours = measured(lambda: subprocess.run(command, cwd=study, check=True, capture_output=True), study)
    if not (study / "results/duct/report/report.html").is_file():
        sys.exit("The study wrote no report.")
    bare = measured(lambda: [run_bare(case, ranks) for case in cases], folder / "bare")
    print(f"{side**3:,} cells, {iterations} iterations, {ranks} ranks")
    print("        clock s     CPU s  solver s        MB")
    ratios = [own / other for own, other in zip(ours, bare, strict=True)]
    for name, row in (("bare", bare), ("study", ours), ("ratio", ratios)):
        print(f"{name:5}" + "".join(f"{value:10.2f}" for value in row))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    for option, default in (("--side", 48), ("--iterations", 384), ("--ranks", 1)):
        parser.add_argument(option, type=int, default=default)
    parser.add_argument("--laminar", action="store_true")
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), **vars(parser.parse_args()))
