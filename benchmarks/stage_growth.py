"""Time and memory of each stage's own Python, at 0.4 and 4 million cells.

Usage: python benchmarks/stage_growth.py [SIDE ...]     (default: 74 160)

Each size is a study of the laminar duct of `scale.py`, with two iterations on each of three levels.
Each job of the finest level is a process of its own. Fails if a stage's cost per cell grows by over half.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scale import write_study

from gridverdict.pipeline.stage_modules import stage_modules
from gridverdict.pipeline.stages import STAGES
from gridverdict.plan.opening import open_plan

LEAST_MEGABYTES = 5  # less fits into what the imports have freed, and so cannot be measured


def own_peak() -> float:
    """Return the megabytes of this process at its largest. Linux's `ru_maxrss` would include its parent's."""
    (line,) = (line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line)
    return int(line.split()[1]) / 1e3


def job(stage: str, key: str) -> tuple[float, float, float]:
    """Return Python's processor seconds and megabytes beyond its imports, and the seconds of its programs."""
    plan = open_plan(Path())
    for module in stage_modules(plan.config, stage):
        import_module(module)
    # The imports' own peak would hide a small stage's memory.
    Path("/proc/self/clear_refs").write_text("5")
    start, idle = time.process_time(), own_peak()
    STAGES[stage](plan, key, 1)
    seconds, children = time.process_time() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    programs, memory = children.ru_utime + children.ru_stime, own_peak() - idle
    if stage == "report":  # its second process is ours too
        return seconds + programs, max(memory, children.ru_maxrss / 1e3 - idle), 0
    return seconds, memory, programs


def measure(side: int) -> dict[str, tuple[float, float, float]]:
    costs = {}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        write_study(Path(), [side, side // 2, side // 4], iterations=2, laminar=True)
        jobs = []
        for run in reversed(open_plan(Path()).used()):
            jobs += [("mesh", run.mesh), ("solve", run.key), ("extract", f"{run.key}/{run.extraction}")]
        for stage, key in (*jobs, ("analyse", ""), ("report", "")):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                costs[stage] = pool.submit(job, stage, key).result()
    for stage, (seconds, memory, programs) in costs.items():
        print(f"{side**3:10,} {stage:8} {seconds:8.1f} {memory:9.0f} {programs:10.1f}", flush=True)
    return costs


def main(sides: list[int]) -> int:
    print("     cells stage    Python s Python MB OpenFOAM s")
    costs = [measure(side) for side in sides]
    worst = 0.0
    for stage in costs[0]:
        smallest = np.maximum(costs[0][stage][:2], (0, LEAST_MEGABYTES))
        ratios = np.divide(costs[-1][stage][:2], smallest) * (sides[0] / sides[-1]) ** 3
        print(f"Per cell, largest over smallest, {stage}: time {ratios[0]:.2f}, memory {ratios[1]:.2f}")
        worst = max(worst, *ratios)
    return int(worst > 1.5)


if __name__ == "__main__":
    sys.exit(main([int(side) for side in sys.argv[1:]] or [74, 160]))
