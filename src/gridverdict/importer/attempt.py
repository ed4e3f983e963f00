"""Trying one recipe: making its coarsest mesh, fitting the settings to it, and judging it."""

import re
import shutil
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gridverdict.base.errors import GridverdictError, InputError
from gridverdict.base.files import write_atomically
from gridverdict.base.processes import Runner
from gridverdict.config.base import ConfigError
from gridverdict.config.meshes import BlockFamily
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.config.study import StudyConfig
from gridverdict.foam.application import is_steady
from gridverdict.foam.case import case_files, copy_case, dictionary_text
from gridverdict.foam.dictionaries import expanded
from gridverdict.foam.installation import Installation
from gridverdict.foam.mesh_reader import read_polymesh
from gridverdict.foam.versions import Release
from gridverdict.geometry.polymesh import PolyMesh
from gridverdict.importer.choice import set_family, set_preparation
from gridverdict.importer.draft import Draft
from gridverdict.importer.fit import HeldMesh, absent_patches, field_misfits, wanted_types
from gridverdict.importer.guesses import unaccounted_dictionaries
from gridverdict.importer.initial_fields import (
    InitialFields,
    add_baffle_conditions,
    find_initial_folder,
    fit_every_mesh,
)
from gridverdict.importer.levels import choose_block_levels, thin_patches
from gridverdict.importer.programs import Role, role_of
from gridverdict.importer.recipe import STORED, Recipe
from gridverdict.importer.solver_choice import choose_application
from gridverdict.importer.understood import TrialMesh, UnderstoodCase
from gridverdict.importer.wall_cells import walls_to_hold
from gridverdict.meshing.blockmesh import read_blocks
from gridverdict.meshing.blocks import Blocks
from gridverdict.meshing.extrusion import changes_size
from gridverdict.meshing.protocol import MeshJob, MeshSurvey, family
from gridverdict.meshing.snappy_controls import is_on

QUICK_TRIAL = 200_000  # cells; a larger coarsest level is tried at a smaller scale


@dataclass(frozen=True)
class Request:
    case: Path
    levels: int
    ratio: float
    installation: Installation | None
    release: Release | None
    held: HeldMesh


class Attempt:
    def __init__(self, request: Request, recipe: Recipe, draft: Draft, scratch: Path) -> None:
        self._request, self._scratch, self._copy = request, scratch, scratch / "copy"
        self.recipe, self.draft = deepcopy(recipe), deepcopy(draft)
        self.understood: UnderstoodCase | None = None
        self.objections: list[str] = []  # why this is not the mesh that the case was set up for
        self.failure = ""  # why it could not be tried
        self._survey = MeshSurvey([], None)
        self._made: TrialMesh | None = None
        find_initial_folder(request.case, self.recipe, self.draft)
        self._set_preparation()
        set_family(self.draft, request.case, self.recipe, request.levels, request.ratio)

    @property
    def is_sound(self) -> bool:
        return not (self.objections or self.failure)

    def run(self, installation: Installation) -> None:
        try:
            self._run(installation)
        except ConfigError as error:
            self.failure = error.problems[0].message
        except GridverdictError as error:
            self.failure = str(error)
        # The user knows the files by their names in the case, and the scratch space will be gone.
        self.failure = re.sub(rf"{re.escape(str(self._scratch))}/(copy|mesh/case)/", "", self.failure)
        self.failure = re.sub(r"(?<![\w/])/[^\s\"]*/gridverdict-\w+/", "", self.failure)

    def _run(self, installation: Installation) -> None:
        case, recipe, copy = self._request.case, self.recipe, self._copy
        for name, text in recipe.texts.items():
            write_atomically(self._scratch / "written" / name, text)
        self._copy_case()
        controls = expanded(installation, copy, "system/controlDict")
        application = choose_application(case, recipe, controls, self._request.release, self.draft)
        steady = is_steady(installation, copy, application)
        fields = InitialFields.read(installation, copy)
        fit_every_mesh(installation, copy, fields, recipe, steady, self.draft)
        try:
            mesh = self._fitted_mesh(installation, fields)
            add_baffle_conditions(installation, copy, fields, mesh.patches, recipe)
            if self._set_preparation():
                self._copy_case()
                fields = InitialFields.read(installation, copy)
            self._judge(fields, mesh)
        finally:
            # Even without a mesh, quantities can be proposed.
            self._set_preparation()
            self.understood = UnderstoodCase(
                case,
                copy,
                installation,
                controls,
                application,
                steady,
                self._config(),
                self._survey,
                self._made,
            )

    def _set_preparation(self) -> bool:
        """Whether the settings have changed."""
        before = deepcopy(self.draft.values("solver"))
        set_preparation(self.draft, deepcopy(self.recipe), self._scratch / "written")
        return before != self.draft.values("solver")

    def _config(self, **mesh: Any) -> StudyConfig:
        sections = {"solver": self.draft.values("solver"), "mesh": self.draft.values("mesh") | mesh}
        return StudyConfig.model_validate(
            {"name": "trial", **sections, "quantities": {"any": {"kind": "kinetic_energy"}}}
        )

    def _copy_case(self) -> None:
        solver = OpenFoamSolver.model_validate(self.draft.values("solver"))
        files = case_files(solver.case, solver.files)
        for name in ("system/controlDict", "system/fvSchemes", "system/fvSolution"):
            if name not in files:
                raise InputError(f"The case has no {name}. Add it, or name it in solver.files.")
        shutil.rmtree(self._copy, ignore_errors=True)
        copy_case(solver, self._copy)

    def _fitted_mesh(self, installation: Installation, fields: InitialFields) -> PolyMesh:
        """Each setting that the mesh calls for changes it, so it is made again."""
        self._check_programs(installation)
        kind = self.draft.values("mesh")["kind"]
        if kind == "snappy":
            self._choose_levels(installation)
        mesh = self._make_mesh()
        is_converted = role_of(self.recipe.mesher) in (Role.GMSH, Role.CONVERTER)
        if is_converted and (types := wanted_types(fields, mesh.patches, self._request.held.patches)):
            self.draft.set("mesh", "patch_types", types, "as the fields' conditions need them")
            mesh = self._make_mesh()
        before = self.draft.values("mesh")
        if kind != "snappy":
            self._keep_thin(installation, fields, mesh)
        if kind == "blockmesh":
            self._choose_levels(installation)
        self._hold_wall_cells(installation, fields, mesh)
        # A block family that only gained its default `base` is the same mesh.
        if {"base": "medium"} | before != {"base": "medium"} | self.draft.values("mesh"):
            mesh = self._make_mesh()
        return mesh

    def _check_programs(self, installation: Installation) -> None:
        mesher = self.recipe.mesher
        if role_of(mesher) is Role.OTHER_MESHER:
            raise InputError(
                f"It is meshed with {mesher}, whose input cannot be scaled. Make the meshes yourself, and "
                "use `mesh.kind: supplied`."
            )
        if role_of(mesher) is Role.CFMESH and not installation.has(mesher):
            raise InputError(
                f"It is meshed with cfMesh, but this OpenFOAM has no {mesher}. Install cfMesh, which comes "
                "with openfoam.com's own packages, or set solver.installation."
            )

    def _blocks(self, installation: Installation) -> Blocks:
        settings = self._config().mesh
        assert isinstance(settings, BlockFamily)
        return read_blocks(installation, self._copy, settings)

    def _choose_levels(self, installation: Installation) -> None:
        blocks, config = self._blocks(installation), self._config()
        finest = self._survey.cells[0] if self._made else family(config).survey(config).cells[0]
        multiplier = (
            finest / blocks.cells(config.mesh.level_scales()[0])
            if self._survey.estimated or not self._made
            else 1
        )
        choose_block_levels(self.draft, blocks, self.recipe.programs(), multiplier)

    def _make_mesh(self) -> PolyMesh:
        config = self._config()
        scales, settings = config.mesh.level_scales(), config.mesh
        scale, survey = min(*scales, 1), None
        if settings.kind != "template":
            # Without its steps, so that nothing is meshed twice.
            survey = family(config).survey(self._config(prepare=[]))
            if settings.kind != "refine":
                cells = survey.cells[-1] * (scale / scales[-1]) ** survey.dimension
                scale *= min(1, (QUICK_TRIAL / cells) ** (1 / survey.dimension))
        folder = self._scratch / "mesh"
        shutil.rmtree(folder, ignore_errors=True)
        self._survey, self._made = survey or self._survey, None
        record = family(config).build(MeshJob(config, scale, folder, Runner(self._scratch / "mesh.log")))
        self._made = TrialMesh(scale, folder / record.path, record)
        mesh = read_polymesh(self._made.case / "constant/polyMesh")
        types = {patch.name: patch.type for patch in mesh.patches if patch.size}
        if survey is None or survey.estimated or changes_size(settings.prepare):
            counts = [round(record.cells * (each / scale) ** record.dimension) for each in scales]
            survey = MeshSurvey(counts, None, estimated=True)
        self._survey = replace(survey, patches=list(types), types=types, dimension=record.dimension)
        return mesh

    def _keep_thin(self, installation: Installation, fields: InitialFields, mesh: PolyMesh) -> None:
        free, bounded = thin_patches(mesh, fields)
        if self.draft.values("mesh")["kind"] == "blockmesh":
            # The trial is coarser than the user's mesh, where two cells may have become one.
            single = self._blocks(installation).one_cell_patches()
            is_extruded = "extrudeMesh" in self.recipe.programs()
            bounded = sorted(single - set(free))
            free = [name for name in free if name in single or is_extruded]
        if free:
            self.draft.set(
                "mesh", "thin", free, "one cell lies between these, so they are taken as empty ones are"
            )
        if bounded:
            self.draft.findings.append(
                f"CHECK: the mesh is one cell thick between {', '.join(bounded)}, and is refined across "
                "that too. If the flow is meant to be 2-D, make those patches empty or wedge."
            )

    def _hold_wall_cells(self, installation: Installation, fields: InitialFields, mesh: PolyMesh) -> None:
        assert self._made
        settings = self._config().mesh
        walls = walls_to_hold(self._copy, fields, mesh, self._made.scale, settings.level_scales())
        if not walls:
            return
        known = [y_plus for y_plus in walls.values() if y_plus]
        estimate = f" (a flat plate would have y+ {max(known):.0f})" if known else ""
        why = f"refining would move the wall functions into another regime{estimate}"
        if settings.kind == "blockmesh":
            blocks = self._blocks(installation)
            if names := [name for name in walls if blocks.can_hold([name], settings.level_scales())]:
                self.draft.set("mesh", "hold_first_cell", names, why)
            walls = {name: y_plus for name, y_plus in walls.items() if name not in names}
        elif settings.kind == "snappy":
            dictionaries = [expanded(installation, self._copy, name) for name in settings.dictionaries]
            if any(is_on(each.get("addLayers")) for each in dictionaries):
                self.draft.set("mesh", "layers", "hold", why)
                return
        if walls:
            self.draft.findings.append(
                f"CHECK: on {', '.join(list(walls)[:4])}, {why}, and this mesh's first cell cannot be held. "
                "If the report says so too, choose levels that keep y+ above 30 or below 5."
            )

    def _judge(self, fields: InitialFields, mesh: PolyMesh) -> None:
        case, recipe, held = self._request.case, self.recipe, self._request.held
        changes = self._copy / "system/changeDictionaryDict"
        if (
            "changeDictionary" in recipe.programs()
            and changes.is_file()
            and "boundaryField" in dictionary_text(changes)
        ):
            return  # the conditions are not yet those that the solver will see
        self.objections += field_misfits(fields, mesh.patches)[:3]
        absent = absent_patches(fields, mesh.patches)
        for name, program in unaccounted_dictionaries(case, recipe).items():
            if (self._copy / name).is_file() and program not in recipe.programs():
                text = dictionary_text(self._copy / name)
                if named := [patch for patch in absent if _names_patch(text, patch, program)]:
                    self.objections.append(f"it lacks the patch {named[0]}, which the fields and {name} name")
        if absent and not self.objections:
            self.draft.findings.append(
                f"CHECK: the fields have conditions for {', '.join(absent[:6])}, which the mesh lacks. "
                "If that is a body or an opening, a step of the meshing is missing."
            )
        # A mesh that the solver would refuse is no evidence of anything.
        if recipe.mesher != STORED and held.mesh and not field_misfits(fields, held.patches):
            self._compare_with_held(held, mesh)

    def _compare_with_held(self, held: HeldMesh, mesh: PolyMesh) -> None:
        assert held.mesh
        if differences := held.differences(mesh):
            difference = f"the mesh that the case holds {' and '.join(differences)}"
            if self.recipe.scripted:
                self.draft.findings.append(f"CHECK: {difference}. The study follows the case's scripts.")
            else:
                self.objections.append(difference)
        elif (
            self.draft.values("mesh")["kind"] == "blockmesh"
            and not self.recipe.mesh
            and self._request.installation
        ):
            cells = read_blocks(self._request.installation, self._copy).cells(1)
            if cells != held.mesh.n_cells:
                self.draft.findings.append(
                    f"CHECK: the case holds a mesh of {held.mesh.n_cells:,} cells, but its blockMeshDict "
                    f"makes {cells:,}. Add the missing steps to mesh.prepare, or use `kind: refine` for "
                    f"the mesh that it holds."
                )


def _names_patch(dictionary: str, patch: str, program: str) -> bool:
    """snappyHexMesh calls a patch after its surface and the region in it."""
    words = set(re.findall(r"[\w-]+", dictionary))
    return patch in words or (
        program == "snappyHexMesh"
        and not words.isdisjoint({patch.partition("_")[0], patch.removesuffix("Group")})
    )
