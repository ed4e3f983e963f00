"""Run the benchmark flows, and print the tables of docs/results.md. Studies that are finished are kept."""

import argparse
import json
import math
import resource
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

FLOWS = (
    *("channel", "cavity", "cavity-1000", "step", "cylinder", "cylinder-openfoam"),
    *("shedding", "pipe", "naca0012", "ahmed", "shock"),
)
METHODS = ("gci", "correction_factor", "factor_of_safety", "oberkampf_roy", "least_squares", "calibrated")
# A computation counts as the true value if its own uncertainty is below this share of it.
TRUE_WITHIN = 5e-5
CPU_FILE = "cpu_seconds.txt"

Record = dict[str, Any]


def run(study: Path, cores: int) -> None:
    program, new = Path(sys.executable).with_name("gridverdict"), not study.exists()
    if new:
        subprocess.run([program, "init", study, "--example", study.name], check=True, stdout=sys.stderr)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([program, "run", study, f"--cores={cores}"], check=True, stdout=sys.stderr)
    if new:
        (study / CPU_FILE).write_text(f"{sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before:.0f}")


def costs(summaries: dict[str, Record], folder: Path) -> Iterator[Sequence[str]]:
    yield "Flow", "Solver", "Cells", "CPU time, s"
    for flow, summary in summaries.items():
        cells = "; ".join(f"{level['cells']:,}" for level in reversed(summary["levels"]))
        timed = folder / flow / CPU_FILE
        yield flow, summary["solver"], cells, timed.read_text().strip() if timed.exists() else "–"


def quantities(summaries: dict[str, Record]) -> Iterator[Sequence[str]]:
    yield "Flow", "Quantity", "Value ± band", "Order", "Verification", "Reference", "Kind", "Comparison"
    for flow, summary in summaries.items():
        for name, item in summary["quantities"].items():
            order = f"{item['order']:.2f}" if item["regime"] == "monotonic" else item["regime"]
            compared = ["–"] * 3
            if found := item["validation"]:
                spread = found["reference_uncertainty"]
                reference = f"{found['reference']:.7g}" + (f" ± {spread:.2g}" if spread else "")
                compared = [reference, found["kind"], verdict(found)]
            yield flow, name, banded(item), order, verdict(item["verification"]), *compared
        for name in summary["unavailable"]:
            yield flow, name, "no value", *["–"] * 5


def profiles(summaries: dict[str, Record]) -> Iterator[Sequence[str]]:
    yield (
        "Flow",
        "Profile",
        "Order in L2",
        "Verification",
        "Largest difference",
        "Points within",
        "Comparison",
    )
    for flow, summary in summaries.items():
        for name, item in summary["profiles"].items():
            norm, found = item["norms"]["L2"], item["validation"]
            order = f"{norm['order']:.2f}" if norm["regime"] == "monotonic" else norm["regime"]
            largest, share = max(map(abs, found["errors"])), found["share_within"]
            within = "–" if share is None else f"{share:.0%} of {len(found['errors'])}"
            yield flow, name, order, verdict(item["verification"]), f"{largest:.2g}", within, verdict(found)


def coverage(summaries: dict[str, Record]) -> Iterator[Sequence[str]]:
    yield "Flow", "Quantity", "Error", *(f"`{method}`" for method in METHODS)
    held: dict[str, list[bool]] = {method: [] for method in METHODS}
    for flow, summary in summaries.items():
        for name, item in summary["quantities"].items():
            if not is_true_value(found := item["validation"]):
                continue
            cells = []
            for method in METHODS:
                if not (band := item["methods"][method]["uncertainty"]):
                    cells.append("–")
                    continue
                ratio = abs(found["error"]) / band
                held[method].append(ratio <= 1)
                text = f"{ratio:.2f}" if ratio < 10 else f"{ratio:.0f}"
                cells.append(text if ratio <= 1 else f"**{text}**")
            yield flow, name, f"{found['error']:.1e}", *cells
    yield "Held", "", "", *(f"{sum(each)} of {len(each)}" for each in held.values())


def is_true_value(found: Record | None) -> bool:
    if not found or found["kind"] == "experiment":
        return False
    return (found["reference_uncertainty"] or 0) <= TRUE_WITHIN * abs(found["reference"])


def verdict(judged: Record) -> str:
    """Only an experiment validates; another reference is agreed with."""
    word = judged["verdict"]
    if judged.get("kind") in ("exact", "computation"):
        word = {"validated": "agrees", "not_validated": "disagrees"}.get(word, word)
    return word.replace("_", " ")


def banded(item: Record) -> str:
    if not (band := item["uncertainty"]):
        return f"{item['value']:.4g}, no band"
    digits = max(0, 1 - math.floor(math.log10(band)))
    return f"{item['value']:.{digits}f} ± {math.ceil(band * 10**digits) / 10**digits:.{digits}f}"


def markdown(rows: Iterable[Sequence[str]]) -> str:
    header, *lines = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([header, "|---" * (header.count("|") - 1) + "|", *lines])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="Each study goes in a folder of its name here.")
    parser.add_argument("flows", nargs="*", default=FLOWS, help="Default: all.")
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--read", action="store_true", help="Run nothing: read the summaries as they are.")
    given = parser.parse_intermixed_args()
    summaries = {}
    for flow in given.flows:
        if not given.read:
            run(given.folder / flow, given.cores)
        summaries[flow] = json.loads((given.folder / flow / "results" / flow / "summary.json").read_bytes())
    tables = costs(summaries, given.folder), quantities(summaries), profiles(summaries), coverage(summaries)
    print("\n\n".join(map(markdown, tables)))


if __name__ == "__main__":
    main()
