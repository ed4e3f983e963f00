"""Reading residuals, and refusing a solve whose output is no solution."""

import csv
from pathlib import Path

import numpy as np

from gridverdict._errors import SolverError
from gridverdict.extraction._solution import open_solution
from gridverdict.study._records import SolveRecord

DIVERGED = "It diverged. Check the boundary conditions and the mesh, and relax the solver or its time step."
_DIVERGED_GROWTH = 1e6


def checked(record: SolveRecord, folder: Path) -> SolveRecord:
    """`record` with its final residual, once its files are known to hold numbers."""
    for name in filter(None, (record.fields, record.residuals, *record.patches.values())):
        if not (folder / name).is_file():
            raise SolverError(f"The solver ended without writing {folder / name}.")
    if record.residuals:
        steps, *residuals = read_residuals(folder / record.residuals).values()
        table = np.array(residuals)
        if not np.isfinite(table).all():
            raise SolverError(f"The solver's residuals hold NaN or infinity. {DIVERGED}")
        if table[:, -1].max() > _DIVERGED_GROWTH * table[:, 0].max() > 0:
            raise SolverError(f"The solver's residuals grew to {table[:, -1].max():.2g}. {DIVERGED}")
        record.iterations, record.final_residual = len(steps), float(np.abs(table[:, -1]).max())
    solution = open_solution(record, folder)
    for name in solution.field_names() if record.fields else ():
        if not np.isfinite(solution.field(name).values).all():
            raise SolverError(f"The solver wrote NaN or infinity in the field {name}. {DIVERGED}")
    return record


def read_residuals(path: Path) -> dict[str, np.ndarray]:
    """Columns by header; the first is the iteration or time."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as stream:
            header, *rows = filter(None, csv.reader(stream, skipinitialspace=True))
        if len(header) < 2:
            raise ValueError("fewer than two columns")
        return dict(zip(map(str.strip, header), np.array(rows, dtype=float).T, strict=True))
    except ValueError as error:
        raise SolverError(
            f"{path} is no residual history ({error}). Expected CSV with a header, "
            "the iteration, and one column per equation."
        ) from error
