"""From a solver's history files to the summary: 100 quantities of 100,000 steps on five levels."""

import os
import resource
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from gridverdict.analysis.study import analyse_study
from gridverdict.config.study import StudyConfig
from gridverdict.pipeline.stages import STAGES
from gridverdict.plan.runs import make_plan
from gridverdict.records.jobs import SolveRecord
from gridverdict.records.mesh import MeshRecord

STEPS, NAMES = np.arange(100_000), [f"q{number}" for number in range(100)]


def history(steady: bool, column: int, scale: float, random: np.random.Generator) -> np.ndarray:
    if steady:
        return 1 + scale**-2 + np.exp(-STEPS / 5000)
    noise = lfilter([0.1], [1, -0.9], random.normal(size=len(STEPS)))
    return 1 + scale**-2 + noise + column % 2 * np.sin(STEPS / 100) + np.exp(-STEPS / 2000)


def run(steady: bool) -> None:
    quantity = {"kind": "history", "file": "history.csv", "statistic": None if steady else "mean"}
    Path("mesh.msh").touch()
    config = {
        "name": "steady" if steady else "transient",
        "solver": {"kind": "command", "commands": ["true"], "steady": steady},
        "mesh": {"kind": "refine", "file": "mesh.msh", "levels": 5},
        "quantities": {name: quantity | {"column": name} for name in NAMES},
    }
    plan, random = make_plan(StudyConfig.model_validate(config)), np.random.default_rng(0)
    for level in plan.runs:
        record = plan.layout.solve_record(level.key)
        SolveRecord(solver="formula", fields="", steady=steady).write(record)
        mesh = MeshRecord(path="", cells=int(100 * level.scale**2), dimension=2, measure=1)
        mesh.write(plan.layout.mesh_record(level.mesh))
        (record.parent / "case").mkdir()
        table = np.column_stack(
            [STEPS, *(history(steady, i, level.scale, random) for i in range(len(NAMES)))]
        )
        np.savetxt(
            record.parent / "case/history.csv",
            table,
            "%.10g",
            ",",
            header=",".join(["time", *NAMES]),
            comments="",
        )
    began = time.monotonic()
    # As in the workflow on two cores, each level has a process of its own.
    with get_context("spawn").Pool(2, maxtasksperchild=1) as pool:
        pool.starmap(
            STAGES["extract"], [(plan, f"{r.key}/{r.extraction}", 1) for r in plan.runs], chunksize=1
        )
    summary = analyse_study(plan)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
    print(
        f"{plan.config.name}: {len(summary.quantities)} quantities in "
        f"{time.monotonic() - began:.1f} s, {peak:.2f} GB"
    )


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        run(steady=True)
        run(steady=False)
