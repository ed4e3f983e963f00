"""Which of OpenFOAM's tutorials a sweep counts: those of one region that this installation runs by hand."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from gridverdict.foam.case import case_files, dictionary_text
from gridverdict.foam.installation import Installation
from gridverdict.foam.versions import installed_release
from gridverdict.importer.folders import is_case
from gridverdict.importer.programs import Role, role_of
from gridverdict.importer.recipes import Recipes
from gridverdict.importer.surroundings import ScriptEnvironment
from gridverdict.meshing.sizes import without_comments

SEVERAL_REGIONS, NOTHING_TO_SOLVE = "several regions", "nothing to solve"
NOT_BUILT, NOT_BY_HAND = "not built", "does not run by hand"
NOT_COUNTED = (SEVERAL_REGIONS, NOTHING_TO_SOLVE, NOT_BUILT, NOT_BY_HAND)
_MAY_LOAD = re.compile(r"(system/controlDict|constant/(dynamicMeshDict|fv\w+)|0/[^/]+)$")
_MAKES_REGIONS = re.compile("extrudeToRegionMesh|foamMultiRun|splitMeshRegions -cellZones|mpirun -app")


def cases_under(folder: Path) -> list[Path]:
    folders = {path.parent for name in ("system", "Allrun*") for path in folder.resolve().glob(f"**/{name}")}
    wholes = [path for path in folders if path.parent.name != "setups.orig" or path.name == "common"]
    return sorted(filter(is_case, wholes))


def assembled(case: Path, installation: Installation, scratch: Path) -> Path:
    """Some tutorials hold only parts, from which their script writes cases. Returns the first of those."""
    if case.parent.name != "setups.orig":
        return case
    tutorial = Path(shutil.copytree(case.parents[1], scratch / "tutorial"))
    script = tutorial / "Allrun"
    script.write_text(script.read_text().replace("run=true", "run=false"))
    subprocess.run([script], env={**os.environ, **installation.environment}, capture_output=True, check=False)
    return next(iter(cases_under(tutorial / "setups")), case)


def reason_to_skip(case: Path, installation: Installation) -> tuple[str, str] | None:
    files = case_files(case)
    scripts = _scripts_of(case)
    above = "" if is_case(case.parent) or (case / "Allrun").exists() else _scripts_of(case.parent)
    if "constant/regionProperties" in files or _MAKES_REGIONS.search(scripts) or "mpirun -app" in above:
        return SEVERAL_REGIONS, ""
    has_fields = (
        any(case.glob("0*/*"))
        or any(case.glob("-[0-9]*/*"))
        or re.search(r"createZeroDirectory|cp .* 0\b|foamMergeCase|mapFields", scripts)
    )
    controls = dictionary_text(files["system/controlDict"]) if "system/controlDict" in files else ""
    if re.search(r"(?m)^regionSolvers", controls):
        return SEVERAL_REGIONS, ""
    is_utility = re.search(r"^application\s+(?!\s|\w*Foam|foamRun)", controls, re.MULTILINE)
    runs_solver = re.search(r"Foam\b|foamRun\b", re.sub(r"paraFoam|\w+ToFoam", "", scripts))
    only_moves_mesh = re.search(r"(?m)^solver\s+movingMesh", controls)
    if not has_fields or only_moves_mesh or (is_utility and not runs_solver):
        return NOTHING_TO_SOLVE, ""
    if lacking := _not_built(case, installation):
        return NOT_BUILT, ", ".join(lacking)
    return None


def _scripts_of(folder: Path) -> str:
    return " ".join(dictionary_text(path) for path in folder.glob("Allrun*") if path.is_file())


def _not_built(case: Path, installation: Installation) -> list[str]:
    """Only its own folder counts, as another OpenFOAM on the PATH would stand in for what it lacks."""
    own = Path(str(shutil.which("blockMesh", path=installation.environment.get("PATH")))).parent
    libraries = installation.environment.get("FOAM_LIBBIN")
    recipe = next(
        iter(Recipes(case, ScriptEnvironment.of(case, installation, installed_release(installation)))), None
    )
    files = case_files(case, recipe.files if recipe else {})
    texts = {
        name: without_comments(dictionary_text(path)) for name, path in files.items() if _MAY_LOAD.match(name)
    }
    controls = texts.get("system/controlDict", "")
    programs = set(re.findall(r"(?m)^application\s+(\w+)", controls))
    if recipe:
        programs = {*([recipe.application] if recipe.application else programs), *recipe.programs()}
    if recipe and recipe.unsolved:
        programs |= set(re.findall(r"\bmapFields(?:Par)?\b", _scripts_of(case) or _scripts_of(case.parent)))
    lacking = [name for name in programs if _is_openfoam(name) and not (own / name).exists()]
    if libraries:
        needed = re.findall(r"(?m)^solver\s+(\w+)", controls)
        # A function object whose library is missing is only left out.
        texts["system/controlDict"] = re.sub(r"(?ms)^functions.*", "", controls)
        for listed in re.findall(r"[lL]ibs\s*\(([^)]*)", " ".join(texts.values())):
            needed += re.findall(r"(?:lib)?(\w+)(?:\.so)?", listed)
        lacking += [f"lib{name}" for name in needed if not Path(libraries, f"lib{name}.so").exists()]
    return sorted(lacking)


def _is_openfoam(program: str) -> bool:
    return role_of(program) not in (Role.UNKNOWN, Role.NOT_NEEDED, Role.GMSH)
