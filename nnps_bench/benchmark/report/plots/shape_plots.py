"""Each shaped fit, beside the fit to the same rows with the floor alone."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.benchmark.report.shapes import Effect, constraints
from nnps_bench.data.plots.canvas import CURVES, Picture, legend, picture
from nnps_bench.data.plots.curves import fit_axes


def shape_plots(effects: Iterable[Effect]) -> Iterator[Picture]:
    for index, effect in enumerate(effects, 1):
        data, shaped, plain = effect.dataset, effect.choice.proof, effect.plain
        assert shaped.t is not None and shaped.exact is not None
        axes = fit_axes(data, data.name, shaped.t, {"exact": shaped.exact})
        (line,) = (line for line in axes.lines if line.get_label() == CURVES["exact"]["label"])
        line.set_label("shaped")
        drawn = np.asarray(line.get_xdata())  # the shaped fit's domain, in the units of the axis
        x = np.linspace(shaped.t[3], shaped.t[-4], len(drawn))
        beside = BSpline(plain.t, plain.exact, 3, extrapolate=False)(x)
        axes.plot(drawn, beside, **CURVES["plain"])
        legend(axes, 3)
        yield picture(
            axes, f"shape-{index}", f"{data.name}: {constraints(data)}, and the floor alone"
        )
