"""The `run` command."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from gridverdict.base.errors import InputError


def run(
    arguments: Annotated[list[str] | None, typer.Argument(metavar="[DIR] [SNAKEMAKE OPTIONS]")] = None,
) -> None:
    """Run the study in DIR (default: here), on all cores unless the options say otherwise."""
    options = list(arguments or [])
    stages = ("all", "mesh", "solve", "extract", "analyse", "report")
    names_folder = options and not options[0].startswith("-")
    if names_folder and options[0] in stages and not Path(options[0], "Snakefile").exists():
        names_folder = False
    folder = Path(options.pop(0) if names_folder else ".")
    if not (folder / "Snakefile").is_file():
        raise InputError(f"{folder} holds no Snakefile. Start a study with `gridverdict init`.")
    if not any(option.startswith(("-c", "-j", "--cores", "--jobs", "--profile")) for option in options):
        options = ["--cores=all", *options]
    os.chdir(folder)
    os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *options])
