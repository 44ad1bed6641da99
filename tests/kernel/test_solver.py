"""The kernel, against checks that share nothing with it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline, PchipInterpolator

import nnps_bench as nb
from nnps_bench.data.unseen import draw
from nnps_bench.kernel.binding import Status, minimum
from nnps_bench.model.contradiction import ContradictionError
from nnps_bench.model.instance import problem_of
from nnps_bench.model.knots import knot_vector
from nnps_bench.model.reference import optimum
from nnps_bench.model.reference.solver import solve, stated_problem
from nnps_bench.selection.rule import pilot_fit, pilot_scores, rule_of
from tests.helpers import inner, well_scaled

X = np.linspace(0, 1, 10)


def test_its_bounds_are_those_that_numpy_finds():
    for problem in (draw(8, number).problem for number in range(150)):
        own, checked = optimum.optimum(problem), optimum.reference(problem)
        noise = 1e-19 * problem.loss.sum_of_squares * problem.units.scale**2
        assert checked.proven
        assert (own.lower, own.upper) == pytest.approx([checked.upper] * 2, rel=1e-9, abs=noise)


@pytest.mark.parametrize("fault", ["curve", "multipliers", "infeasible"])
def test_the_reference_does_not_take_its_word(fault, monkeypatch):
    solved = solve(stated_problem(inner()))
    if fault == "curve":
        solved.alpha[:] = solved.unconstrained
    elif fault == "multipliers":
        solved.contacts["multiplier"] *= 1.001
    else:
        solved.result.status, solved.alpha[:] = Status.INFEASIBLE, np.nan
    monkeypatch.setattr(optimum, "solve", lambda _: solved)
    assert not optimum.reference(inner()).proven


@pytest.mark.parametrize("height", [1e-4, 1e-8, 1e-12, 1e-16, 1e-20])
@pytest.mark.parametrize("x", [0, 0.15, 0.2])
def test_a_point_just_above_the_floor(x, height):
    """The optimum rises towards that of a point on the floor, as the root of the height."""
    on, above = (optimum.reference(inner(9, 1.0, through=[(x, y)])) for y in (0, height))
    assert on.proven and above.proven
    assert -1e-9 < 1 - above.upper / on.upper < 100 * np.sqrt(height) + 1e-9


def test_hundreds_of_given_points():
    x = np.linspace(0, 1, 300)
    y = np.maximum(0, 0.7 - x) ** 2
    problem = problem_of(
        nb.Instance(x, y, 900, 1.0, through=[*zip(x, y, strict=True)], shape="decreasing")
    )
    best, fine = optimum.optimum(problem), np.linspace(0, 1, 5_000)
    curve = BSpline(problem.basis.t, best.coefficients, 3)
    assert best.proven
    np.testing.assert_allclose(curve(x), y, atol=1e-12)
    np.testing.assert_allclose(curve(fine), PchipInterpolator(x, y)(fine), atol=1e-5)


def test_an_area_far_above_the_data_is_no_contradiction():
    curve = nb.fit(X, 1e-6 * X, 8, 1, area=1)
    assert curve.solved and curve.integral() == pytest.approx(1, rel=1e-12)


def test_far_constraints_that_contradict_each_other_are_named_at_once():
    with pytest.raises(ContradictionError, match=r"^the ceiling 100000000 and the area 200000000"):
        nb.fit(X, X, 8, 1, shape="increasing", ceiling=1e8, area=2e8)


@pytest.mark.parametrize("knots", [4, 60, 700])
@pytest.mark.parametrize("shape", [None, "increasing", "convex"])
@pytest.mark.parametrize("margin", [1e-1, 1e-3, 1e-5])
def test_either_side_of_a_contradiction(margin, shape, knots):
    options = {"ceiling": 1, "shape": shape}
    assert optimum.reference(inner(knots, area=1 - margin, **options)).feasible
    with pytest.raises(ContradictionError) as raised:
        well_scaled(knots, area=1 + margin, **options)
    assert (raised.value.proof.multipliers >= 0).all()


def test_a_failure_is_not_called_a_contradiction(monkeypatch):
    solved = solve(stated_problem(inner(area=0.3)))
    solved.result.status, solved.alpha[:] = Status.FAILED, np.nan
    monkeypatch.setattr(optimum, "solve", lambda _: solved)
    with pytest.raises(nb.InputError, match="no proof that there is none"):
        nb.fit(X, X, 4, 0.01, area=0.3)


def test_rows_below_the_floor_give_exactly_the_floor():
    assert not optimum.reference(problem_of(nb.Instance(X, -1 - X, 5, 1.0))).coefficients.any()


@given(st.integers(0, 999), st.integers(0, 12))
def test_the_minimum_of_a_spline(seed, knots):
    rng = np.random.default_rng(seed)
    t = knot_vector((0, 1), rng.integers(1, 8, knots // 3) / 8 if seed % 2 else knots, "clamped")
    coefficients = rng.normal(size=len(t) - 4)
    on_a_grid = BSpline(t, coefficients, 3)(np.linspace(0, 1, 200_001)).min()
    assert on_a_grid - 1e-3 < minimum(t, coefficients) <= on_a_grid + 1e-14


def test_reml_against_the_mixed_model_in_dense_algebra():
    rng = np.random.default_rng(1)
    x, weights, t = (
        np.sort(rng.random(80)),
        rng.random(80) + 0.5,
        knot_vector((0, 1), 12, "extended"),
    )
    y = np.sin(6 * x) + rng.normal(0, 0.1, 80)
    design, bends = BSpline.design_matrix(x, t, 3).toarray(), np.diff(np.eye(16), 2, axis=0)
    fixed, random = design @ np.vander(np.arange(16), 2), design @ np.linalg.pinv(bends)

    def score(lam):
        inverse = np.linalg.inv(np.diag(1 / weights) + random @ random.T / lam)
        information = fixed.T @ inverse @ fixed
        residuals = y - fixed @ np.linalg.solve(information, fixed.T @ inverse @ y)
        determinants = np.linalg.slogdet(information)[1] - np.linalg.slogdet(inverse)[1]
        return 78 * np.log(residuals @ inverse @ residuals) + determinants

    lams = np.logspace(-3, 2, 101)
    expected, found = (
        np.array([*map(score, lams)]),
        pilot_scores(x, y, weights, t, rule_of(80, lams=lams)),
    )
    np.testing.assert_allclose(found - found[0], expected - expected[0], atol=1e-6)
    assert pilot_fit(x, y, weights, t, rule_of(80))[0] == pytest.approx(
        lams[expected.argmin()], rel=0.15
    )


def test_threads_do_not_disturb_each_other():
    stated = [stated_problem(draw(8, number).problem) for number in range(40)]
    with ThreadPoolExecutor(4) as pool:
        for together, alone in zip(pool.map(solve, stated), map(solve, stated), strict=True):
            np.testing.assert_array_equal(together.alpha, alone.alpha)


def test_more_points_in_a_piece_than_a_cubic_can_meet():
    with pytest.raises(ContradictionError):
        well_scaled(4, floor=None, through=[(0.01 * k, k % 2) for k in range(5)])
