"""Time and memory of extraction by mesh size: `python benchmarks/extract_speed.py [CELLS ...]`.

Each size is a binary OpenFOAM case of a cube, measured in a process of its own. Fails if the cost per cell
of the largest is over 1.5 times that of the smallest.
"""

import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter

from gridverdict.config.quantities import Quantity
from gridverdict.extraction.extract import evaluate, extract
from gridverdict.extraction.sampling import Sampler
from gridverdict.extraction.solution import open_solution
from gridverdict.records.jobs import SolveRecord

LINE = {"field": "U", "component": "x", "start": [0.5, 0, 0.5], "end": [0.5, 1, 0.5]}
QUANTITIES = {
    "probe": {"kind": "probe", "field": "p", "point": [0.3, 0.4, 0.5]},
    "peak": {"kind": "line_maximum", **LINE},
    "profile": {"kind": "line_profile", **LINE},
    "drag": {"kind": "force", "patch": "walls", "direction": [1, 0, 0]},
    "mean": {"kind": "patch_average", "field": "p", "patch": "walls"},
    "energy": {"kind": "kinetic_energy"},
}


def write(path: Path, kind: str, *parts: str | np.ndarray) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as stream:
        stream.write(f'FoamFile {{ format binary; arch "LSB;label=32;scalar=64"; class {kind}; }}\n'.encode())
        for part in parts:
            stream.write(
                part.encode() if isinstance(part, str) else b"\n%d\n(%b)" % (len(part), part.tobytes())
            )


def write_cube(case: Path, side: int) -> None:
    nodes = np.arange((side + 1) ** 3, dtype=np.int32).reshape(3 * [side + 1])
    cells = np.arange(side**3, dtype=np.int32).reshape(3 * [side])
    inner, outer = [], []
    for turn in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        n, c = nodes.transpose(turn), cells.transpose(turn)
        quads = np.stack([n[:, :-1, :-1], n[:, 1:, :-1], n[:, 1:, 1:], n[:, :-1, 1:]], axis=-1)
        inner.append((quads[1:-1], c[:-1], c[1:]))
        outer += [(quads[0, ..., ::-1], c[0]), (quads[-1], c[-1])]
    vertices, owner = (np.concatenate([part[k].ravel() for part in inner + outer]) for k in (0, 1))
    neighbour, mesh = np.concatenate([part[2].ravel() for part in inner]), case / "constant/polyMesh"
    write(mesh / "points", "vectorField", np.indices(nodes.shape).reshape(3, -1).T / side)
    write(mesh / "faces", "faceCompactList", np.arange(len(owner) + 1, dtype=np.int32) * 4, vertices)
    write(mesh / "owner", "labelList", owner)
    write(mesh / "neighbour", "labelList", neighbour)
    write(
        mesh / "boundary",
        "list",
        f"1(walls {{ type wall; nFaces {6 * side**2}; startFace {len(neighbour)}; }})",
    )
    write(case / "constant/transportProperties", "dictionary", "nu 0.01;")
    waves = np.sin(np.pi * (np.indices(cells.shape).reshape(3, -1).T + 0.5) / side)
    for name, kind, values, unit, wall in (
        ("U", "vector", waves.prod(axis=1)[:, None] * [1.0, 0, 0], "0 1 -1", "noSlip"),
        ("p", "scalar", waves.sum(axis=1), "0 2 -2", "zeroGradient"),
    ):
        head = f"dimensions [{unit} 0 0 0 0]; internalField nonuniform List<{kind}>"
        tail = f"; boundaryField {{ walls {{ type {wall}; }} }}"
        write(case / "1" / name, f"vol{kind.title()}Field", head, values, tail)


def measure(case: Path) -> tuple[float, float, float, float]:
    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)

    quantities, idle = TypeAdapter(dict[str, Quantity]).validate_python(QUANTITIES), peak()
    solution = open_solution(SolveRecord(solver="", fields="case.foam", time=1), case)
    start = time.process_time()
    found = extract(quantities, solution).quantities
    first, memory = time.process_time(), peak() - idle
    evaluate(quantities, solution.at(1))
    again = time.process_time()
    points = np.random.default_rng(0).uniform(0, 1, (250_000, 3))
    Sampler(solution).values(solution.field("U"), points[np.lexsort(points.round(1).T)], degree=2)
    np.testing.assert_allclose([found["peak"].value, found["energy"].value], [1, 1 / 16], rtol=1e-3)
    return first - start, memory, again - first, time.process_time() - again


def main(sizes: list[int]) -> int:
    print("     cells  extract/s  memory/MB  next time/ms  250,000 points/s")
    os.environ["OMP_NUM_THREADS"] = "1"  # idle threads would count as processor time
    costs = []
    for side in (round(size ** (1 / 3)) for size in sizes):
        with (
            tempfile.TemporaryDirectory() as folder,
            ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
        ):
            pool.submit(write_cube, Path(folder), side).result()
            seconds, memory, again, mapping = pool.submit(measure, Path(folder)).result()
        print(f"{side**3:10,} {seconds:10.2f} {memory:10.0f} {1000 * again:13.0f} {mapping:17.1f}")
        costs.append(np.array([seconds, memory]) / side**3)
    ratios = costs[-1] / costs[0]
    print(f"Per cell, largest over smallest: time {ratios[0]:.2f}, memory {ratios[1]:.2f}")
    return int(ratios.max() > 1.5)


if __name__ == "__main__":
    sys.exit(main([int(size) for size in sys.argv[1:]] or [400_000, 1_300_000, 4_000_000]))
