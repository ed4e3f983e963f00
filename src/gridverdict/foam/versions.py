"""Where the releases of OpenFOAM differ in what a case holds and in how it is run."""

import os
import re
import tempfile
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from gridverdict.base.errors import SolverError
from gridverdict.base.processes import Runner
from gridverdict.foam.installation import Installation

MODULAR_SOLVER = "foamRun"
_FIRST_MODULAR = 11
_FIRST_DATED = 1000  # openfoam.com numbers its releases by year and month
_TAKE_OVERWRITE = re.compile(
    r"create(Patch|Baffles|NonConformalCouples)|(mergeOrSplit|split)Baffles|autoPatch|collapseEdges"
    r"|(subset|mirror|refine|refineHex|stitch|polyDual|snappyHex|extrude2D)Mesh|refineWallLayer"
    r"|combinePatchFaces|mergeMeshes|removeFaces"
)


@dataclass(frozen=True)
class Release:
    line: Literal["com", "org"]
    number: float

    def __str__(self) -> str:
        return f"openfoam.com v{self.number:g}" if self.line == "com" else f"openfoam.org {self.number:g}"

    @property
    def is_modular(self) -> bool:
        """Whether foamRun has taken the place of most solvers."""
        return self.line == "org" and self.number >= _FIRST_MODULAR


@dataclass(frozen=True)
class Requirement:
    """The oldest release of openfoam.org that reads a case."""

    oldest: int
    sign: str  # what in the case shows it

    def is_met_by(self, release: Release) -> bool:
        return release.line == "org" and release.number >= self.oldest


def release_named(text: str) -> Release | None:
    """From a version as a banner gives it, such as v2312, 9, 2.4.0 or dev."""
    if text.startswith("dev"):
        return Release("org", 99)
    if not (found := re.match(r"v?(\d+(\.\d+)?)", text)):
        return None
    number = float(found[1])
    return Release("com" if number >= _FIRST_DATED else "org", number)


def installed_release(installation: Installation) -> Release | None:
    """A program is asked, since a packaged or contained OpenFOAM sets no variable that tells."""
    with tempfile.TemporaryDirectory(prefix="gridverdict-") as scratch:
        try:
            usage = installation.run(Runner(Path(os.devnull)), ["blockMesh", "-help"], Path(scratch))
        except SolverError:
            return None
    named = re.search(r"Using: OpenFOAM-\S* \((\d{4})\)", usage) or re.search(r"Using: OpenFOAM-(\S+)", usage)
    return release_named(named[1]) if named else None


def requirement_of(files: Collection[str], controls: Mapping[str, Any]) -> Requirement | None:
    """`files` are the names in the case, such as constant/physicalProperties."""
    constant = {name.removeprefix("constant/").partition(".")[0] for name in files}
    application = controls.get("application", MODULAR_SOLVER)
    if application in (MODULAR_SOLVER, "foamMultiRun") and controls.keys() & {"solver", "application"}:
        return Requirement(_FIRST_MODULAR, f"it is solved by {application}")
    if application == "electrostaticFoam":
        return None  # it has always called its dictionary physicalProperties
    if "physicalProperties" in constant and not constant & {
        "transportProperties",
        "thermophysicalProperties",
    }:
        return Requirement(10, "it has constant/physicalProperties")
    if "momentumTransport" in constant and "turbulenceProperties" not in constant:
        return Requirement(8, "it has constant/momentumTransport")
    return None


def needs_overwrite(program: str, release: Release | None) -> bool:
    """Whether the program leaves its mesh in a time folder unless it is told otherwise."""
    if release and release.line == "org" and (release.number >= 13 or program == "mirrorMesh"):
        return False
    return bool(_TAKE_OVERWRITE.fullmatch(program))


def script_variables(installation: Installation, release: Release | None) -> dict[str, str]:
    """What scripts test to tell the releases apart, which Debian's OpenFOAM does not set."""
    variables = {**os.environ, **installation.environment}
    variables.setdefault("FOAM_LIBBIN", "/usr/lib")
    if release:
        number = f"{release.number:g}"
        variables.setdefault("WM_PROJECT_VERSION", f"v{number}" if release.line == "com" else number)
        if release.line == "com":
            variables.setdefault("FOAM_API", number)
    return {name: value for name, value in variables.items() if name.startswith(("FOAM_", "WM_"))}
