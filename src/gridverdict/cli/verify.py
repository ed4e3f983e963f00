"""The `verify` command."""

from pathlib import Path
from typing import Annotated

import typer


def verify(
    package: Annotated[Path, typer.Argument(help="A report folder, or a report.zip, packed or unpacked.")],
) -> None:
    """Check a report's files against its manifest. Exits with 1 if one is changed or missing."""
    from gridverdict.report.manifest import compare_with_manifest

    states = compare_with_manifest(package)
    for name, state in states.items():
        if state != "intact":
            typer.echo(f"{state}: {name}")
    listed = [state for state in states.values() if state != "not listed"]
    typer.echo(f"{listed.count('intact')} of {len(listed)} files match the manifest.")
    if set(listed) != {"intact"}:
        raise typer.Exit(1)
