from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import BSpline, make_lsq_spline

import nnps_bench as nb
from nnps_bench.model.banded import to_dense
from nnps_bench.model.instance import problem_of
from nnps_bench.model.reference.bounds import lower_bound
from nnps_bench.model.reference.judge import judge, losses
from nnps_bench.model.reference.optimum import reference
from tests.helpers import inner


def test_a_dip_between_grid_points_fails():
    x = np.linspace(0, 1, 101)
    y = (x - 0.505) ** 2 - 2e-5
    problem = problem_of(nb.Instance(x, y, 3, 1e-9))
    curve = make_lsq_spline(x, y, problem.basis.t)
    assert curve(x).min() > 0
    verdict = judge(problem, reference(problem), curve.c, "medium")
    assert verdict.negativity == pytest.approx(2e-5 / y.max())
    assert not verdict.solved


def test_the_loss_error_and_the_levels():
    problem = inner()
    best = reference(problem)
    c = best.coefficients + 1e-5
    residuals = problem.observations.y - BSpline(problem.basis.t, c, 3)(problem.observations.x)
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


@pytest.mark.parametrize(("share", "solved"), [(0.9e-6, True), (1.1e-6, False), (-1.1e-6, False)])
def test_the_level_is_sharp_on_both_sides_of_the_optimum(share, solved):
    problem = inner()
    best = reference(problem)
    moved = replace(best, upper=best.upper / (1 + share))
    verdict = judge(problem, moved, best.coefficients, "medium")
    assert (verdict.solved, verdict.loss_error) == (solved, pytest.approx(abs(share), rel=1e-3))


def test_a_breach_fails_a_curve_whose_loss_is_right():
    problem = inner()
    best, lowered = reference(problem), reference(problem).coefficients - 2e-6
    as_good = replace(best, upper=losses(problem, lowered)[0])
    verdict = judge(problem, as_good, lowered, "medium")
    assert (verdict.solved, verdict.loss_error) == (False, 0) and verdict.negativity > 1.9e-6


def test_a_missed_equation_is_a_breach():
    problem = inner(through=[(0.2, 0.5)])
    best = reference(problem)
    verdict = judge(problem, best, best.coefficients + 1e-4, "low")
    assert verdict.negativity == pytest.approx(1e-4 / problem.units.scale)


def test_nothing_is_judged_by_bounds_that_stay_apart():
    problem = inner()
    best = reference(problem)
    verdict = judge(problem, replace(best, gap=2e-10), best.coefficients, "low")
    assert (verdict.judged, verdict.solved, verdict.optimum) == (False, False, None)


def test_a_close_fit_is_judged_by_its_own_small_loss():
    x = np.linspace(0, 1, 50)
    problem = problem_of(nb.Instance(x, 1 + x + 1e-4 * np.cos(200 * x), 3, 1e-9))
    best = reference(problem)
    verdict = judge(problem, best, best.coefficients + 1e-6, "medium")
    floor_of_noise = 1e-10 * np.sum(problem.observations.y**2)
    assert verdict.loss_error == pytest.approx(50e-12 / (best.upper + floor_of_noise), rel=1e-3)


def test_the_dual_value_is_a_lower_bound_for_any_curve_and_multipliers():
    """Against the least value of the Lagrangian, by dense linear algebra."""
    problem = inner()
    fold, best = problem.loss, reference(problem)
    alpha, multipliers, cuts = (
        problem.units.scaled(best.coefficients) + 0.1,
        3 * best.multipliers,
        best.cuts,
    )
    rows = to_dense(cuts.first, cuts.rows, len(alpha))
    found = lower_bound(fold, 0.01, alpha, problem.conditions, cuts, multipliers)

    factor = fold.penalised(0.01).dense
    R, z = factor[:, :-1], factor[:, -1]
    least = np.linalg.solve(R.T @ R, R.T @ z + rows.T @ multipliers)
    expected = np.sum((R @ least - z) ** 2) - 2 * multipliers @ (rows @ least + cuts.offsets)
    assert (
        found == pytest.approx(expected, abs=1e-10) and found < best.upper / problem.units.scale**2
    )


def test_rounding_far_from_zero_excuses_no_real_error():
    """Near 1e10 the doubles are 2e-6 apart. That may hide an error of 1e-4, and no more."""
    x = np.linspace(0, 1, 60)
    problem = problem_of(nb.Instance(x, 1e10 + np.sin(7 * x), 8, 0.01, shape="increasing"))
    best = reference(problem)
    verdict = judge(problem, best, best.coefficients + 0.02, "medium")
    # A constant changes no constraint and no penalty, and the optimal residuals sum to 0.
    assert verdict.loss_error == pytest.approx(60 * 0.02**2 / best.upper, abs=1e-4)
    assert not verdict.solved
