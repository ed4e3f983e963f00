"""A solver's result, whichever solver wrote it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gridverdict._errors import InputError, SolverError, suggest
from gridverdict.study._records import SolveRecord

if TYPE_CHECKING:
    from pyvista import DataSet


@dataclass(frozen=True)
class Solution:
    volume: "DataSet"
    patches: dict[str, "DataSet"]
    dimension: int
    case: Path = Path()  # the solver's working folder
    time: float | None = None

    def patch(self, name: str) -> "DataSet":
        if name not in self.patches:
            raise InputError(f"There is no patch '{name}'. {suggest(name, self.patches)}")
        return self.patches[name]


@dataclass(frozen=True)
class Field:
    values: np.ndarray  # float64, a row per cell or per point
    on_cells: bool
    round_off: float  # of the largest value, in the precision that it was read in


def read_field(part: "DataSet", name: str) -> Field:
    # Where a file has both, the cell values are the solver's own and the point values are derived.
    on_cells = name in part.cell_data
    if not on_cells and name not in part.point_data:
        raise InputError(f"There is no field '{name}'. {suggest(name, [*part.point_data, *part.cell_data])}")
    stored = np.asarray((part.cell_data if on_cells else part.point_data)[name])
    precision = np.finfo(np.float32 if stored.dtype == np.float32 else np.float64).eps
    return Field(stored.astype(float), on_cells, float(precision * np.abs(stored).max()))


def open_solution(record: SolveRecord, folder: Path, dimension: int = 3) -> Solution:
    if record.time is not None:
        from gridverdict.solvers.openfoam._results import read_case

        return Solution(
            *read_case(folder / record.fields, record.time), dimension, folder / "case", record.time
        )
    patches = {name: _read_vtk(folder / file) for name, file in record.patches.items()}
    return Solution(_read_vtk(folder / record.fields), patches, dimension, folder / "case")


def _read_vtk(path: Path) -> "DataSet":
    import pyvista as pv

    try:
        part = pv.read(path)
    except (OSError, ValueError) as error:
        raise SolverError(f"{path} cannot be read: {error}") from error
    if not isinstance(part, pv.DataSet) or not part.n_cells:
        raise SolverError(f"{path} holds no cells. Expected one whole VTK data set, such as a .vtu file.")
    return part.cast_to_unstructured_grid()
