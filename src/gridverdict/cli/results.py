"""The commands that look after a study's results: `status`, `check` and `clean`."""

from contextlib import chdir
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from gridverdict.plan.runs import Plan
    from gridverdict.records.layout import Layout

Folder = Annotated[Path, typer.Argument(metavar="[DIR]", help="A study, or a hierarchy of studies.")]
Overrides = Annotated[Path | None, typer.Option("--configfile", help="The one that Snakemake was given.")]


def status(folder: Folder = Path(), configfile: Overrides = None) -> None:
    """Show each run's state, iteration, residual and time left."""
    from gridverdict.plan.opening import is_reported
    from gridverdict.plan.status import run_status
    from gridverdict.report.terminal import plain_console, plain_table

    for plan, layout in _studies(folder, configfile):
        with chdir(layout.root):
            added, _ = plan.levels_added()
        table = plain_table(f"Run of {layout.name}", "State", "Step", "Residual", "Time left")
        for run in plan.used(added):
            row = run_status(plan, layout, run, added)
            table.add_row(row.label, row.state, row.step, row.residual, row.time_left)
        report = f"Report: {layout.report}" if is_reported(plan, layout) else "There is no current report."
        plain_console().print(table, report, *_outdated(plan, layout), sep="\n", soft_wrap=True)


def check(folder: Folder = Path(), configfile: Overrides = None) -> None:
    """Hold the results to the config's `check`. Exits with 1 if they miss it, or are not current."""
    from gridverdict.analysis.pass_marks import misses
    from gridverdict.plan.opening import is_analysed
    from gridverdict.records.summary import Summary

    passed = True
    for plan, layout in _studies(folder, configfile):
        found = ["There are no results for the config and case as they stand. Run the study first."]
        if is_analysed(plan, layout):
            found = list(misses(Summary.read(layout.summary), plan.config.check))
        found += _outdated(plan, layout)
        typer.echo("\n  ".join([f"{layout.name}: {'missed' if found else 'passed'}", *found]))
        passed = passed and not found
    raise typer.Exit(0 if passed else 1)


def clean(
    folder: Folder = Path(),
    configfile: Overrides = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", "-n", help="Only list what would go.")] = False,
) -> None:
    """Delete the meshes and solves that the config no longer uses. Undoing an edit then costs a solve."""
    from gridverdict.plan.cleaning import remove_superseded

    for plan, layout in _studies(folder, configfile):
        sizes = remove_superseded(plan, layout, dry_run)
        for path, size in sizes.items():
            typer.echo(f"{size / 1e6:10.1f} MB  {path}")
        typer.echo(
            f"{layout.name}: {sum(sizes.values()) / 1e6:.1f} MB {'would be' if dry_run else 'were'} freed."
        )


def _outdated(plan: "Plan", layout: "Layout") -> list[str]:
    """Return a line for each file that the study's own copies no longer match."""
    from gridverdict.plan.checks import changed_sources

    with chdir(layout.root):
        return [problem.message for problem in changed_sources(plan.config)]


def _studies(folder: Path, configfile: Path | None) -> list[tuple["Plan", "Layout"]]:
    from gridverdict.config.hierarchy import read_hierarchy
    from gridverdict.config.source import ConfigSource
    from gridverdict.plan.opening import open_plan
    from gridverdict.records.layout import Layout

    sources = [ConfigSource.of(folder, [configfile] if configfile else [])]
    if hierarchy := read_hierarchy(sources[0]):
        sources = [ConfigSource.of(folder / member.folder) for member in hierarchy.studies]
    plans = [(open_plan(source), source.folder) for source in sources]
    return [(plan, Layout(plan.config.name, own)) for plan, own in plans]
