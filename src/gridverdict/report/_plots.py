"""The report's figures, as SVG drawn without a display."""

import io

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from gridverdict.analysis._summary import Level, ProfileResult, QuantityResult

# Okabe and Ito's colours, which stay apart under colour-blindness; line styles keep them apart in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000")
_LINES = ("-", "--", "-.", ":")
_STYLE = {
    "font.size": 9,
    "text.parse_math": False,
    "svg.hashsalt": "gridverdict",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}


def convergence_plot(name: str, h: list[float], result: QuantityResult) -> bytes:
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(6.4, 3.2), layout="constrained")
        axes = figure.subplots()
        axes.plot(h, result.values, "o", color=_COLOURS[0], label="Meshes", zorder=3)
        if result.uncertainty is not None:
            low, high = result.value - result.uncertainty, result.value + result.uncertainty
            axes.axhspan(
                low, high, color=_COLOURS[0], alpha=0.15, linewidth=0, label="95% band of the finest"
            )
        if calibrated := result.methods["calibrated"].uncertainty:
            axes.errorbar(
                h[0], result.value, calibrated, color="0.3", capsize=4, lw=1, label="Calibrated band"
            )
        if result.regime in ("monotonic", "assumed") and result.order and result.extrapolated is not None:
            sizes = np.linspace(0, h[:3][-1], 100)
            fit = result.extrapolated + (result.value - result.extrapolated) * (sizes / h[0]) ** result.order
            axes.plot(sizes, fit, color=_COLOURS[0], linewidth=1, label=f"Order {result.order:.2f}")
            axes.plot(0, result.extrapolated, "s", color="black", fillstyle="none", label="Extrapolated")
        if check := result.validation:
            label = "Experiment" if check.kind == "experiment" else "Benchmark"
            axes.axhline(check.reference, color=_COLOURS[1], linestyle="--", linewidth=1, label=label)
            if check.reference_uncertainty:
                axes.errorbar(
                    h[0] / 2, check.reference, check.reference_uncertainty, color=_COLOURS[1], capsize=4
                )
        axes.set(xlabel="Cell size h", ylabel=f"{name} [{result.unit}]" if result.unit else name)
        axes.set_xlim(left=-0.03 * h[-1])
        figure.legend(loc="outside right upper")
        return _svg(figure)


def profile_plot(name: str, levels: list[Level], result: ProfileResult) -> bytes:
    order = np.argsort(result.positions)
    x, values = np.array(result.positions)[order], np.array(result.values)[:, order]
    band = np.array(result.uncertainty, dtype=float)[order]
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(6.4, 4.2), layout="constrained")
        axes, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
        for level, line, colour, style in zip(levels[:3], values, _COLOURS, _LINES, strict=False):
            axes.plot(x, line, color=colour, linestyle=style, linewidth=1, label=level.name)
        axes.fill_between(
            x, values[0] - band, values[0] + band, color=_COLOURS[0], alpha=0.2, lw=0, label="GCI"
        )
        axes.set(ylabel=f"{name} [{result.unit}]" if result.unit else name)
        below.fill_between(x, band, color=_COLOURS[0], alpha=0.4, lw=0)
        below.set(xlabel="Position", ylabel="GCI")
        figure.legend(loc="outside right upper")
        return _svg(figure)


def residual_plot(level: str, columns: dict[str, np.ndarray], steady: bool) -> bytes:
    (_, steps), *equations = columns.items()
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(3.2, 2.6), layout="constrained")
        axes = figure.subplots()
        for index, (name, residuals) in enumerate(equations):
            axes.plot(
                steps,
                np.log10(np.where(residuals > 0, residuals, np.nan)),
                color=_COLOURS[index % len(_COLOURS)],
                linestyle=_LINES[index % len(_LINES)],
                marker="." if len(steps) < 30 else None,
                linewidth=1,
                label=name,
            )
        axes.set(title=level, xlabel="Iteration" if steady else "Time", ylabel="log₁₀ residual")
        axes.locator_params(axis="x", integer=steady, nbins=5)
        axes.legend()
        return _svg(figure)


def _svg(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="svg", metadata={"Date": None})
    return stream.getvalue()
