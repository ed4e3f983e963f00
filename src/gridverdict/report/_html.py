"""The report as one HTML file that needs nothing else."""

from base64 import b64encode
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from gridverdict.analysis._rounding import number, percent, with_band
from gridverdict.analysis._summary import METHOD_NAMES, Level, Summary
from gridverdict.report._plots import convergence_plot, profile_plot, residual_plot
from gridverdict.solvers._outputs import read_residuals
from gridverdict.study._plan import Plan
from gridverdict.study._records import SolveRecord

_MOST_PLOTS = 100


def render_report(summary: Summary, plan: Plan | None = None) -> str:
    """A table has no plan."""
    environment = Environment(
        loader=PackageLoader("gridverdict.report", "."), autoescape=True, undefined=StrictUndefined
    )
    environment.filters.update(number=number, percent=percent, with_band=with_band, image=_image)
    h, plotted = [level.h for level in summary.levels], list(summary.quantities.items())[:_MOST_PLOTS]
    return environment.get_template("report.html.jinja").render(
        title=(plan and plan.config.report.title) or summary.name,
        summary=summary,
        version=version("gridverdict"),
        method_names=METHOD_NAMES,
        residual_plots=_residual_plots(plan, summary.levels) if plan else {},
        plots={name: convergence_plot(name, h, item) for name, item in plotted}
        | {name: profile_plot(name, summary.levels, item) for name, item in summary.profiles.items()},
    )


def _residual_plots(plan: Plan, levels: list[Level]) -> dict[str, bytes]:
    plots = {}
    for level in levels:
        path = plan.layout.solve_record(level.run or "")
        solve = SolveRecord.read(path)
        if solve.residuals:
            plots[level.name] = residual_plot(
                level.name, read_residuals(path.parent / solve.residuals), solve.steady
            )
    return plots


def _image(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
