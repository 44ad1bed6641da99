import numpy as np
import pytest
from scipy.interpolate import BSpline, make_lsq_spline

import nnps_bench as nb
from nnps_bench.spline.judge import judge
from nnps_bench.spline.reference import reference
from tests.helpers import well_scaled


def test_a_dip_between_grid_points_fails():
    x = np.linspace(0, 1, 101)
    y = (x - 0.505) ** 2 - 2e-5
    instance = nb.Instance(x, y, 3, 1e-9)
    curve = make_lsq_spline(x, y, instance.t)
    assert curve(x).min() > 0
    verdict = judge(instance, reference(instance), curve.c, "medium")
    assert verdict.negativity == pytest.approx(2e-5 / y.max())
    assert not verdict.solved


def test_the_loss_error_and_the_levels():
    instance = well_scaled()
    best = reference(instance)
    c = best.coefficients + 1e-5
    residuals = instance.y - BSpline(instance.t, c, 3)(instance.x)
    loss = residuals @ residuals + 0.01 * np.sum(np.diff(c, 2) ** 2)
    low, medium = (judge(instance, best, c, level) for level in ("low", "medium"))
    assert low.loss == pytest.approx(loss, rel=1e-12)
    assert low.loss_error == pytest.approx((loss - best.upper) / best.upper, rel=1e-6)
    assert (low.solved, medium.solved, low.negativity) == (True, False, 0)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e300])
def test_no_wild_answer_is_solved(value):
    instance = well_scaled()
    best = reference(instance)
    verdict = judge(instance, best, np.r_[best.coefficients[:-1], value], "low")
    assert (verdict.solved, verdict.loss) == (False, np.inf)
