"""Errors against the cell size or time step, on logarithmic axes."""

from typing import TYPE_CHECKING

import numpy as np

from gridverdict.records.order_tests import OrderTest
from gridverdict.report.document import HALF_WIDTH, Panel
from gridverdict.report.plots.styles import MARKERS, label_decades, line_style, logarithm

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS = 5


def order_panel(test: OrderTest) -> Panel:
    def draw(axes: "Axes") -> None:
        x, errors = logarithm(test.sizes), logarithm([result.errors for result in test.norms.values()])
        for index, ((norm, result), line) in enumerate(zip(test.norms.items(), errors, strict=True)):
            label = norm if result.order is None else f"{norm}: {result.order:.2f}"
            axes.plot(x, line, marker=MARKERS[index], label=label, **line_style(index))
        # Below all the errors, so that it hides none.
        slope = test.formal_order * x
        formal = slope + np.nanmin(errors - slope) - 0.3
        axes.plot(x, formal, color="black", lw=0.8, linestyle=":", label=f"Formal: {test.formal_order:g}")
        ticks = test.sizes[:: -(-len(x) // _MOST_TICKS)]
        axes.set_xticks(logarithm(ticks), [f"{size:.2g}" for size in ticks])
        axes.set(xlabel="Time step" if test.variable == "time" else "Cell size h", ylabel=test.basis.title())
        label_decades(axes)

    return Panel(f"order-{test.title}", test.title, draw, (HALF_WIDTH, 2.6))
