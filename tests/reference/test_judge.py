import numpy as np
import pytest
from scipy.interpolate import BSpline, make_lsq_spline

import nnps_bench as nb
from nnps_bench.problem.instance import problem_of
from nnps_bench.reference.judge import judge
from nnps_bench.reference.optimum import reference
from tests.helpers import inner


def test_a_dip_between_grid_points_fails():
    x = np.linspace(0, 1, 101)
    y = (x - 0.505) ** 2 - 2e-5
    problem = problem_of(nb.Instance(x, y, 3, 1e-9))
    curve = make_lsq_spline(x, y, problem.t)
    assert curve(x).min() > 0
    verdict = judge(problem, reference(problem), curve.c, "medium")
    assert verdict.negativity == pytest.approx(2e-5 / y.max())
    assert not verdict.solved


def test_the_loss_error_and_the_levels():
    problem = inner()
    best = reference(problem)
    c = best.coefficients + 1e-5
    residuals = problem.y - BSpline(problem.t, c, 3)(problem.x)
    loss = residuals @ residuals + 0.01 * np.sum(np.diff(c, 2) ** 2)
    low, medium = (judge(problem, best, c, level) for level in ("low", "medium"))
    assert low.loss == pytest.approx(loss, rel=1e-12)
    assert low.loss_error == pytest.approx((loss - best.upper) / best.upper, rel=1e-6)
    assert (low.solved, medium.solved, low.negativity) == (True, False, 0)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e300])
def test_no_wild_answer_is_solved(value):
    problem = inner()
    best = reference(problem)
    verdict = judge(problem, best, np.r_[best.coefficients[:-1], value], "low")
    assert (verdict.solved, verdict.loss) == (False, np.inf)
