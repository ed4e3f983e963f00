"""Which program solves a case, and whether the installed OpenFOAM is one that can."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gridverdict.base.errors import SolverError
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.foam.application import HOW_TO_CHOOSE, lacking_version, stated_application
from gridverdict.foam.case import case_files, dictionary_text, own_files
from gridverdict.foam.dictionaries import parsed
from gridverdict.foam.installation import Installation, find_installation, usual_folders
from gridverdict.foam.regions import MULTI_REGION_SOLVER
from gridverdict.foam.syntax import DictionaryError
from gridverdict.foam.versions import (
    MODULAR_SOLVER,
    Release,
    Requirement,
    banner_release,
    installed_release,
)
from gridverdict.importer.draft import Draft
from gridverdict.importer.programs import Role, role_of
from gridverdict.importer.recipe import Recipe

_MERGED_SOLVERS = {
    "pimpleDyMFoam": "pimpleFoam",
    "rhoPimpleDyMFoam": "rhoPimpleFoam",
    "interDyMFoam": "interFoam",
    "multiphaseInterDyMFoam": "multiphaseInterFoam",
}


def choose_installation(
    case: Path, named: Path | None, draft: Draft
) -> tuple[Installation | None, Release | None]:
    """Choose the OpenFOAM that the user named or has at hand, unless the case needs another that is
    installed.
    """
    if named:
        draft.set("solver", "installation", str(named.expanduser().resolve()))
    try:
        installation = _installation_at(case, named)
    except SolverError as error:
        draft.open_choices.append(f"{error} Until then, nothing below has been tried.")
        return None, None
    release = installed_release(installation)
    requirement = lacking_version(OpenFoamSolver(kind="openfoam", case=case), installation)
    if not (requirement and release):
        return installation, release
    other = _fitting_installation(case, requirement) if requirement.is_certain and not named else None
    if other:
        folder, installation, release = other
        draft.set("solver", "installation", str(folder), f"{release}, as {requirement.sign}")
    elif requirement.is_certain:
        draft.open_choices.append(f"{requirement.mismatch(release)} {HOW_TO_CHOOSE}")
    else:
        draft.findings.append(f"CHECK: {requirement.mismatch(release)} {HOW_TO_CHOOSE}")
    return installation, release


def note_other_banner(case: Path, release: Release | None, draft: Draft) -> None:
    """Point to the version in the case's banner, which may be why the case does not run."""
    written_for = banner_release(own_files(case))
    is_explained = any(HOW_TO_CHOOSE in text for text in (*draft.open_choices, *draft.findings))
    if draft.open_choices and not is_explained and release and written_for and written_for != release:
        draft.findings.append(
            f"CHECK: the banner of system/controlDict names {written_for}, and {release} is installed. "
            f"That may be the cause. {HOW_TO_CHOOSE}"
        )


def _installation_at(case: Path, folder: Path | None) -> Installation:
    return find_installation(OpenFoamSolver(kind="openfoam", case=case, installation=folder))


def _fitting_installation(case: Path, requirement: Requirement) -> tuple[Path, Installation, Release] | None:
    for folder in usual_folders():
        try:
            installation = _installation_at(case, folder)
        except SolverError:
            continue
        release = installed_release(installation)
        if release and requirement.is_met_by(release):
            return folder, installation, release
    return None


def choose_application(
    case: Path, recipe: Recipe, controls: Mapping[str, Any], release: Release | None, draft: Draft
) -> str:
    stated = stated_application(controls) or (MODULAR_SOLVER if "solver" in controls else "")
    if "regionSolvers" in controls:
        stated = stated_application(controls) or MULTI_REGION_SOLVER
    if role_of(stated) not in (Role.SOLVER, Role.UNKNOWN) and stated != "potentialFoam":
        stated = ""  # a mesher, left there from meshing
    # From openfoam.org 11, the old solvers' names only start foamRun.
    is_alias = stated == MODULAR_SOLVER and "solver" in controls and bool(release and release.is_modular)
    if recipe.application not in ("", stated) and not is_alias:
        draft.set("solver", "application", recipe.application, "the solver that the case's script runs")
        if stated:
            draft.findings.append(
                f"CHECK: controlDict names {stated}, but the script runs {recipe.application}."
            )
        return recipe.application
    if stated:
        return stated
    if guess := _logged_solver(case) or _only_fitting_solver(case_files(case, recipe.files)):
        draft.set("solver", "application", guess, "neither controlDict nor a script names the solver")
        draft.findings.append(f"CHECK: nothing names the solver. By the case's files it is {guess}.")
        return guess
    draft.open_choices.append("Neither controlDict nor a script names the solver. Set solver.application.")
    return MODULAR_SOLVER


def present_name(application: str, installation: Installation, draft: Draft) -> str:
    """Return the solver's name in this OpenFOAM.

    Some for moving meshes have become part of their plain namesakes.
    """
    merged = _MERGED_SOLVERS.get(application)
    if not merged or installation.has(application) or not installation.has(merged):
        return application
    draft.set("solver", "application", merged, f"in this OpenFOAM it does the work of {application}")
    return merged


def _logged_solver(case: Path) -> str | None:
    names = {path.suffix[1:] for path in case.glob("log.*") if role_of(path.suffix[1:]) is Role.SOLVER}
    return names.pop() if len(names) == 1 else None


def _only_fitting_solver(files: dict[str, Path]) -> str | None:
    fields = {name.removeprefix("0/") for name in files if name.startswith("0/")}
    algorithms = _as_written(files, "system/fvSolution").keys() & {"SIMPLE", "PISO", "PIMPLE"}
    has_turbulence = bool(files.keys() & {"constant/turbulenceProperties", "constant/momentumTransport"})
    if fields == {"T"}:
        return "laplacianFoam"
    if (
        not {"U", "p"} <= fields <= {"U", "p", "k", "epsilon", "omega", "nut", "nuTilda"}
        or len(algorithms) != 1
    ):
        return None
    if has_turbulence:
        return f"{algorithms.pop().lower()}Foam"
    return "icoFoam" if algorithms == {"PISO"} else None


def _as_written(files: dict[str, Path], name: str) -> dict[str, Any]:
    """Read a dictionary without OpenFOAM.

    None is chosen yet, so a file that cannot be read is left for the trial to report.
    """
    try:
        return parsed(dictionary_text(files[name])) if name in files else {}
    except DictionaryError:
        return {}
