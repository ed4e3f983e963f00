"""The `doctor` command."""

import shutil
import sys
from importlib.metadata import version

import typer

from gridverdict.base.errors import SolverError
from gridverdict.foam.installation import find_installation

# What each is needed for, and its package in Debian and Ubuntu.
_OPTIONAL = {
    "m4": ("a blockMeshDict.m4", "m4"),
    "gmsh": ("a .geo template", "gmsh"),
    "mpirun": ("parallel solves", "openmpi-bin"),
    "sbatch": ("a Slurm cluster", "slurm-client"),
}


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
    for program, (purpose, package) in _OPTIONAL.items():
        if path := shutil.which(program):
            typer.echo(f"found    {program} at {path}")
        else:
            remedy = f"Debian and Ubuntu: `apt-get install {package}`"
            typer.echo(f"missing  {program}, needed only for {purpose} ({remedy}).")
