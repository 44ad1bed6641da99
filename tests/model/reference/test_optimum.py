import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline
from scipy.optimize import nnls

import nnps_bench as nb
from nnps_bench.data.builtin import builtin
from nnps_bench.data.generators import generate
from nnps_bench.model.instance import problem_of
from nnps_bench.model.reference import optimum
from nnps_bench.model.reference.judge import judge, losses
from nnps_bench.model.reference.linear import nonnegative_coefficient_fit
from nnps_bench.model.reference.optimum import reference
from tests.helpers import OPTIMA, inner


def dense(problem):
    design = BSpline.design_matrix(problem.observations.x, problem.basis.t, 3).toarray()
    penalty = np.sqrt(problem.lam) * np.diff(np.eye(design.shape[1]), 2, axis=0)
    root = (
        np.ones(len(problem.observations))
        if problem.observations.weights is None
        else np.sqrt(problem.observations.weights)
    )
    target = np.r_[root * problem.observations.y, np.zeros(len(penalty))]
    return np.vstack([root[:, None] * design, penalty]), target


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: "-".join([*row.values()][:3]))
def test_the_expected_optima(row):
    best = reference(builtin(row["dataset"]).problem(int(row["knots"]), float(row["lambda"])))
    assert best.proven
    assert best.lower == pytest.approx(float(row["lower"]), rel=1e-9, abs=0)
    assert best.upper == pytest.approx(float(row["upper"]), rel=1e-9, abs=0)
    assert str(best.binds) == row["constraint_binds"]


def test_the_unconstrained_fit_and_its_edf_match_dense_algebra():
    problem = inner(weights=np.arange(1, 31))
    (matrix, target), best = dense(problem), reference(problem)
    np.testing.assert_allclose(best.unconstrained, np.linalg.lstsq(matrix, target)[0])
    gram = matrix[:30].T @ matrix[:30]
    assert best.edf == pytest.approx(np.trace(np.linalg.solve(matrix.T @ matrix, gram)))


@pytest.mark.parametrize("ends", ["clamped", "extended"])
def test_the_comparator_restricts_the_coefficients_of_the_clamped_basis(ends):
    problem, clamped = inner(ends=ends), inner(ends="clamped")
    own, other = dense(problem)[0][:30], dense(clamped)[0][:30]
    change = np.linalg.lstsq(own, other)[0]
    matrix, target = dense(problem)
    expected = change @ nnls(matrix @ change, target)[0]
    np.testing.assert_allclose(nonnegative_coefficient_fit(problem), expected, atol=1e-9)


@given(st.integers(0, 999), st.integers(2, 60), st.integers(0, 25), st.integers(-6, 6))
def test_the_bounds_close_and_hold_against_a_solver(seed, count, knots, power):
    rng = np.random.default_rng(seed)
    x, y = rng.random(count), rng.normal(size=count) * (rng.random(count) < 0.6)
    options = {"weights": rng.random(count) + 0.01, "floor": rng.choice([0, -0.3, 0.2])}
    instance = nb.Instance(x, y, knots, 10.0**power, **options)
    problem = problem_of(instance)
    best = reference(problem)
    assert best.proven
    assert judge(problem, best, best.coefficients, "high").solved
    answer = nb.solve(instance, "compact", "clarabel").coefficients
    feasible = problem.basis.confined(answer, problem.options.floor, None)
    assert losses(problem, feasible)[0] >= best.lower * (1 - 1e-10) - 1e-18


def test_many_knots_over_long_runs_of_zeros():
    best = reference(generate("zeros", rows=1000).problem(300, 1e-3))
    assert best.proven and best.binds


def test_a_tiny_rss_keeps_its_digits():
    x = np.linspace(0, 1, 20_000)
    noise = 1e-9 * (-1.0) ** np.arange(len(x))
    best = reference(problem_of(nb.Instance(x, 1 + x + noise, 8, 1.0)))
    assert best.rss == pytest.approx(noise @ noise, rel=1e-5, abs=0)


def test_bounds_that_stay_open_judge_nothing(monkeypatch):
    closed = reference(inner())
    solved = optimum.solve(optimum.stated_problem(inner()))
    monkeypatch.setattr(optimum, "solve", lambda _: solved._replace(alpha=solved.alpha + 1e-3))
    best = reference(inner())
    assert not best.proven
    assert best.lower <= closed.upper < best.upper
    verdict = judge(inner(), best, closed.coefficients, "low")
    assert (verdict.judged, verdict.solved, verdict.optimum) == (False, False, None)
