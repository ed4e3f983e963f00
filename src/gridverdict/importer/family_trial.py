"""Making a family's coarsest mesh, and fitting the `mesh` settings to what it shows."""

import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

from gridverdict.base.errors import InputError, SolverError
from gridverdict.base.processes import Runner
from gridverdict.config.meshes import BlockFamily, BlockMeshFamily, RefineFamily, SnappyFamily
from gridverdict.config.study import StudyConfig
from gridverdict.foam.dictionaries import expanded
from gridverdict.foam.installation import Installation
from gridverdict.geometry.polymesh import MeshPatch, PolyMesh
from gridverdict.importer.cfmesh import cfmesh_findings, fit_cfmesh
from gridverdict.importer.draft import Draft
from gridverdict.importer.fit import absent_patches, lost_surfaces, wanted_types
from gridverdict.importer.initial_fields import (
    InitialFields,
)
from gridverdict.importer.levels import (
    OVER_MAX_CELLS,
    choose_block_levels,
    choose_template_levels,
    thin_patches,
)
from gridverdict.importer.programs import Role, role_of
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.understood import TrialMesh
from gridverdict.importer.wall_cells import walls_to_hold
from gridverdict.meshing.blockmesh import read_blocks
from gridverdict.meshing.blocks import Blocks
from gridverdict.meshing.extrusion import changes_size
from gridverdict.meshing.protocol import MeshJob, MeshSurvey, family
from gridverdict.meshing.regions import whole_mesh
from gridverdict.meshing.snappy_controls import is_on
from gridverdict.meshing.snappy_size import SnappySize, measure_size

QUICK_TRIAL = 200_000  # cells; a larger coarsest level is tried at a smaller scale


class FamilyTrial:
    def __init__(
        self, installation: Installation, copy: Path, recipe: Recipe, draft: Draft, scratch: Path
    ) -> None:
        self._installation, self._copy, self._scratch = installation, copy, scratch
        self._recipe, self._draft = recipe, draft
        self.survey = MeshSurvey([], None)
        self.made: TrialMesh | None = None
        self._read_blocks: dict[tuple[str, ...], Blocks] = {}  # by the patches that are taken as thin
        self._snappy_size: SnappySize | None = None

    def config(self, **mesh: Any) -> StudyConfig:
        sections = {"solver": self._draft.values("solver"), "mesh": self._draft.values("mesh") | mesh}
        return StudyConfig.model_validate(
            {"name": "trial", **sections, "quantities": {"any": {"kind": "kinetic_energy"}}}
        )

    def fitted_mesh(self, fields: InitialFields, held: list[MeshPatch]) -> PolyMesh:
        """Make the mesh, and make it again after each setting that it calls for."""
        is_cfmesh = role_of(self._recipe.mesher) is Role.CFMESH
        if is_cfmesh:
            self._fit_cfmesh()  # also for a config that is run where cfMesh is installed
        self._check_programs()
        kind = self._draft.values("mesh")["kind"]
        # Levels are chosen before the first mesh, unless that has to tell the size or the thin direction.
        levels_first = kind == "snappy" or (
            kind == "blockmesh"
            and not changes_size([*self._recipe.mesh])
            and not self._blocks().one_cell_patches()
        )
        if levels_first:
            self._choose_levels()
        mesh = self._first_cfmesh() if is_cfmesh else self._make_mesh()
        is_converted = role_of(self._recipe.mesher) in (Role.GMSH, Role.CONVERTER)
        types = wanted_types(fields, mesh.patches, held) if is_converted else {}
        if types:
            self._draft.set("mesh", "patch_types", types, "as the fields' conditions need them")
            mesh = self._make_mesh()
        if kind == "snappy":
            mesh = self._with_all_surfaces(fields, mesh)
        before = self._draft.values("mesh")
        if kind != "snappy":
            self._keep_thin(fields, mesh)
        if kind == "blockmesh" and not levels_first:
            self._choose_levels()
        if kind == "template" and self.made and self.made.scale < 1:
            choose_template_levels(self._draft, self.made.record)
        if is_cfmesh:
            self._fit_cfmesh()
            self._draft.findings += cfmesh_findings(self._draft)
        # An interface is no patch of the blocks, so the first cell of a conjugate case cannot be held.
        if not self._recipe.has_regions:
            self._hold_wall_cells(fields, mesh)
        # A block family that only gained its default `base` is the same mesh.
        if {"base": "medium"} | before == {"base": "medium"} | self._draft.values("mesh"):
            return mesh
        return self._within_max_cells(self._mesh_with_held_walls_if_possible())

    def _fit_cfmesh(self) -> None:
        fit_cfmesh(self._draft, self._installation, self._copy, self.config().mesh.level_scales()[-1])

    def _first_cfmesh(self) -> PolyMesh:
        """Start from the user's own mesh, if cfMesh fails with larger cells."""
        try:
            return self._make_mesh()
        except SolverError:
            if self.config().mesh.level_scales()[-1] >= 1:
                raise
        medium = self._draft.sections["mesh"].copy()
        self._draft.set("mesh", "base", "coarse", "cfMesh fails with larger cells than your own")
        self._fit_cfmesh()
        try:
            return self._make_mesh()
        except SolverError:
            self._draft.sections["mesh"] = medium
            raise

    def _within_max_cells(self, mesh: PolyMesh) -> PolyMesh:
        """Return the mesh, of coarser levels if it shows that the first estimate of the cells was too low."""
        settings = self.config().mesh
        is_medium = isinstance(settings, BlockFamily) and settings.base == "medium"
        if not is_medium or self.survey.cells[0] <= settings.max_cells:
            return mesh
        self._draft.sections["mesh"].pop("multiple_of", None)
        self._draft.set("mesh", "base", "fine", OVER_MAX_CELLS)
        self._choose_levels()
        settings = self.config().mesh
        walls = settings.hold_first_cell if isinstance(settings, BlockMeshFamily) else []
        if walls and not self._blocks().can_hold(walls, settings.level_scales()):
            self._warn_of_walls(walls, self._draft.sections["mesh"].pop("hold_first_cell").comment)
        return self._mesh_with_held_walls_if_possible()

    def _mesh_with_held_walls_if_possible(self) -> PolyMesh:
        try:
            return self._make_mesh()
        except SolverError:
            # blockMesh refuses blocks that touch without sharing their corners, unless they are graded alike.
            held_walls = self._draft.sections["mesh"].pop("hold_first_cell", None)
            if not held_walls:
                raise
            self._warn_of_walls(held_walls.value, held_walls.comment)
            return self._make_mesh()

    def _check_programs(self) -> None:
        mesher = self._recipe.mesher
        if role_of(mesher) is Role.OTHER_MESHER:
            raise InputError(
                f"It is meshed with {mesher}, whose input cannot be scaled. Make the meshes yourself, and "
                "use `mesh.kind: supplied`."
            )
        for command in self._recipe.create:
            names = [word for word in shlex.split(command)[1:] if re.search(r"\.[A-Za-z]\w*$", word)]
            if names and not command.startswith("sh ") and not (self._copy / names[0]).exists():
                raise InputError(
                    f"`{command}` needs {names[0]}, which the case lacks. Export it from your mesher, or "
                    "name it in solver.files."
                )
        if role_of(mesher) is Role.CFMESH and not self._installation.has(mesher):
            raise InputError(
                f"It is meshed with cfMesh, but this OpenFOAM has no {mesher}. Install cfMesh, which comes "
                "with openfoam.com's own packages, or set solver.installation."
            )

    def _blocks(self) -> Blocks:
        settings = self.config().mesh
        assert isinstance(settings, BlockFamily)
        thin = tuple(settings.thin)
        if thin not in self._read_blocks:
            self._read_blocks[thin] = read_blocks(self._installation, self._copy, settings)
        return replace(self._read_blocks[thin], multiple=settings.multiple_of)

    def _choose_levels(self) -> None:
        choose_block_levels(
            self._draft, self._blocks(), self._recipe.programs(), self._cells_per_block_cell()
        )

    def _cells_per_block_cell(self) -> float:
        """Return what snappyHexMesh and later steps multiply the blocks' cells by, on the user's level."""
        if self._recipe.snappy:
            return self._snappy_cells(1) / self._blocks().cells(1)
        if self.made and self.survey.estimated:
            return self._cells_at(1) / self._blocks().cells(1)
        return 1

    def _cells_at(self, scale: float) -> int:
        """Return the cells of another level, as the mesh that was made suggests them."""
        assert self.made
        record = self.made.record
        growth = (scale / self.made.scale) ** record.dimension
        if isinstance(self.config().mesh, BlockMeshFamily) and "extrudeMesh" not in self._recipe.programs():
            # A block keeps one cell however it is shrunk, so a small mesh has more than its scale says.
            growth = self._blocks().cells(scale) / self._blocks().cells(self.made.scale)
        return round(record.cells * growth)

    def _snappy_cells(self, scale: float) -> int:
        """Return the estimate that a run will make too, raised if the mesh that was made exceeds it."""
        config = self.config()
        assert isinstance(config.mesh, SnappyFamily)
        self._snappy_size = self._snappy_size or measure_size(config)
        size = replace(self._snappy_size, blocks=self._blocks(), settings=config.mesh)
        shortfall = self.made.record.cells / size.cells(self.made.scale) if self.made else 1
        is_resized = changes_size(config.mesh.prepare)
        return round(size.cells(scale) * (shortfall if is_resized else max(1, shortfall)))

    def _make_mesh(self) -> PolyMesh:
        config = self.config()
        scales, settings = config.mesh.level_scales(), config.mesh
        scale, survey = min(*scales, 1), None
        if isinstance(settings, RefineFamily):
            # Without its steps, so that nothing is meshed twice.
            survey = family(config).survey(self.config(prepare=[]))
        elif isinstance(settings, BlockFamily):
            blocks = self._blocks()
            dimension, cells = 3 - sum(blocks.thin[0]), blocks.cells(scale) * self._cells_per_block_cell()
            if isinstance(settings, SnappyFamily):
                cells = self._snappy_cells(scale)
            scale *= min(1, (QUICK_TRIAL / cells) ** (1 / dimension))
            if isinstance(settings, BlockMeshFamily) and scale < min(*scales, 1):
                # Blocks that were shrunk for the trial may have no cells to spare.
                config = self.config(hold_first_cell=[])
            if isinstance(settings, BlockMeshFamily):
                survey = MeshSurvey([blocks.cells(each) for each in scales], None, dimension=dimension)
        folder = self._scratch / "mesh"
        shutil.rmtree(folder, ignore_errors=True)
        self.survey, self.made = survey or self.survey, None
        record = family(config).build(MeshJob(config, scale, folder, Runner(self._scratch / "mesh.log")))
        self.made = TrialMesh(scale, folder / record.path, record)
        mesh = whole_mesh(self.made.case)
        types = {patch.name: patch.type for patch in mesh.patches if patch.size}
        if isinstance(settings, SnappyFamily):
            survey = MeshSurvey([self._snappy_cells(each) for each in scales], None, estimated=True)
        elif survey is None or survey.estimated or changes_size(settings.prepare):
            survey = MeshSurvey(list(map(self._cells_at, scales)), None, estimated=True)
        self.survey = replace(survey, patches=list(types), types=types, dimension=record.dimension)
        return mesh

    def _with_all_surfaces(self, fields: InitialFields, mesh: PolyMesh) -> PolyMesh:
        """Return a finer mesh if this one loses a body or an opening that is smaller than its cells."""
        settings = self.config().mesh
        assert isinstance(settings, SnappyFamily)
        assert self.made
        dictionary = expanded(self._installation, self._copy, settings.dictionaries[0])
        # Later steps may rename the patches, and then only the fields tell which there should be.
        if self._recipe.mesh or self._recipe.between:
            dictionary = {}

        def lacking(made: PolyMesh) -> set[str]:
            return {*lost_surfaces(dictionary, made.patches), *absent_patches(fields, made.patches)}

        if lacking(mesh) and settings.base == "medium" and self.made.scale == settings.level_scales()[-1] < 1:
            medium = self._draft.sections["mesh"].copy()
            self._draft.set(
                "mesh", "base", "coarse", "a coarser mesh than your own loses some of the geometry"
            )
            finer = self._make_mesh()
            if lacking(mesh) - lacking(finer):
                mesh = finer
            else:
                self._draft.sections["mesh"] = medium
                mesh = self._make_mesh()
        if lost := lost_surfaces(dictionary, mesh.patches):
            self._draft.findings.append(
                f"CHECK: snappyHexMesh made no patch of {', '.join(lost)} on a mesh of {mesh.n_cells:,} "
                "cells. Check that it lies inside the background mesh, and that the cells there are "
                "smaller than it."
            )
        return mesh

    def _keep_thin(self, fields: InitialFields, mesh: PolyMesh) -> None:
        free, bounded = thin_patches(mesh, fields)
        if self._draft.values("mesh")["kind"] == "blockmesh":
            # The trial is coarser than the user's mesh, where two cells may have become one.
            single = self._blocks().one_cell_patches()
            is_extruded = "extrudeMesh" in self._recipe.programs()
            # A later step may have made them empty or wedge, or have put a mesh of its own in their place.
            plain = {patch.name for patch in mesh.patches if patch.type not in ("empty", "wedge")}
            bounded = sorted((single & plain) - set(free))
            free = [name for name in free if name in single or is_extruded]
            self._merge_layers(mesh)
        if free:
            self._draft.set(
                "mesh", "thin", free, "one cell lies between these, so they are taken as empty ones are"
            )
        if bounded:
            self._draft.findings.append(
                f"CHECK: the mesh is one cell thick between {', '.join(bounded)}, and is refined across "
                "that too. If the flow is meant to be 2-D, make those patches empty or wedge."
            )

    def _merge_layers(self, mesh: PolyMesh) -> None:
        """Keep one cell between empty patches.

        The cells there all hold one flow, and refining them would falsify the cell size.
        """
        empty = [patch.name for patch in mesh.patches if patch.type == "empty" and patch.size]
        if not empty or self._recipe.mesh or all(map(any, self._blocks().thin)):
            return
        assert self.made
        if self.made.record.dimension < 3:
            why = "your blocks have several cells between these empty patches, where a 2-D flow needs one"
            self._draft.set("mesh", "thin", empty, why)
            if not all(map(any, self._blocks().thin)):
                del self._draft.sections["mesh"]["thin"]

    def _hold_wall_cells(self, fields: InitialFields, mesh: PolyMesh) -> None:
        assert self.made
        settings = self.config().mesh
        walls = walls_to_hold(self._copy, fields, mesh, self.made.scale, settings.level_scales())
        if not walls:
            return
        known = [y_plus for y_plus in walls.values() if y_plus]
        estimate = f" (a flat plate would have y+ {max(known):.0f})" if known else ""
        why = f"refining would move the wall functions into another regime{estimate}"
        if isinstance(settings, BlockMeshFamily):
            blocks = self._blocks()
            names: list[str] = []
            for name in walls:
                if blocks.can_hold([*names, name], settings.level_scales()):
                    names.append(name)
            if names:
                self._draft.set("mesh", "hold_first_cell", names, why)
            walls = {name: y_plus for name, y_plus in walls.items() if name not in names}
        elif isinstance(settings, SnappyFamily):
            dictionaries = [expanded(self._installation, self._copy, name) for name in settings.dictionaries]
            if any(is_on(each.get("addLayers")) for each in dictionaries):
                self._draft.set("mesh", "layers", "hold", why)
                return
        if walls:
            self._warn_of_walls(list(walls), why)

    def _warn_of_walls(self, walls: list[str], why: str) -> None:
        self._draft.findings.append(
            f"CHECK: on {', '.join(walls[:4])}, {why}, and this mesh's first cell cannot be held. "
            "If the report says so too, choose levels that keep y+ above 30 or below 5."
        )
