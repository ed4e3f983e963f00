"""The short table that ends a run."""

from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from gridverdict.analysis._rounding import with_band
from gridverdict.analysis._summary import Summary


def print_results(summary: Summary, report: Path) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for heading in ("Quantity", "Value (95% band)", "Order", "Verdict", "Reference"):
        table.add_column(heading, overflow="fold")
    for name, result in summary.quantities.items():
        table.add_row(
            name,
            f"{with_band(result.value, result.uncertainty)} {result.unit}".strip(),
            "-" if result.order is None else f"{result.order:.2f}",
            result.verification.verdict.replace("_", " "),
            result.validation.outcome if result.validation else "-",
        )
    console = Console(markup=False, emoji=False, highlight=False)
    console.print("", table, "", sep="\n")
    for name, result in summary.quantities.items():
        if result.verification.verdict != "verified":
            console.print(f"{name}: {' '.join(result.verification.reasons)}")
    console.print(f"Report: {report}", soft_wrap=True)
