"""Which program solves a case, and whether it is steady."""

import re
from pathlib import Path
from typing import Any

from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.foam.controls import is_steady_scheme
from gridverdict.foam.installation import Installation
from gridverdict.foam.setup import read_dictionary


def application_of(settings: OpenFoamSolver, controls: dict[str, Any]) -> str:
    return settings.application or str(controls.get("application", "foamRun"))


def is_steady(installation: Installation, case: Path, application: str | None = None) -> bool:
    name = application or read_dictionary(installation, case, "system/controlDict").get("application")
    # These have no time derivative, whatever scheme the case names.
    return bool(re.search("^simpleFoam|SimpleFoam", str(name))) or is_steady_scheme(
        time_scheme(installation, case)
    )


def time_scheme(installation: Installation, case: Path) -> str:
    return str(read_dictionary(installation, case, "system/fvSchemes").get("ddtSchemes", {}).get("default"))
