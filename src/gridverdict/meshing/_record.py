"""What the mesh stage leaves for the others."""

from gridverdict.study._records import Record


class MeshRecord(Record):
    path: str  # a Gmsh file, or a case folder that holds constant/polyMesh
    cells: int
    dimension: int
    measure: float  # the domain's length, area or volume, in `dimension` directions
    cell_types: dict[str, int] = {}  # counts, by names such as hexahedron
    quality: dict[str, float] = {}  # the worst cell's, where the mesh was checked
    warnings: list[str] = []
