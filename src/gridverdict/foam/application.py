"""Which program solves a case, and whether it is steady."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.foam.case import case_files, dictionary_text
from gridverdict.foam.controls import time_order
from gridverdict.foam.dictionaries import read_dictionary
from gridverdict.foam.installation import Installation
from gridverdict.foam.parser import parse
from gridverdict.foam.regions import MULTI_REGION_SOLVER, case_regions, in_region
from gridverdict.foam.steadiness import solves_steady_state
from gridverdict.foam.syntax import DictionaryError
from gridverdict.foam.values import as_text, sub_dictionaries
from gridverdict.foam.versions import Requirement, has_solver, installed_release, unmet_requirement

HOW_TO_CHOOSE = "Set solver.installation or solver.launcher, or give init --installation FOLDER."


def application_of(settings: OpenFoamSolver, controls: dict[str, Any]) -> str:
    modular = MULTI_REGION_SOLVER if "regionSolvers" in controls else "foamRun"
    return settings.application or stated_application(controls) or modular


def stated_application(controls: Mapping[str, Any]) -> str:
    """Return the solver that controlDict names. An entry without a value names none."""
    name = controls.get("application")
    return name if isinstance(name, str) else ""


def lacking_version(settings: OpenFoamSolver, installation: Installation) -> Requirement | None:
    """Return the version that the case, as it is written, wants in place of this installation's."""
    release = installed_release(installation)
    if not release:
        return None
    files, application = case_files(settings.case, settings.files), settings.application
    if not application and "system/controlDict" in files:
        with suppress(DictionaryError):
            application = "".join(parse(dictionary_text(files["system/controlDict"])).words("application"))
    is_missing = application and not has_solver(installation, application)
    return unmet_requirement(files, release, application if application and is_missing else "")


def case_misfit(settings: OpenFoamSolver, installation: Installation) -> str | None:
    """Say which version the case wants, if it is not this installation's."""
    requirement, release = lacking_version(settings, installation), installed_release(installation)
    return f"{requirement.mismatch(release)} {HOW_TO_CHOOSE}" if requirement and release else None


def is_steady(installation: Installation | None, case: Path, application: str | None = None) -> bool:
    name = application or read_dictionary(installation, case, "system/controlDict").get("application")
    return solves_steady_state(str(name), time_scheme(installation, case))


def time_scheme(installation: Installation | None, case: Path) -> str:
    return leading_time_scheme(case, lambda name: read_dictionary(installation, case, name))


def leading_time_scheme(case: Path, read: Callable[[str], dict[str, Any]]) -> str:
    """Return the case's time scheme, or the least accurate among those of its transient regions."""
    schemes = []
    for region in case_regions(case) or [""]:
        sections = sub_dictionaries(read(in_region("system/fvSchemes", region)))
        schemes.append(as_text(sections.get("ddtSchemes", {}).get("default")))
    return min(schemes, key=lambda scheme: (solves_steady_state("", scheme), time_order(scheme) or 0))
