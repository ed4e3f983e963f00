"""The `gridverdict` command."""

import os
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from gridverdict.base.bundle import STUDY_SNAKEFILE, bundled
from gridverdict.base.errors import GridverdictError, InputError
from gridverdict.base.files import write_atomically
from gridverdict.cli.calculator import estimate, serve
from gridverdict.cli.doctor import doctor
from gridverdict.cli.examples import copy_example, examples
from gridverdict.cli.export import export
from gridverdict.cli.results import check, clean, status
from gridverdict.cli.verify import verify

app = typer.Typer(
    help="A defensible error bar on a CFD result.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the study goes.")],
    example: Annotated[str | None, typer.Option(help="One of `gridverdict examples`.")] = None,
    case: Annotated[Path | None, typer.Option("--from", help="Your OpenFOAM case; only ever read.")] = None,
    ratio: Annotated[float | None, typer.Option(help="With --from: refinement ratio. Default 2.")] = None,
    levels: Annotated[int | None, typer.Option(help="With --from: number of meshes. Default 3.")] = None,
    study: Annotated[
        list[str] | None, typer.Option(help="TIER=FOLDER, repeated: a hierarchy of studies.")
    ] = None,
) -> None:
    """Write a study that runs as it stands."""
    for name in ("Snakefile", "config", "profiles"):
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already and is left as it is. Choose another folder.")
    if study and (example, case, ratio, levels) == (None, None, None, None):
        from gridverdict.config.hierarchy import hierarchy_text

        write_atomically(folder / "config/config.yaml", hierarchy_text(folder, study))
    elif case and not (example or study):
        from gridverdict.importer.study import import_case

        imported = import_case(case, folder, 2 if ratio is None else ratio, 3 if levels is None else levels)
        write_atomically(folder / "config/config.yaml", imported.config)
        typer.echo("\n".join(imported.findings))
    elif example and (case, ratio, levels, study) == (None, None, None, None):
        copy_example(example, folder / "config")
    else:
        raise InputError("Give one of --example NAME, --from CASE (with --ratio and --levels) and --study.")
    for reference in ("README.md", "config.schema.json"):
        shutil.copy(bundled("config") / reference, folder / "config")
    shutil.copytree(bundled("workflow/profiles"), folder / "profiles")
    write_atomically(folder / "Snakefile", STUDY_SNAKEFILE)
    typer.echo(f"Wrote {folder / 'config/config.yaml'}. Run `snakemake --cores 2` in {folder}.")


@app.command(context_settings={"ignore_unknown_options": True})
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


for command in (status, check, clean, verify, estimate, serve, examples, export, doctor):
    app.command()(command)


def main() -> None:
    try:
        app()
    except (GridverdictError, OSError) as error:
        sys.exit(f"gridverdict: {error}")
