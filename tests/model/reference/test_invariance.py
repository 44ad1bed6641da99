"""Verdicts are in the units of y: they depend neither on the knots nor on where the data lie."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline, make_lsq_spline
from scipy.spatial import ConvexHull

import nnps_bench as nb
from nnps_bench.model.instance import problem_of
from nnps_bench.model.reference.judge import judge, negativity
from nnps_bench.model.reference.optimum import reference

U = np.linspace(0, 1, 60)
V = np.maximum(0, np.sin(7 * U)) + np.random.default_rng(0).normal(0, 0.05, 60)
FINE = np.linspace(0, 1, 40_001)
powers = st.integers(-8, 8).map(lambda power: 10.0**power)
offsets = st.sampled_from([0, 1, -1e3, 1e6, 1e8])


@given(powers, offsets, powers, offsets, st.sampled_from([0.0, -1e4, -1e12, None]))
def test_moving_and_rescaling_changes_no_curve_and_no_verdict(dx, x0, dy, y0, floor):
    """The offsets are in units of the scales, so they say how many digits the data lose."""
    plain = problem_of(nb.Instance(U, V, 8, 0.01, floor=0 if floor == 0 else None))
    x, y = dx * (x0 + U), dy * (y0 + V)
    moved_floor = None if floor is None else dy * (y0 + floor)
    curve = nb.fit(x, y, 8, 0.01, floor=moved_floor)
    best, rounding = reference(plain), 1e-9 + 1e-13 * (abs(x0) + abs(y0))
    assert curve.solved
    np.testing.assert_allclose(
        curve(x) / dy - y0, BSpline(plain.basis.t, best.coefficients, 3)(U), atol=10 * rounding
    )
    assert curve.loss / dy**2 == pytest.approx(best.upper, rel=100 * rounding)

    moved = problem_of(nb.Instance(x, y, 8, 0.01, floor=moved_floor))
    level = "medium" if rounding < 1e-6 else "low"
    right, wrong = (judge(moved, reference(moved), curve.c + dy * by, level) for by in (0, 0.01))
    expected = judge(plain, best, best.coefficients + 0.01, "medium").loss_error
    assert right.solved and not wrong.solved
    assert wrong.loss_error == pytest.approx(expected, rel=1e-5 + 1e3 * rounding)


def _true_violation(shape, values):
    if shape in ("decreasing", "concave"):
        values = -values
    if shape in ("increasing", "decreasing"):
        return (np.maximum.accumulate(values) - values).max()
    # The lower hull, from Qhull: a point far above removes the upper one.
    corners = np.sort(ConvexHull(np.r_[np.c_[FINE, values], [[0.5, 1e3]]]).vertices)[:-1]
    return (values - np.interp(FINE, FINE[corners], values[corners])).max()


@given(
    st.sampled_from([5, 12, 40, 150, 400, 1_000]),
    st.sampled_from(["increasing", "decreasing", "convex", "concave"]),
    st.floats(-8, -2),
    st.floats(0.2, 0.8),
    st.floats(0.03, 0.3),
)
def test_a_bend_the_wrong_way_is_reported_at_its_size(knots, shape, power, centre, width):
    problem = problem_of(nb.Instance(U, U, knots, 1, shape=shape, floor=None))
    x, sign = FINE[::8], -1 if shape == "concave" else 1
    bump = sign * 10**power * np.exp(-0.5 * ((x - centre) / width) ** 2)
    curve = make_lsq_spline(np.clip(x, *problem.specification.domain), bump, problem.basis.t)
    expected = _true_violation(shape, curve(FINE) / 10**power) * 10**power
    assert expected > 0.01 * 10**power
    assert negativity(problem, curve.c) == pytest.approx(expected, rel=0.25)


def test_a_far_floor_blunts_nothing():
    free = nb.fit(U, V, 8, 0.01, floor=None)
    far = nb.fit(U, V, 8, 0.01, floor=-1e12)
    assert free(FINE).min() < 0 and far.loss == pytest.approx(free.loss, rel=1e-9)
    for formulation in ("compact", "centred", "model1-local"):
        solution = nb.solve(nb.Instance(U, V, 8, 0.01, floor=-1e12), formulation, "clarabel")
        assert solution.solved and solution.verdict.loss == pytest.approx(free.loss, rel=1e-6)


def test_auto_follows_data_far_above_the_floor():
    low, high = (nb.fit(U, level + V, select="auto") for level in (1, 1e10))
    np.testing.assert_allclose(high(U) - 1e10, low(U) - 1, atol=0.01)
