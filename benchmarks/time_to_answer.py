"""The whole pipeline, report included, against an expert's script, on two idle cores.

Usage: python benchmarks/time_to_answer.py cavity|cube|samples|PATH/TO/pitzDaily
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil
from expert_script import RESIDUAL, HandCase, run_script, set_up
from ruamel.yaml import YAML

from gridverdict.config.loading import CONFIG
from gridverdict.extraction.extract import evaluate
from gridverdict.extraction.solution import open_solution
from gridverdict.plan.opening import open_plan
from gridverdict.plan.runs import Plan
from gridverdict.records.jobs import SolveRecord

BIN = Path(sys.executable).parent
MOST_ITERATIONS = 3000


def busy() -> float:
    """Return the whole machine's processor time, since jobs and stopped MPI ranks are nobody's children."""
    times = psutil.cpu_times()
    return times.user + times.nice + times.system


def timed(work: Callable[[], object]) -> tuple[float, float]:
    wall, cpu = time.monotonic(), busy()
    work()
    return time.monotonic() - wall, busy() - cpu


def make_cube(config: dict[str, Any]) -> None:
    """Turn the cavity into a cube with walls all round, at 12³, 24³ and 48³ cells."""
    case = Path("config/case")
    corners = " ".join(f"({x} {y} {z})" for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1)))
    (case / "system/blockMeshDict").write_text(
        "FoamFile { version 2.0; format ascii; class dictionary; object blockMeshDict; }\n"
        f"vertices ({corners});\nblocks (hex (0 1 2 3 4 5 6 7) (12 12 12) simpleGrading (1 1 1));\n"
        "boundary (lid { type wall; faces ((3 7 6 2)); });\ndefaultPatch { name walls; type wall; }\n"
    )
    line = {"field": "U", "component": "x", "start": [0.5, 0, 0.5], "end": [0.5, 1, 0.5]}
    config["quantities"] = {"u_min": {"kind": "line_minimum"} | line, "energy": {"kind": "kinetic_energy"}}
    config["validation"] = {}


def add_samples(config: dict[str, Any]) -> None:
    """Vary the viscosity on the middle one of 32², 64² and 128² cells."""
    config["mesh"]["base"] = "medium"
    viscosity = {"file": "constant/transportProperties", "entry": "nu"}
    config["inputs"] = {"nu": viscosity | {"distribution": "normal", "mean": 0.01, "std": 0.0005}}
    config["propagation"] = {"method": "monte_carlo", "samples": 16, "level": "medium"}


def make_study(source: str) -> None:
    is_cavity = source in ("cavity", "cube", "samples")
    origin = ["--example", "cavity"] if is_cavity else ["--from", source]
    subprocess.run([BIN / "gridverdict", "init", ".", *origin], check=True, capture_output=True)
    config = YAML().load(CONFIG)
    config["solver"]["stop"] = "quantities"
    config["solver"].setdefault("entries", {})["system/controlDict"] = {"endTime": MOST_ITERATIONS}
    if is_cavity:
        config["mesh"]["base"] = "coarse"
    if source == "cube":
        make_cube(config)
    if source == "samples":
        add_samples(config)
    YAML().dump(config, CONFIG)


def gaps(plan: Plan, summary: dict[str, Any], level: int, case: HandCase, part: str = "") -> str:
    """Return how far the script's values are from the pipeline's, in stated bands or a `part` of them."""
    solution = open_solution(SolveRecord(solver="", fields=str(case.folder)), Path(), summary["dimension"])
    found = []
    for name, item in evaluate(plan.config.quantities, solution).items():
        result = summary["quantities"][name]
        unit = result["budget"][part] if part else result["uncertainty"]
        found.append(abs(item.value - result["values"][level]) / (unit or float("nan")))
    return " ".join(f"{gap:.3f}" for gap in found)


def main(source: str) -> None:
    source = str(Path(source).absolute()) if Path(source).is_dir() else source
    os.chdir(tempfile.mkdtemp(prefix="time-to-answer-"))
    make_study(source)
    plan = open_plan(Path())
    cases = {run.key: set_up(plan, run, MOST_ITERATIONS) for run in plan.used()}
    script = timed(lambda: run_script(plan, cases))
    ours = timed(lambda: subprocess.run([BIN / "snakemake", "--cores", "2"], check=True, capture_output=True))
    summary = json.loads(plan.layout.summary.read_text())
    print(f"In {Path.cwd()}, cells: {[level['cells'] for level in summary['levels']]}")
    print(f"script    {script[0]:6.1f} s wall {script[1]:6.1f} s CPU")
    print(f"pipeline  {ours[0]:6.1f} s wall {ours[1]:6.1f} s CPU")
    print(f"ratio     {script[0] / ours[0]:6.2f}        {script[1] / ours[1]:6.2f}")
    for index, level in enumerate(summary["levels"]):
        case = cases[level["run"]]
        print(
            f"{level['name']}: {level['iterations']} iterations against {case.iterations}; "
            f"values differ by {gaps(plan, summary, index, case)} of the band"
        )
    finest = cases[summary["levels"][0]["run"]]
    if finest.iterations < MOST_ITERATIONS:
        finest.set_residual(RESIDUAL / 100)
        finest.solve(parallel=True)
        print(f"With the script at {RESIDUAL / 100:g}, the finest by {gaps(plan, summary, 0, finest)}")
        print(f"That is {gaps(plan, summary, 0, finest, 'iterative')} of its stated iterative error")


if __name__ == "__main__":
    main(*sys.argv[1:])
