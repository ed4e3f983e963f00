"""The `export` command."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gridverdict._errors import InputError
from gridverdict._files import write_atomically


class Language(StrEnum):
    c = "c"
    fortran = "fortran"
    python = "python"


def export(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="A study with a `manufactured` section.")
    ] = Path(),
    language: Annotated[Language, typer.Option("--language", "-l", case_sensitive=False)] = Language.c,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Default: standard output.")] = None,
) -> None:
    """Write a manufactured solution, its gradient and its sources as C, Fortran or Python."""
    from gridverdict.manufactured import _export
    from gridverdict.manufactured._derivation import Derivation
    from gridverdict.study._load import CONFIG, load_config, located

    if not (settings := load_config(folder / CONFIG).manufactured):
        raise InputError(f"{folder / CONFIG} has no `manufactured` section. The example `mms` shows one.")
    with located(folder / CONFIG):
        code = _export.export(Derivation(settings), language.value)
    if output:
        write_atomically(output, code)
    else:
        typer.echo(code, nl=False)
