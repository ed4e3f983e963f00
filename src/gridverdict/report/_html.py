"""The report as one HTML file that needs nothing else."""

from base64 import b64encode
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from gridverdict.analysis._rounding import with_band
from gridverdict.analysis._summary import Summary
from gridverdict.report._plots import convergence_plot, residual_plot
from gridverdict.solvers._outputs import read_residuals
from gridverdict.study._plan import Plan
from gridverdict.study._records import SolveRecord


def render_report(plan: Plan, summary: Summary) -> str:
    environment = Environment(
        loader=PackageLoader("gridverdict.report", "."), autoescape=True, undefined=StrictUndefined
    )
    environment.filters.update(number=_number, with_band=with_band, image=_image)
    h = [level.h for level in summary.levels]
    return environment.get_template("report.html.jinja").render(
        title=plan.config.report.title or summary.name,
        summary=summary,
        version=version("gridverdict"),
        residual_plots=_residual_plots(plan),
        convergence_plots={
            name: convergence_plot(name, h, item) for name, item in summary.quantities.items()
        },
    )


def _residual_plots(plan: Plan) -> dict[str, bytes]:
    plots = {}
    for run in plan.runs:
        path = plan.layout.solve_record(run.key)
        solve = SolveRecord.read(path)
        if solve.residuals:
            plots[run.level] = residual_plot(
                run.level, read_residuals(path.parent / solve.residuals), solve.steady
            )
    return plots


def _number(value: float | None, digits: int = 3, absent: str = "–") -> str:
    return absent if value is None else f"{value:.{digits}g}"


def _image(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
