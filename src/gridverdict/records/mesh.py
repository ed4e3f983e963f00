"""What the mesh stage leaves for the others."""

from gridverdict.records.jobs import Record


class MeshRecord(Record):
    path: str  # a mesh file, or a case folder that holds constant/polyMesh; empty for a finished run
    cells: int
    dimension: int
    measure: float  # the domain's length, area or volume, in `dimension` directions
    thickness: float = 1  # in the other directions
    cell_types: dict[str, int] = {}  # counts, by names such as hexahedron
    quality: dict[str, float] = {}  # the worst cell's, where the mesh was checked
    spacing: dict[str, float] = {}  # typical widths along x, y and z, and sizes of the small and large cells
    warnings: list[str] = []  # each puts the study's band in doubt
    notes: list[str] = []  # for the report; no cause for doubt
    nested: bool = True  # False if the mesher places each level's cells anew
    planned: bool = True  # False if the level's scale is only its place in a list
    wall_cells_held: bool = False
    ranks: int = 1  # that the mesher ran on
    wall_areas: dict[str, float] = {}  # by patch, in a mesh that OpenFOAM has checked
    opening_areas: dict[str, float] = {}  # of the other patches that have faces, unless they are empty
    region_cells: dict[str, int] = {}  # by region, in a case that has regions
    region_volumes: dict[str, float] = {}

    def hold_wall_cells(self) -> None:
        self.wall_cells_held = True
        self.notes.append(
            "The cells at the wall keep their height on every level, so the band covers the rest of the "
            "mesh and not the error of the wall treatment."
        )
