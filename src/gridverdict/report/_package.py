"""The documentation package."""

from pathlib import Path

from gridverdict._files import write_atomically
from gridverdict.analysis._summary import Summary
from gridverdict.report._html import render_report
from gridverdict.study._plan import Plan


def write_package(summary: Summary, folder: Path, plan: Plan | None = None) -> None:
    """A table has no plan."""
    write_atomically(folder / "report.html", render_report(summary, plan))
