"""The `mesh` section."""

import re
from itertools import chain, pairwise
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from gridverdict.config.base import Command, ConfigSection, InputPath, NameInCase, Positive, Scalar
from gridverdict.config.shapes import Shape

FAMILY_KEYS = {"levels", "ratio", "scales", "max_cells", "base"}
"""These choose the levels; they do not change the mesh at a given scale."""
_NEAR_RATIO = 0.02
_PLACEHOLDERS = {"size", "scale", "file", "output"}


class MeshFamily(ConfigSection):
    """What every family of meshes has."""

    module: ClassVar[str]
    """The module that builds it; see `meshing/protocol.py`. It is only named, so that configs load fast."""
    needs_openfoam: ClassVar[bool] = False
    can_add_levels: ClassVar[bool] = True
    has_whole_scales: ClassVar[bool] = False
    meshes_in_parallel: ClassVar[bool] = False

    levels: int = Field(3, ge=2, le=12, description="Number of meshes.")
    ratio: float = Field(2, gt=1, le=100, description="Cell size of a level over that of the next finer.")
    scales: list[Positive] | None = Field(None, description="Cells per direction relative to your mesh.")
    max_cells: int = Field(20_000_000, gt=0, description="A plan with a larger mesh is refused.")
    prepare: list[Command] = Field([], description="OpenFOAM programs that then change each level's mesh.")
    thin: list[str] = Field(
        [],
        description="For OpenFOAM, patches such as symmetry planes between which the mesh is one cell thick "
        "and stays so, as between `empty` ones. Blocks with several cells between `empty` patches that "
        "are named here get one.",
    )

    def level_count(self) -> int:
        return self.levels

    def mesher_commands(self) -> list[Command]:
        """Return the user's commands that make a mesh. What they read decides it."""
        return [*self.prepare]

    def case_patterns(self) -> list[str]:
        """Return the files of an OpenFOAM case that the mesher reads, as patterns."""
        return []

    def uses_stored_mesh(self) -> bool:
        """Tell whether the family starts from the polyMesh that the OpenFOAM case holds."""
        return False

    def coarser_levels(self) -> int:
        """Return how many levels are coarser than the user's own mesh."""
        return 0

    def level_scales(self) -> list[float]:
        """Finest first. Adding a level keeps all the others."""
        steps = range(-self.coarser_levels(), self.level_count() - self.coarser_levels())
        return sorted(self.scales or (float(self.ratio) ** step for step in steps), reverse=True)

    @model_validator(mode="after")
    def _distinct_scales(self) -> Self:
        if self.scales is not None and not 2 <= len(self.scales) == len(set(self.scales)):
            raise ValueError("`scales` needs two or more numbers, all different")
        return self


class ScalableFamily(MeshFamily):
    """A family that can be coarser than your mesh as well as finer."""

    base: Literal["coarse", "medium", "fine"] = Field("medium", description="Which level your mesh is.")

    def coarser_levels(self) -> int:
        return {"coarse": 0, "medium": (self.level_count() - 1) // 2, "fine": self.level_count() - 1}[
            self.base
        ]


class MeshPart(ConfigSection):
    """Another case, whose blocks are scaled as the study's are."""

    before: list[Command] = Field([], description="Programs that make its mesher's input.")
    background: list[Command] = Field([], description="Programs between blockMesh and snappyHexMesh.")
    dictionaries: list[str] = Field([], description="snappyHexMesh runs once with each, if there are any.")
    between: dict[str, list[Command]] = Field({}, description="Programs before a later one of those runs.")
    prepare: list[Command] = Field([], description="Programs that then change its mesh.")


class BlockFamily(ScalableFamily):
    """A family that starts from the case's blockMeshDict."""

    needs_openfoam = True

    before: list[Command] = Field([], description="Programs that make the mesher's input, such as surfaces.")
    multiple_of: int = Field(
        1,
        ge=1,
        description="Each block's cell counts are first rounded to a multiple of this, so that the ratio "
        "divides them.",
    )
    parts: dict[NameInCase, MeshPart] = Field(
        {},
        description="Cases that are meshed on each level too, so that mergeMeshes in `prepare` can add them. "
        "Each is named by the folder of the copy in which `solver.files` lays it.",
    )

    def mesher_commands(self) -> list[Command]:
        commands = [*self.prepare, *self.before]
        for part in self.parts.values():
            commands += [*part.before, *part.background, *chain(*part.between.values()), *part.prepare]
        return commands

    def case_patterns(self) -> list[str]:
        return ["system/blockMeshDict", "system/blockMeshDict.m4", *(f"{name}/*" for name in self.parts)]


class BlockMeshFamily(BlockFamily):
    """Scales the cell counts of the case's blockMeshDict."""

    module = "gridverdict.meshing.blockmesh"

    kind: Literal["blockmesh"] = Field(description="The kind of family.")
    hold_first_cell: list[str] = Field(
        [], description="Patches whose first cell keeps its height on every level, for wall functions."
    )


class SnappyFamily(BlockFamily):
    """Scales the background mesh, and runs snappyHexMesh on it."""

    module = "gridverdict.meshing.snappy"
    meshes_in_parallel = True

    kind: Literal["snappy"] = Field(description="The kind of family.")
    geometry: list[InputPath] = Field([], description="Surfaces that are not in the case's constant folder.")
    background: list[Command] = Field([], description="Programs between blockMesh and snappyHexMesh.")
    dictionaries: list[str] = Field(
        ["system/snappyHexMeshDict"], min_length=1, description="snappyHexMesh runs once with each."
    )
    between: dict[str, list[Command]] = Field(
        {}, description="Programs that run just before a later one of `dictionaries`, by its name."
    )
    layers: Literal["split", "shrink", "hold"] = Field(
        "split",
        description="On a finer level, `split` divides the same stack into more layers, `shrink` keeps their "
        "number and thins them, and `hold` keeps them as they are, for wall functions.",
    )

    def mesher_commands(self) -> list[Command]:
        commands = [*super().mesher_commands(), *self.background]
        for steps in self.between.values():
            commands += steps
        return commands

    def case_patterns(self) -> list[str]:
        surfaces = ["constant/triSurface/*", "constant/geometry/*", "constant/ext*Mesh/*"]
        return [*super().case_patterns(), *self.dictionaries, "system/surfaceFeature*", *surfaces]

    @model_validator(mode="after")
    def _known_dictionaries(self) -> Self:
        if unknown := self.between.keys() - self.dictionaries:
            raise ValueError(f"`between` names {min(unknown)}, which is not among `dictionaries`")
        return self


PatchTypes = Annotated[
    dict[str, Literal["patch", "wall", "symmetry", "symmetryPlane", "empty", "wedge"]],
    Field(
        description="For OpenFOAM, the types of a mesh file's patches. Default: `patch`, and `empty` for the "
        "two sides of a mesh that is one cell thick."
    ),
]


class RefineFamily(MeshFamily):
    """Splits every edge of your mesh, which is the coarsest level or coarser still, into equal parts."""

    module = "gridverdict.meshing.refine"
    has_whole_scales = True

    kind: Literal["refine"] = Field(description="The kind of family.")
    file: InputPath | None = Field(None, description="The coarse mesh. An OpenFOAM case may bring its own.")
    polymesh: InputPath | None = Field(None, description="A polyMesh folder that is not the case's own.")
    create: list[Command] = Field([], description="OpenFOAM programs that make the case's own mesh.")
    snap: dict[str, Shape] = Field({}, description="The true shape of curved patches, by patch.")
    format: str | None = Field(
        None, description="The meshio format for a `command` solver. Default: the file's."
    )
    patch_types: PatchTypes = {}

    def mesher_commands(self) -> list[Command]:
        return [*self.prepare, *self.create]

    def uses_stored_mesh(self) -> bool:
        return not (self.create or self.file or self.polymesh)

    def level_scales(self) -> list[float]:
        """Return each level's number of parts: the smallest whole ones that have the ratio."""
        if self.scales:
            return [float(round(scale)) for scale in super().level_scales()]
        exact = super().level_scales()
        allowed = min(_NEAR_RATIO * self.ratio, (self.ratio - 1) / 2)
        coarsest = 1
        while True:
            parts = [float(round(coarsest * scale)) for scale in exact]
            if all(abs(fine / coarse - self.ratio) <= allowed for fine, coarse in pairwise(parts)):
                return parts
            coarsest += 1

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not all(scale.is_integer() for scale in self.scales or ()):
            raise ValueError("edges are split into whole numbers of parts, so `scales` must be whole")
        if self.ratio < 1.01:
            raise ValueError("a `ratio` below 1.01 would split each edge into hundreds of parts")
        if sum(map(bool, (self.file, self.polymesh, self.create))) > 1:
            raise ValueError("give only one of `file`, `polymesh` and `create`")
        return self


class FileFamily(ScalableFamily):
    """A family whose meshes come as files from another program."""

    patch_types: PatchTypes = {}
    dimension: Literal[1, 2, 3] | None = Field(
        None, description="The directions that are refined, where the mesh file does not tell."
    )


class TemplateFamily(FileFamily):
    """Runs your mesher on a text file in which `{{ size }}` stands for the relative cell size."""

    module = "gridverdict.meshing.template"

    kind: Literal["template"] = Field(description="The kind of family.")
    file: InputPath = Field(description="The template, such as a Gmsh .geo file.")
    commands: list[Command] = Field([], description="They make the mesh from `{{ file }}`. Default: Gmsh.")
    output: str = Field("mesh.msh", description="The mesh file that they write, unless it is a polyMesh.")
    include: list[InputPath] = Field([], description="Files and folders that are copied beside the template.")
    parameters: dict[str, Scalar] = Field({}, description="Values for `{{ name }}` placeholders.")
    counts: dict[str, Annotated[int, Field(gt=0)]] = Field(
        {}, description="Placeholders for numbers of cells, which are scaled and rounded for each level."
    )
    sizes: list[str] = Field(
        [],
        description="Entries of the template that are cell sizes, such as cfMesh's `maxCellSize`. They are "
        "scaled without a placeholder.",
    )
    hold_bands: Positive | None = Field(
        None,
        description="For cfMesh's meshDict, with `sizes`: finer levels keep the bands of refined cells "
        "around surfaces and objects as wide as they are at this scale.",
    )
    structured: bool = Field(
        False,
        description="Scale the counts and progressions of a .geo file's transfinite curves, and its layers "
        "where there are several.",
    )
    cells: int | None = Field(
        None,
        gt=0,
        description="Roughly, at size 1. With `dimension`, it spares a trial of the coarsest level.",
    )
    count_pattern: str | None = Field(
        None,
        description="For a format that meshio cannot read: a regular expression whose one group finds the "
        "number of cells in what the commands print.",
    )

    def mesher_commands(self) -> list[Command]:
        return [*self.prepare, *self.commands]

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not self.commands and self.file.suffix != ".geo":
            raise ValueError("`commands` is required, unless `file` is a Gmsh .geo file")
        if self.structured and self.file.suffix != ".geo":
            raise ValueError("`structured` is for a Gmsh .geo file")
        if self.hold_bands and "maxCellSize" not in self.sizes:
            raise ValueError("`hold_bands` is for cfMesh's meshDict, and needs `maxCellSize` in `sizes`")
        if Path(self.output).is_absolute() or ".." in Path(self.output).parts or not Path(self.output).name:
            raise ValueError("`output` must name a file inside the working folder")
        if taken := _PLACEHOLDERS & {*self.parameters, *self.counts} | self.parameters.keys() & self.counts:
            raise ValueError(f"the placeholder `{min(taken)}` has a meaning already. Choose another name")
        try:
            if self.count_pattern is not None and re.compile(self.count_pattern).groups != 1:
                raise ValueError("`count_pattern` needs one group in brackets, round the number")
        except re.error as error:
            raise ValueError(f"`count_pattern` is no regular expression ({error})") from error
        return self


# No InputPath: each level depends on its own mesh alone.
_Sources = list[Annotated[Path, AfterValidator(Path.expanduser)]]


class SuppliedFamily(FileFamily):
    """Your own meshes, or your finished runs. They are only ever read."""

    module = "gridverdict.meshing.supplied"
    can_add_levels = False

    kind: Literal["supplied"] = Field(description="The kind of family.")
    meshes: _Sources = Field(
        [], description="Coarsest first: mesh files, OpenFOAM cases or polyMesh folders."
    )
    runs: _Sources = Field(
        [],
        description="In place of `meshes`, coarsest first: solved OpenFOAM cases, VTK files or "
        "their folders.",
    )
    cells: list[Annotated[int, Field(gt=0)]] = Field(
        [], description="Of each mesh, if meshio cannot read them."
    )

    def level_count(self) -> int:
        return len(self.meshes or self.runs)

    def source(self, scale: float) -> Path:
        return (self.meshes or self.runs)[self._place(scale)]

    def stated_cells(self, scale: float) -> int | None:
        return self.cells[self._place(scale)] if self.cells else None

    def _place(self, scale: float) -> int:
        return self.level_scales()[::-1].index(scale)

    @model_validator(mode="after")
    def _one_for_each_level(self) -> Self:
        if bool(self.meshes) == bool(self.runs) or self.level_count() < 2:
            raise ValueError("list two or more `meshes`, or two or more `runs`")
        if any(listed and len(listed) != self.level_count() for listed in (self.scales, self.cells)):
            raise ValueError("`scales` and `cells` need one number for each mesh, and no level can be added")
        return self


Mesh = Annotated[
    BlockMeshFamily | SnappyFamily | RefineFamily | TemplateFamily | SuppliedFamily,
    Field(discriminator="kind"),
]
"""The registry of mesh families. A model that is listed here can be chosen, built and documented."""
