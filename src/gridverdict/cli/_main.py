"""The `gridverdict` command."""

import os
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from gridverdict._bundle import bundled
from gridverdict._errors import GridverdictError, InputError, suggest
from gridverdict._files import write_atomically
from gridverdict.cli._calculator import estimate, serve

app = typer.Typer(
    help="A defensible error bar on a CFD result.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

_SNAKEFILE = """\
# Run with `snakemake --cores N`. The study is described in config/config.yaml.
from gridverdict import workflow_path


include: workflow_path()


rule all:
    input:
        rules.report.output,
"""


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the study goes.")],
    example: Annotated[str, typer.Option(help="cylinder (built-in solver) or cavity (OpenFOAM).")],
) -> None:
    """Write a study that runs as it stands."""
    examples = {path.name: path for path in bundled("config/examples").iterdir()}
    examples["cylinder"] = bundled("config")
    if example not in examples:
        raise InputError(f"There is no example '{example}'. {suggest(example, examples)}")
    for name in ("Snakefile", "config", "profiles"):
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already and is left as it is. Choose another folder.")
    shutil.copytree(
        examples[example], folder / "config", ignore=shutil.ignore_patterns("examples", "README.md")
    )
    shutil.copy(bundled("config/README.md"), folder / "config")
    shutil.copytree(bundled("workflow/profiles"), folder / "profiles")
    write_atomically(folder / "Snakefile", _SNAKEFILE)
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


app.command()(estimate)
app.command()(serve)


def main() -> None:
    try:
        app()
    except (GridverdictError, OSError) as error:
        sys.exit(f"gridverdict: {error}")
