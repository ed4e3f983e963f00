"""The `estimate` and `serve` commands."""

import contextlib
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option


def estimate(
    context: typer.Context,
    table: Annotated[Path, typer.Argument(help="CSV, TSV, text, Tecplot or xlsx; - is standard input.")],
    dim: Annotated[int | None, Option(help="1, 2 or 3. Needed with cell counts.")] = None,
    formal_order: Annotated[float, Option(help="The order that the schemes should have.")] = 2,
    method: Annotated[str, Option(help="The estimator that gives the stated band.")] = "gci",
    ratio: Annotated[float | None, Option(help="Refinement ratio, if the table has no sizes.")] = None,
    first: Annotated[str | None, Option(help="With --ratio: the first row is `fine` or `coarse`.")] = None,
    cells_column: Annotated[str | None, Option(help="The header of the cell counts.")] = None,
    h_column: Annotated[str | None, Option(help="The header of the cell sizes.")] = None,
    time_order: Annotated[float | None, Option(help="Formal order in time. Default: as in space.")] = None,
    noise: Annotated[float | None, Option(help="Differences up to this count as none.")] = None,
    target_uncertainty: Annotated[str | None, Option(help="Such as 0.5%: gives the grid needed.")] = None,
    profile: Annotated[bool, Option("--profile", help="The columns are points of one profile.")] = False,
    experiment: Annotated[list[str] | None, Option(help="NAME=1.09+-0.01, at 95%. May be repeated.")] = None,
    experiment_table: Annotated[Path | None, Option(help="Columns: quantity, value, uncertainty.")] = None,
    validation_form: Annotated[str, Option(help="`expanded` (95% half-widths) or `asme`.")] = "expanded",
    decimal: Annotated[str | None, Option(help="`point` or `comma`, where the table leaves doubt.")] = None,
    encoding: Annotated[str | None, Option(help="Such as cp1251.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    json: Annotated[bool, Option("--json", help="Print summary.json in place of the table.")] = False,
    report: Annotated[Path | None, Option(help="Write the report package to this folder.")] = None,
) -> None:
    """Error bars from a table of results on several grids. Needs no solver."""
    from gridverdict.analysis.calculator import Options, calculate, checked_options

    given = {key: value for key, value in context.params.items() if key in Options.model_fields}
    experiments = _read(experiment_table) if experiment_table else None
    name, content = _read(table)
    options = checked_options(given)
    summary = calculate(name, content, options, experiments)
    page = report and report / "report.html"
    if report:
        from gridverdict.report.package import write_package

        inputs = {name: content}
        words = ["gridverdict", "estimate", f"./{name}"]
        for key, value in options.model_dump(exclude_defaults=True).items():
            flag = f"--{key.replace('_', '-')}"
            words += (
                [flag]
                if value is True
                else [f"{flag}={v}" for v in (value if isinstance(value, list) else [value])]
            )
        if experiments:
            inputs[f"experiments/{experiments[0]}"] = experiments[1]
            words.append(f"--experiment-table=experiments/{experiments[0]}")
        write_package(summary, report, tables=inputs | {"command.txt": f"{shlex.join(words)}\n".encode()})
    if json:
        typer.echo(summary.model_dump_json(indent=1).encode())
    else:
        from gridverdict.report.terminal import print_results

        print_results(summary, page, detailed=True)


def _read(path: Path) -> tuple[str, bytes]:
    from gridverdict.tables.rows import LARGEST_FILE

    if str(path) == "-":
        return "table", sys.stdin.buffer.read(LARGEST_FILE + 1)
    with path.open("rb") as stream:
        return path.name, stream.read(LARGEST_FILE + 1)


def serve(
    port: Annotated[int, Option(min=0, max=65535, help="0 picks a free port.")] = 8765,
    host: Annotated[str, Option(help="The page has no log-in: keep it on this machine.")] = "127.0.0.1",
) -> None:
    """Offer the calculator as a local web page."""
    from gridverdict.web.server import make_server

    with make_server(host, port) as server, contextlib.suppress(KeyboardInterrupt):
        typer.echo(f"The calculator is at http://{host}:{server.server_port}/ (Ctrl-C stops it).")
        server.serve_forever()
