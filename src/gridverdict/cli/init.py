"""The `init` command."""

import shlex
import shutil
from pathlib import Path
from typing import Annotated

import typer

from gridverdict.base.bundle import STUDY_SNAKEFILE, bundled
from gridverdict.base.errors import InputError
from gridverdict.base.files import write_atomically
from gridverdict.cli.examples import copy_example


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the study goes.")],
    example: Annotated[str | None, typer.Option(help="One of `gridverdict examples`.")] = None,
    case: Annotated[
        Path | None,
        typer.Option("--from", help="Your OpenFOAM case, or a folder of finished runs; only ever read."),
    ] = None,
    ratio: Annotated[float | None, typer.Option(help="With --from: refinement ratio. Default 2.")] = None,
    levels: Annotated[int | None, typer.Option(help="With --from: number of meshes. Default 3.")] = None,
    study: Annotated[
        list[str] | None, typer.Option(help="TIER=FOLDER, repeated: a hierarchy of studies.")
    ] = None,
    trial: Annotated[bool, typer.Option(help="With --from: try a few steps on the coarsest level.")] = True,
    installation: Annotated[Path | None, typer.Option(help="The folder of the OpenFOAM to use.")] = None,
    variant: Annotated[
        list[str] | None, typer.Option(help="With --from: NAME=VALUE, the turn of a script's loop to study.")
    ] = None,
) -> None:
    """Write a study that runs as it stands."""
    open_choices = 0
    for name in ("Snakefile", "config", "profiles"):
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already and is left as it is. Choose another folder.")
    if study and (example, case, ratio, levels, variant) == (None,) * 5:
        from gridverdict.config.hierarchy import hierarchy_text

        write_atomically(folder / "config/config.yaml", hierarchy_text(folder, study))
    elif case and not (example or study):
        from gridverdict.importer.study import Options, import_case

        ratio, levels = 2 if ratio is None else ratio, 3 if levels is None else levels
        options = Options(ratio, levels, trial, installation, tuple(variant or ()))
        draft = import_case(case, folder, options)
        typer.echo("\n".join(draft.messages()))
        open_choices = len(draft.open_choices)
    elif example and (case, ratio, levels, study, variant) == (None,) * 5:
        from gridverdict.cli.example_versions import fit_to_openfoam
        from gridverdict.foam.installation import installation_in

        if installation:
            installation_in(installation)  # a wrong folder is refused before anything is written
        copy_example(example, folder / "config")
        if warning := fit_to_openfoam(folder / "config", installation):
            typer.echo(f"CHECK: {warning}")
    else:
        raise InputError("Give one of --example NAME, --from CASE (with --ratio and --levels) and --study.")
    for reference in ("README.md", "config.schema.json"):
        shutil.copy(bundled("config") / reference, folder / "config")
    shutil.copytree(bundled("workflow/profiles"), folder / "profiles")
    write_atomically(folder / "Snakefile", STUDY_SNAKEFILE)
    if open_choices:
        raise InputError(
            f"Wrote {folder / 'config/config.yaml'}, but it is not ready. Settle what it marks as OPEN."
        )
    command = shlex.join(["gridverdict", "run", str(folder)])
    typer.echo(f"Wrote {folder / 'config/config.yaml'}. Next: `{command}`.")
