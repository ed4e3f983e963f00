"""The `doctor` command."""

import shutil
import sys
from importlib.metadata import version

import typer

from gridverdict._errors import SolverError
from gridverdict.solvers.openfoam._installation import find_installation


def doctor() -> None:
    """Say what is installed, what is missing and how to get it."""
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("snakemake", "pyvista", "meshio", "scikit-fem")
    )
    typer.echo(f"found    Python {sys.version.split()[0]} with {packages}")
    try:
        typer.echo(f"found    OpenFOAM in {find_installation().environment['WM_PROJECT_DIR']}")
    except SolverError as error:
        typer.echo(f"missing  {error} The built-in solver and the calculator work without it.")
    if path := shutil.which("m4"):
        typer.echo(f"found    m4 at {path}")
    else:
        typer.echo(
            "missing  m4, needed only for a blockMeshDict.m4 (Debian and Ubuntu: `apt-get install m4`)."
        )
