"""`nb.minimise` in both modellers: right in any units, or an error."""

import cvxpy as cp
import numpy as np
import picos
import pytest

import nnps_bench as nb
from nnps_bench.formulations.variable.modellers import modeller_called
from tests.formulations.test_variable import both, number, squares

X = np.linspace(0, 10, 80)
WAVE, NOISE = np.maximum(0, np.sin(0.7 * X)) ** 4, np.random.default_rng(1).normal(size=len(X))


@both
@pytest.mark.parametrize("height", [1e-9, 1e9])
@pytest.mark.parametrize(
    ("noise", "knots", "lam", "order"), [(0.1, 12, 0.1, 2), (1e-4, 30, 1e-6, 2), (0.1, 40, 1e3, 3)]
)
def test_a_fit_in_any_units_is_the_proven_one(modeller, height, noise, knots, lam, order):
    y, f = height * (WAVE + noise * NOISE), nb.SplineVariable((0, 10), knots, height, modeller)
    loss = squares(modeller, f(X) - y) + lam * f.roughness(order)
    found = nb.minimise(loss, [f >= 0, f.integral() == 2.5 * height])
    instance = nb.Instance(X, y, knots, lam, penalty_order=order, area=2.5 * height)
    verdict = nb.judge(instance, f.spline.c)
    assert found == pytest.approx(verdict.optimum, rel=1e-5) and verdict.negativity < 1e-6


@pytest.mark.parametrize("loss", [cp.norm1, cp.norm2, cp.norm_inf, lambda r: cp.sum(cp.pos(r))])
def test_other_losses_do_not_depend_on_the_units(loss):
    def optimum(height):
        f = nb.SplineVariable((0, 10), 8, height, "cvxpy")
        return nb.minimise(loss(f(X) - height * WAVE), [f >= 0.1 * height]) / height

    assert [optimum(1e-9), optimum(1e9)] == pytest.approx([optimum(1)] * 2, rel=1e-6)


def test_powers_are_rescaled_and_an_atom_that_cannot_be_is_refused():
    f, y = nb.SplineVariable((0, 10), 8, 1e8, "cvxpy"), 1e8 * WAVE
    wanted = nb.minimise(cp.sum_squares(f(X) - y), f >= 0)
    assert nb.minimise(cp.sum(cp.square(f(X) - y)), f >= 0) == pytest.approx(wanted, rel=1e-6)
    with pytest.raises(nb.InputError, match=r"the argument of huber.* state it in other units"):
        nb.minimise(cp.sum(cp.huber(f(X) - y, 1e7)), f >= 0)


@both
def test_an_optimum_of_zero(modeller):
    f = nb.SplineVariable((0, 10), 8, 10, modeller)
    assert nb.minimise(squares(modeller, f(X) - X) + f.roughness(), f >= 0) < 1e-10
    assert f.spline(X) == pytest.approx(X, abs=1e-5)
    assert nb.minimise(f.integral(), f >= 0) == pytest.approx(0, abs=1e-7)


@both
def test_a_limit_on_the_third_derivative_holds_on_many_knots(modeller):
    f, u = nb.SplineVariable((0, 1), 200, 1, modeller), X / 10
    loss = squares(modeller, f(u) - WAVE - 0.1 * NOISE) + 1e-3 * f.roughness()
    nb.minimise(loss, [f.derivative(3) <= 1, f.derivative(3) >= -1])
    assert np.abs(f.spline(np.linspace(0, 1, 2001), 3)).max() == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(("modeller", "solver"), [("cvxpy", "piqp"), ("picos", "cvxopt")])
def test_another_solver(modeller, solver):
    f = nb.SplineVariable((0, 10), 8, 1, modeller)
    found = nb.minimise(
        squares(modeller, f(X) - WAVE) + f.roughness(), f.derivative(2) >= 0, solver
    )
    assert found == pytest.approx(nb.fit(X, WAVE, 8, 1, floor=None, shape="convex").loss, rel=1e-5)


@both
def test_a_model_without_an_optimum_is_an_error_and_leaves_no_curve(modeller):
    f = nb.SplineVariable((0, 1), 3, 1, modeller)
    with pytest.raises(RuntimeError, match="infeasible"):
        nb.minimise(f.roughness(), [f >= 5, f <= 1])
    with pytest.raises(RuntimeError, match="unbounded"):
        nb.minimise(f(0), f <= 1)
    with pytest.raises(RuntimeError, match="raise the scale"):
        nb.minimise(f(0), f >= 1e5)
    with pytest.raises(nb.InputError, match="no value yet"):
        _ = f.spline


@both
@pytest.mark.parametrize("stated", ["f >= 0", "f.derivative() == 0"])
def test_an_optimal_answer_that_breaks_a_constraint_is_refused(modeller, stated, monkeypatch):
    library, f = modeller_called(modeller), nb.SplineVariable((0, 10), 8, 1, modeller)
    solve = library.solve
    monkeypatch.setattr(library, "solve", lambda loss, size, _, __: solve(loss, size, [], None))
    with pytest.raises(RuntimeError, match="breaks a constraint"):
        nb.minimise(squares(modeller, f(X) - WAVE), eval(stated))


def test_a_general_quadratic_in_picos():
    f, t = nb.SplineVariable((0, 10), 8, 1), number("picos")
    found = nb.minimise(picos.SquaredNorm(f(X) - WAVE) + 3 * t, f <= t)
    g, s = nb.SplineVariable((0, 10), 8, 1, "cvxpy"), number("cvxpy")
    assert found == pytest.approx(nb.minimise(cp.sum_squares(g(X) - WAVE) + 3 * s, g <= s), 1e-5)
