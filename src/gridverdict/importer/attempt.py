"""Trying one recipe: making its coarsest mesh, fitting the settings to it, and judging it."""

import re
import shutil
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

from gridverdict.base.errors import GridverdictError, InputError
from gridverdict.base.files import write_atomically
from gridverdict.config.base import ConfigError
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.foam.application import is_steady
from gridverdict.foam.case import case_files, copy_case
from gridverdict.foam.dictionaries import expanded
from gridverdict.foam.installation import Installation
from gridverdict.foam.regions import case_regions, in_region, regions_among
from gridverdict.foam.versions import Release
from gridverdict.importer.baffles import add_baffle_conditions
from gridverdict.importer.choice import set_family, set_preparation
from gridverdict.importer.draft import Draft
from gridverdict.importer.family_trial import FamilyTrial
from gridverdict.importer.file_changes import keep_packed_names
from gridverdict.importer.fit import HeldMesh
from gridverdict.importer.folders import unusable_file
from gridverdict.importer.initial_fields import (
    InitialFields,
    find_initial_folder,
    fit_every_mesh,
    one_mesh_message,
    take_fields_as_they_are,
)
from gridverdict.importer.judgement import judge
from gridverdict.importer.mapped_fields import map_from_own_mesh
from gridverdict.importer.optimisation import OPTIMISER, take_primal_flow
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.reference_cell import fit_reference_cell
from gridverdict.importer.solver_choice import choose_application, present_name
from gridverdict.importer.understood import UnderstoodCase
from gridverdict.meshing.blockmesh import read_blocks


@dataclass(frozen=True)
class Request:
    case: Path
    levels: int
    ratio: float
    installation: Installation | None
    release: Release | None
    held: HeldMesh


class RecipeAttempt:
    def __init__(self, request: Request, recipe: Recipe, draft: Draft, scratch: Path) -> None:
        self._request, self._scratch, self._copy = request, scratch, scratch / "copy"
        self.recipe, self.draft = deepcopy(recipe), deepcopy(draft)
        self.understood: UnderstoodCase | None = None
        self.objections: list[str] = []  # why this is not the mesh that the case was set up for
        self.failure = ""  # why it could not be tried
        find_initial_folder(request.case, self.recipe, self.draft)
        keep_packed_names(self.recipe, request.case)
        self._set_preparation()
        set_family(self.draft, request.case, self.recipe, request.levels, request.ratio)

    @property
    def is_sound(self) -> bool:
        return not (self.objections or self.failure)

    def keep_written_files(self, folder: Path) -> None:
        """Copy what lies only in scratch space to `folder`, and point the settings there."""
        for name, text in self.recipe.texts.items():
            write_atomically(self._scratch / "written" / name, text)
        self.draft.keep_files(self._scratch / "written", folder)

    def run(self, installation: Installation) -> None:
        try:
            self._run(installation)
        except ConfigError as error:
            self.failure = error.problems[0].message
        except GridverdictError as error:
            self.failure = str(error)
        except OSError as error:
            self.failure = unusable_file(error)
        # The user knows the files by their names in the case, and the scratch space will be gone.
        self.failure = re.sub(rf"{re.escape(str(self._scratch))}/(copy|mesh/case)/", "", self.failure)
        self.failure = re.sub(r"(?<![\w/])/[^\s\"]*/gridverdict-\w+/", "", self.failure)

    def _run(self, installation: Installation) -> None:
        case, recipe, copy = self._request.case, self.recipe, self._copy
        if recipe.refused:
            raise InputError(recipe.refused[0])
        for name, text in recipe.texts.items():
            write_atomically(self._scratch / "written" / name, text)
        self._copy_case()
        controls = expanded(installation, copy, "system/controlDict")
        application = choose_application(case, recipe, controls, self._request.release, self.draft)
        application = present_name(application, installation, self.draft)
        if application == OPTIMISER:
            application = take_primal_flow(installation, copy, recipe, self.draft)
            self._set_preparation()
            self._copy_case()
            controls = expanded(installation, copy, "system/controlDict")
        steady = is_steady(installation, copy, application)
        if not steady and take_fields_as_they_are(case, recipe, self.draft):
            self._set_preparation()
            self._copy_case()
        fields = InitialFields.read(installation, copy)
        to_map = fit_every_mesh(installation, copy, fields, recipe, steady, self.draft)
        by_region = self._fitted_region_fields(installation, steady)
        trial = FamilyTrial(installation, copy, recipe, self.draft, self._scratch)
        if to_map:
            map_from_own_mesh(to_map, fields, trial.config(), copy, recipe, self.draft)
        try:
            mesh = trial.fitted_mesh(fields.with_regions(by_region), self._request.held.patches)
            add_baffle_conditions(installation, copy, fields, mesh.patches, recipe)
            fit_reference_cell(copy, mesh.n_cells, recipe)
            if self._set_preparation():
                self._copy_case()
                fields = InitialFields.read(installation, copy)
            judgement = judge(case, copy, recipe, fields, mesh, self._request.held)
            self.objections = judgement.objections
            self.draft.findings += [f"CHECK: {doubt}" for doubt in judgement.doubts]
            if not judgement.doubts:
                self._compare_cells(installation)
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
                trial.config(),
                trial.survey,
                trial.made,
            )

    def _fitted_region_fields(self, installation: Installation, steady: bool) -> list[InitialFields]:
        """Read each region's initial fields, and make them fit every level's mesh where that can be done."""
        copy = self._copy
        by_region = [InitialFields.read(installation, copy, region) for region in case_regions(copy)]
        for part in [*by_region, InitialFields.constants(installation, copy)]:
            for name in fit_every_mesh(installation, copy, part, self.recipe, steady, self.draft):
                # Only the case's own initial fields are mapped, and a mean would be another problem.
                del self.recipe.entries[f"{part.folder}/{name}"]
                self.draft.open_choices.append(one_mesh_message(f"{part.folder}/{name}", ["internalField"]))
        return by_region

    def _set_preparation(self) -> bool:
        """Enter the recipe's preparation in the draft, and return whether that changed it."""
        before = deepcopy(self.draft.values("solver"))
        set_preparation(self.draft, deepcopy(self.recipe), self._scratch / "written")
        return before != self.draft.values("solver")

    def _copy_case(self) -> None:
        solver = OpenFoamSolver.model_validate(self.draft.values("solver"))
        files = case_files(solver.case, solver.files)
        needed = ["system/controlDict"]
        for region in regions_among(files) or [""]:
            needed += [in_region("system/fvSchemes", region), in_region("system/fvSolution", region)]
        for name in needed:
            if name not in files:
                raise InputError(f"The case has no {name}. Add it, or name it in solver.files.")
        shutil.rmtree(self._copy, ignore_errors=True)
        copy_case(solver, self._copy)

    def _compare_cells(self, installation: Installation) -> None:
        held = self._request.held.mesh
        if held is None or self.draft.values("mesh")["kind"] != "blockmesh":
            return
        if self.recipe.mesh or self.recipe.has_regions:
            return
        cells = read_blocks(installation, self._copy).cells(1)
        if cells != held.n_cells:
            self.draft.findings.append(
                f"CHECK: the case holds a mesh of {held.n_cells:,} cells, but its blockMeshDict makes "
                f"{cells:,}. "
                "Add the missing steps to mesh.prepare, or use `kind: refine` for the mesh that it holds."
            )
