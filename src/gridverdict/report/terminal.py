"""Results in the terminal."""

import io
import sys
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from gridverdict.analysis.rounding import half_width, number, order_text, percent, with_band
from gridverdict.records.summary import METHOD_NAMES, QuantityResult, Summary
from gridverdict.report.terminal_orders import print_order_tests


def print_results(summary: Summary, report: Path | None, detailed: bool = False) -> None:
    console = plain_console()
    table = plain_table("Quantity", "Value ± band", "Calibrated", "Order", "Verdict", "Reference")
    for name, result in summary.quantities.items():
        table.add_row(
            name,
            f"{with_band(result.value, result.uncertainty)} {result.unit}".strip(),
            f"± {half_width(result.methods['calibrated'].uncertainty)}",
            order_text(result.order),
            result.verification.words,
            result.validation.outcome if result.validation else "–",
        )
        if detailed:
            _print_details(console, name, result, summary)
    for name, profile in summary.profiles.items():
        widest = max((band for band in profile.uncertainty if band is not None), default=None)
        table.add_row(
            name,
            f"up to ± {half_width(widest)}",
            "–",
            order_text(profile.order),
            profile.verification.words,
            profile.validation.outcome if profile.validation else "–",
        )
    for name, curve in summary.sweep.validation.items() if summary.sweep else ():
        table.add_row(f"{name} (sweep)", f"{len(curve.positions)} points", "–", "–", "–", curve.outcome)
    for name in summary.unavailable:
        table.add_row(name, "no value", "–", "–", "not verified", "–")
    if table.row_count:
        console.print("", table, "", sep="\n")
    _print_reasons(console, summary, detailed)
    if summary.code_verification:
        print_order_tests(summary.code_verification, console, plain_table())
    for note in summary.notes:
        console.print(note)
    if report:
        console.print(f"Report: {report}", soft_wrap=True)


def _print_reasons(console: Console, summary: Summary, detailed: bool) -> None:
    count = len(summary.quantities) + len(summary.profiles) + len(summary.unavailable)
    named: dict[str, list[str]] = {}
    for name, item in (summary.quantities | summary.profiles).items():
        if detailed or item.verification.verdict != "verified":
            for reason in item.verification.reasons:
                named.setdefault(reason, []).append(name)
    for name, reason in summary.unavailable.items():
        named.setdefault(reason, []).append(name)
    for reason, names in sorted(named.items(), key=lambda entry: len(entry[1])):
        console.print(f"{'All' if len(names) == count > 1 else ', '.join(names)}: {reason}")


def _print_details(console: Console, name: str, result: QuantityResult, summary: Summary) -> None:
    console.print(
        f"\n{name}: {result.regime}, R = {number(result.convergence_ratio)}, "
        f"extrapolated {number(result.extrapolated, 7)}\n"
    )
    levels = plain_table("Level", "Cells", "h", "Value", "GCI", "Relative", "Order from here")
    orders = [triplet.words for triplet in result.triplets] + ["", ""]
    for level, value, band, order in zip(
        summary.levels, result.values, result.gci_by_level, orders, strict=False
    ):
        cells = number(level.cells, 12)
        levels.add_row(
            level.name, cells, number(level.h, 4), number(value, 8), number(band), percent(band, value), order
        )
    methods = plain_table(
        "Method", "Band", "Relative", *(["U_val", "Validation"] if result.validation else [])
    )
    for method, item in result.methods.items():
        check = [number(item.validation.uncertainty), item.validation.outcome] if item.validation else []
        methods.add_row(
            METHOD_NAMES[method], number(item.uncertainty), percent(item.uncertainty, result.value), *check
        )
    console.print(levels, "", methods, sep="\n")
    if result.validation:
        console.print(result.validation.reason, result.validation.next_step, *result.validation.warnings)
    if result.target:
        console.print(result.target.words)


def plain_table(*headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    return table


def plain_console() -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # an ASCII terminal has no ±
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = max(console.width, 120)
    return console
