"""Reading a solved case with pyvista."""

from pathlib import Path

import pyvista as pv


def read_case(marker: Path, time: float) -> tuple[pv.DataSet, dict[str, pv.DataSet]]:
    """The cells and the patches at `time`; pyvista would otherwise give the initial fields."""
    reader = pv.OpenFOAMReader(str(marker))
    reader.cell_to_point_creation = False
    reader.enable_all_patch_arrays()
    reader.set_active_time_value(min(reader.time_values, key=lambda value: abs(value - time)))
    blocks = reader.read()
    boundary = blocks["boundary"]
    names = boundary.keys()
    return blocks["internalMesh"], {name: boundary[name] for name in names}
