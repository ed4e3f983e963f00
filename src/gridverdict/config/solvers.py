"""The `solver` section."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from gridverdict.config.base import Command, ConfigSection, NameInCase, Scalar
from gridverdict.config.builtin import BuiltinSolver
from gridverdict.config.command import CommandSolver
from gridverdict.config.finished import FinishedSolver
from gridverdict.config.solving import SolverBase

LATEST_TIME = "latestTime"
"""In a solved precursor, also under postProcessing, this is another name of the last time's folder."""


class Precursor(ConfigSection):
    """A case in a folder of the copy, whose result the levels start from."""

    mesh: list[Command] = Field([], description="Programs that make its mesh, with its fields set aside.")
    solve: list[Command] = Field(min_length=1, description="Programs that then prepare and solve it.")


class SourceFile(ConfigSection):
    """A file from which `init` made one of the study's own, as it was then."""

    file: Path = Field(description="An archive, a diff, or a file that was patched.")
    sha256: str = Field(description="Of its content.")


class OpenFoamSolver(SolverBase):
    """A copy of your case, solved on each level."""

    module = "gridverdict.solvers.openfoam.solver"
    mesh_form = "polymesh"
    parallelism = "by_size"
    length_unit = "m"
    can_be_stopped = True

    kind: Literal["openfoam"]
    # No InputPath: the mesh and the solve each depend on their own part of the case.
    case: Annotated[Path, AfterValidator(Path.expanduser)] = Field(description="Your case; only ever read.")
    application: str | None = Field(None, description="The solver program. Default: from controlDict.")
    prepare: list[Command] = Field([], description="Programs to run before the solver, such as setFields.")
    precursors: dict[NameInCase, Precursor] = Field(
        {},
        description="Cases that are solved in this order, once for all levels, so that `prepare` can read "
        "their results. Each is named by the folder of the copy in which `files` lays it.",
    )
    files: dict[NameInCase, Annotated[Path, AfterValidator(Path.expanduser)]] = Field(
        {},
        description="Files and folders that are laid over the copy, by their name in it, such as "
        "`0: ../case/0_orig`. A folder adds to the one that is there, but replaces initial fields.",
    )
    filters: dict[NameInCase, list[Command]] = Field(
        {},
        description="Programs that rewrite a file of the copy, by file, such as `sed s/SPEED/2/` or `m4`. "
        "Each gets the file as its last argument, and prints the new text.",
    )
    entries: dict[str, dict[str, Scalar | list[float]]] = Field(
        {}, description="Dictionary entries to change in the copy, by file."
    )
    made_from: list[SourceFile] = Field(
        [],
        description="What `init` unpacked or patched into `config/files`. If one of these has changed, "
        "the study refuses to run on the old copies.",
    )
    accelerate: bool = Field(
        True,
        description="Restart a slow steady solve from the extrapolated limit of its iterates.",
    )
    installation: Path | None = Field(None, description="Folder that holds OpenFOAM's `etc/bashrc`.")
    launcher: list[str] = Field([], description="Put before every OpenFOAM program.")


AnySolver = Annotated[
    OpenFoamSolver | CommandSolver | BuiltinSolver | FinishedSolver, Field(discriminator="kind")
]
"""The registry of solvers. A model that is listed here can be chosen, checked, run and documented."""
