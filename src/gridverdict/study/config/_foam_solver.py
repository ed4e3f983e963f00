"""The `solver` section for OpenFOAM."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from gridverdict.study.config._base import Command, Scalar, Section


class OpenFoamSolver(Section):
    """Run a copy of an OpenFOAM case on each mesh."""

    kind: Literal["openfoam"]
    # No InputPath: the mesh and the solve each depend on their own part of the case.
    case: Annotated[Path, AfterValidator(Path.expanduser)] = Field(
        description="Your case. It is only ever read."
    )
    application: str | None = Field(None, description="The solver program. Default: from controlDict.")
    prepare: list[Command] = Field([], description="Programs to run before the solver, such as setFields.")
    entries: dict[str, dict[str, Scalar | list[float]]] = Field(
        {},
        description="Dictionary entries to change in the copy, by file: "
        "`{system/fvSolution: {SIMPLE/residualControl/p: 1e-8}}`. `name[0]` is one component.",
    )
    stop: Literal["case"] = Field("case", description="`case`: the case's own controls end the solve.")
    installation: Path | None = Field(
        None, description="Folder that holds OpenFOAM's `etc/bashrc`. Default: found automatically."
    )
    launcher: list[str] = Field(
        [], description="Put before every OpenFOAM program, such as `[apptainer, exec, foam.sif]`."
    )
