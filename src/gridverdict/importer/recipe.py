"""How a case is made ready for its solver."""

from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from gridverdict.importer.shell_calls import Turn

SNAPPY_DICTIONARY = "system/snappyHexMeshDict"
SPLIT = "splitMeshRegions"
STORED = "stored"  # in the place of a mesher: the polyMesh is there already


@dataclass
class Recipe:
    mesher: str = ""  # the program that makes the first mesh
    before: list[str] = field(default_factory=list)  # steps on surfaces
    create: list[str] = field(default_factory=list)  # a converter's command
    background: list[str] = field(default_factory=list)  # mesh steps before snappyHexMesh
    snappy: list[str] = field(default_factory=list)  # the dictionary of each of its runs
    between: dict[str, list[str]] = field(default_factory=dict)  # mesh steps before its later runs
    mesh: list[str] = field(default_factory=list)  # steps on the finished mesh
    parts: dict[str, dict[str, Any]] = field(default_factory=dict)  # as `mesh.parts`
    fields: list[str] = field(default_factory=list)  # steps on the initial fields
    has_regions: bool = False  # whether the regions have their own meshes by now
    geo: Path | None = None
    gmsh_options: list[str] = field(default_factory=list)
    polymesh: Path | None = None  # a stored mesh that is not the case's own

    files: dict[str, Path] = field(default_factory=dict)  # as `solver.files`
    texts: dict[str, str] = field(default_factory=dict)  # files that a script writes out itself
    filters: dict[str, list[str]] = field(default_factory=dict)
    entries: dict[str, dict[str, str]] = field(default_factory=dict)
    precursors: dict[str, dict[str, list[str]]] = field(default_factory=dict)  # as `solver.precursors`
    made_from: list[Path] = field(default_factory=list)  # the files that were unpacked or patched
    restores_fields: bool = False  # whether a script lays a folder of initial fields in place
    application: str = ""
    changes_after_solve: bool = False  # whether a script solves or edits the case again after that

    scripts: list[Path] = field(default_factory=list)  # those that were followed
    turns: tuple[Turn, ...] = ()  # of the loops in which the solver first runs
    scripted: bool = False  # whether a script, and not a guess, says how the mesh is made
    notes: list[str] = field(default_factory=list)
    not_run: list[str] = field(default_factory=list)  # lines that may or may not matter
    broken: list[str] = field(default_factory=list)  # scripts that could not be followed to their end
    refused: list[str] = field(default_factory=list)  # why no family can be made, with the remedy
    missed: list[str] = field(default_factory=list)  # lines that do matter, and could not be taken over
    # The cases that fields are mapped from and that cannot be solved, each with whether it is only a guess.
    unsolved: dict[str, bool] = field(default_factory=dict)

    def steps(self) -> list[str]:
        between = chain.from_iterable(self.between.values())
        return [*self.before, *self.create, *self.background, *between, *self.mesh, *self.fields]

    def programs(self) -> set[str]:
        programs = {self.mesher, *(step.split()[0] for step in self.steps())} - {"", STORED}
        return programs | {"snappyHexMesh"} if self.snappy else programs

    def start_mesh(self, mesher: str) -> None:
        """Start again with this mesher, which replaces whatever mesh was there."""
        self.mesher, self.geo, self.polymesh, self.has_regions = mesher, None, None, False
        self.create, self.background, self.snappy, self.between, self.mesh = [], [], [], {}, []
        self.parts = {}

    def add_snappy(self, dictionary: str) -> None:
        # The same dictionary twice is the serial and the parallel branch of one script.
        if dictionary in self.snappy:
            return
        if not self.snappy:
            self.background = self.mesh
        elif self.mesh:
            self.between[dictionary] = self.mesh
        self.mesh = []
        self.snappy.append(dictionary)
