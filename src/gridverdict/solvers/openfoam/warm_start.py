"""Starting a steady solve from finished ones."""

import os
import re
from pathlib import Path

import numpy as np

from gridverdict.extraction.closed_gas import holds_closed_gas
from gridverdict.extraction.mapping import mapped_cells
from gridverdict.extraction.solution import Solution
from gridverdict.foam.case import time_folders
from gridverdict.solvers.protocol import SolveJob

_FIRST_GUESS = b"\n// Set by gridverdict, as a first guess\n"
_NUMBER = "%.13g"  # a third quicker to write than all seventeen digits
_TYPES = {1: "scalar", 3: "vector", 6: "symmTensor", 9: "tensor"}
# Not the turbulence: it changes by orders of magnitude from level to level at a wall.
_EXTRAPOLATED = ("U", "p", "p_rgh", "T")


def warm_start(job: SolveJob, own: Solution) -> str | None:
    """Replace the initial cell values of the job's `own` case, but no boundary value. Say from what."""
    nearest, *others = job.sources
    solutions = [source.solution for source in job.sources]
    if holds_closed_gas(nearest.record, nearest.solution):
        return None
    for region, solved in nearest.record.solved_by_region.items():
        _start_from(
            job, own.in_region(region), [solution.in_region(region) for solution in solutions], solved
        )
    if not solutions[0].regions:
        _start_from(job, own, solutions, nearest.record.solved)
    return f"the extrapolation of {others[0].name} and {nearest.name}" if others else nearest.name


def _start_from(job: SolveJob, own: Solution, solutions: list[Solution], solved: list[str]) -> None:
    """Set one region's initial fields from the `solutions` of the job's sources."""
    nearest, *others = job.sources
    near, *far = solutions
    first = time_folders(job.case)[0]
    start, centres = first / near.region, own.at(float(first.name)).centres
    same_cells = nearest.scale == job.scale and len(near.centres) == len(centres)
    # A function object may solve for a field that the case does not start with.
    fields = {name: near.field(name).values for name in solved if (start / name).is_file()}
    if far:
        order = job.config.analysis.formal_order
        new, middle, old = (scale**-order for scale in (job.scale, nearest.scale, others[0].scale))
        coarse = {name: far[0].field(name).values for name in fields if name in _EXTRAPOLATED}
        for name, values in _mapped(coarse, far[0], near.centres, job.ranks).items():
            fields[name] = fields[name] + (fields[name] - values) * (new - middle) / (middle - old)
    for name, values in (fields if same_cells else _mapped(fields, near, centres, job.ranks)).items():
        _set_cells(start / name, values)


def _mapped(
    fields: dict[str, np.ndarray], source: Solution, points: np.ndarray, threads: int
) -> dict[str, np.ndarray]:
    """Map all fields at once, as the fits are the work. Positive ones stay within their range."""
    if not fields:
        return {}
    positive = {name for name, values in fields.items() if values.ndim == 1 and values.min() > 0}
    columns = [(np.log(v) if name in positive else v).reshape(len(v), -1) for name, v in fields.items()]
    table = mapped_cells(source.domain, np.hstack(columns), points, threads)
    mapped = {}
    for (name, old), new in zip(
        fields.items(), np.hsplit(table, np.cumsum([c.shape[1] for c in columns])), strict=False
    ):
        new = (np.exp(new) if name in positive else new).reshape(-1, *old.shape[1:])
        mapped[name] = np.clip(new, old.min(), old.max()) if old.min() >= 0 else new
    return mapped


def _set_cells(path: Path, values: np.ndarray) -> None:
    """Set a field's cell values.

    They are appended, so that conditions which say `$internalField` keep the value that they had.
    """
    rows = values.reshape(len(values), -1)
    with path.open("r+b") as stream:
        if re.search(rb"\bformat\s+binary", stream.read(4000)):
            listed = rows.astype("<f8").tobytes()
        else:
            numbers = " ".join([_NUMBER] * rows.shape[1])
            item = f"{numbers}\n" if rows.shape[1] == 1 else f"({numbers})\n"
            listed = (item * len(rows) % tuple(rows.ravel().tolist())).encode()
        stream.seek(0, 2)
        head = f"internalField nonuniform List<{_TYPES[rows.shape[1]]}> {len(rows)}("
        stream.write(_FIRST_GUESS + head.encode() + listed + b");\n")


def remove_first_guess(case: Path) -> None:
    """Give a finished solve its own initial fields back. As text, the guess is twice the result's size."""
    for path in filter(Path.is_file, time_folders(case)[0].rglob("*")):
        if (start := path.read_bytes().find(_FIRST_GUESS)) >= 0:
            os.truncate(path, start)
