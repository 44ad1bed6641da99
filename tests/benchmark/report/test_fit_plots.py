"""The scale of a fit's picture."""

import numpy as np
import pytest

from nnps_bench.curve.pipeline import Fitting
from nnps_bench.data.plots.curves import fit_axes
from nnps_bench.model.dataset import Dataset
from nnps_bench.selection.grid import Selection

X = np.arange(120.0)
WAVE = 1.5 + 500 * np.exp(-0.5 * ((X - 45) / 14) ** 2)


@pytest.mark.parametrize(
    ("draw", "noise", "scale"),
    [
        (lambda rng: rng.gamma(100, WAVE / 100), "relative", "log"),
        (lambda rng: rng.poisson(WAVE), "counts", "symlog"),
        (lambda rng: rng.poisson(WAVE) / 7_000, "counts", "symlog"),
        (lambda rng: np.maximum(0, rng.normal(WAVE - 1.5, 2)), "constant", "linear"),
        (lambda rng: rng.normal(WAVE + 100, 5), "constant", "linear"),
    ],
    ids=["relative", "counts", "rates", "cut off at 0", "narrow"],
)
def test_y_is_logarithmic_where_the_low_rows_say_something(draw, noise, scale):
    y = draw(np.random.default_rng(1)).astype(float)
    fitted = Fitting(Dataset("wave", X, y), Selection("auto", noise=noise))
    axes = fit_axes(
        fitted.dataset, "wave", fitted.best.problem.basis.t, {"exact": fitted.best.coefficients}
    )
    assert axes.get_yscale() == scale
