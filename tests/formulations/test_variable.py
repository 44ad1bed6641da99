"""`SplineVariable` in both modellers, against SciPy's splines and the proven fit."""

import subprocess
import sys

import cvxpy as cp
import numpy as np
import picos
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.interpolate import BSpline, PPoly, make_interp_spline

import nnps_bench as nb
from nnps_bench.formulations import EXACT
from tests.helpers import well_scaled

both = pytest.mark.parametrize("modeller", ["picos", "cvxpy"])
X = np.linspace(0, 2, 25)


def least(modeller, objective, constraints):
    if modeller == "cvxpy":
        return cp.Problem(cp.Minimize(objective), constraints).solve(cp.CLARABEL)
    problem = picos.Problem()
    problem.add_list_of_constraints(constraints)
    problem.set_objective("min", objective)
    problem.solve(solver="ecos")  # CVXOPT can raise where a curve only touches its bound
    return problem.value


def squares(modeller, residuals):
    return cp.sum_squares(residuals) if modeller == "cvxpy" else picos.SquaredNorm(residuals)


def number(modeller):
    return cp.Variable() if modeller == "cvxpy" else picos.RealVariable("level")


@both
@pytest.mark.parametrize("height", [1e-4, 1, 1e6])
@pytest.mark.parametrize("ends", ["extended", "clamped", "periodic"])
def test_a_plain_fit_is_the_proven_one(modeller, height, ends):
    y = height * np.maximum(np.sin(4 * X), 0)
    f = nb.SplineVariable((0, 2), 7, height, modeller, ends=ends)
    loss = squares(modeller, (f(X) - y) / height) + 0.01 * f.roughness() / height**2
    found, proven = least(modeller, loss, f >= 0), nb.fit(X, y, 7, 0.01, ends=ends, domain=(0, 2))
    assert found * height**2 == pytest.approx(proven.loss, rel=1e-4)
    np.testing.assert_allclose(f.spline(X), proven(X), atol=1e-3 * height)


ranges = st.tuples(st.floats(0, 0.9), st.floats(1.1, 2)) | st.just((0, 2))
models = {"knots": st.tuples(st.integers(0, 6), st.integers(1, 6)), "on": ranges}
models |= {"orders": st.tuples(st.integers(0, 3), st.integers(0, 3)), "seed": st.integers(0, 99)}


def combined(splines, orders, x):
    return splines[0](x, orders[0]) - 0.5 * splines[1](x, orders[1])


@both
@settings(max_examples=20)
@given(**models)
def test_a_solved_curve_never_breaks_an_inequality(modeller, knots, orders, on, seed):
    f, g = (nb.SplineVariable((0, 2), count, 1, modeller=modeller) for count in knots)
    ys = np.random.default_rng(seed).normal(size=(2, len(X)))
    loss = squares(modeller, f(X) - ys[0]) + squares(modeller, g(X) - ys[1])
    total = f.derivative(orders[0]) - 0.5 * g.derivative(orders[1])
    least(modeller, loss, total.on(*on) >= 0.3)
    values = combined((f.spline, g.spline), orders, np.linspace(*on, 4001)[1:-1])
    assert values.min() >= 0.3 - 1e-5 * max(np.abs(values).max(), 100)


@both
@settings(max_examples=20)
@given(**models)
def test_a_curve_that_touches_its_bound_is_not_cut_off(modeller, knots, orders, on, seed):
    """With the coefficients fixed, the highest level under the sum is the sum's least value."""
    f, g, level = (nb.SplineVariable((0, 2), n, 1, modeller=modeller) for n in (*knots, 0))
    rng, height = np.random.default_rng(seed), number(modeller)
    fixed = [h.coefficients == rng.normal(size=n + 4) for h, n in zip((f, g), knots, strict=True)]
    total = f.derivative(orders[0]) - 0.5 * g.derivative(orders[1])
    is_level = level.coefficients == height * np.ones(4)
    found = -least(modeller, -height, [*fixed, is_level, *(total.on(*on) >= level)])
    breaks = np.r_[PPoly.from_spline(f.spline).x, g.spline.t, on]
    x = np.r_[np.linspace(*on, 20_001), breaks - 1e-10, breaks + 1e-10]
    values = combined((f.spline, g.spline), orders, x[(x > on[0]) & (x < on[1])])
    assert found == pytest.approx(values.min(), abs=1e-5 * max(np.abs(values).max(), 10))


@both
@pytest.mark.parametrize("knots", [(3, 3), (3, 7), (2, 4)])
def test_an_equation_holds_everywhere_and_leaves_what_is_free(modeller, knots):
    f, g = (nb.SplineVariable((0, 2), count, 1, modeller=modeller) for count in knots)
    assert least(modeller, squares(modeller, f(X) - X**3), f + g == 1) < 1e-5
    x = np.linspace(0, 2, 501)
    np.testing.assert_allclose(f.spline(x) + g.spline(x), 1, atol=1e-6)


@both
def test_values_derivatives_and_integrals_are_scipys(modeller):
    f = nb.SplineVariable((0, 2), positions=[0.3, 1.1], scale=5, modeller=modeller, ends="clamped")
    least(modeller, squares(modeller, f(X) - np.exp(X)), f >= 0)
    spline, expression = f.spline, 2 * f.derivative() - f + 1
    assert np.ravel(expression(X).value) == pytest.approx(2 * spline(X, 1) - spline(X) + 1)
    areas = [float(spline.integrate(0.1, b)) for b in (0.2, 1.9, 0)]
    assert np.ravel(f.integral(0.1, [0.2, 1.9, 0]).value) == pytest.approx(areas)
    assert f.roughness(3).value == pytest.approx(np.sum(np.diff(spline.c, 3) ** 2))


@both
def test_an_inequality_is_one_constraint_on_any_number_of_knots(modeller):
    assert len(nb.SplineVariable((0, 1), 1_000, 1, modeller=modeller) >= 0) == 1


@both
@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ("f * f", "not affine"),
        ("f * number(own)", "only by a plain number"),
        ("f.on([0, 0.1], 1)", "two single numbers"),
        ("f <= number(own) ** 2", "one affine entry"),
        ("f <= number(other)", "scalars of"),
        ("f >= BSpline([0] * 2 + [1] * 2, [0, 1], 1)", "reaches only from 0 to 1"),
        ("f >= BSpline([0] * 5 + [2] * 5, [1] * 5, 4)", "degree 3 or less"),
        ("f - f >= 1", "cancel"),
        ("nb.SplineVariable((0, 2), 4, modeller=own)", "give scale"),
        ("nb.minimise(f(0), nb.SplineVariable((0, 2), 4, 1, other) >= 0)", "give each Spline"),
        ("nb.minimise(f, f >= 0)", "expected an expression"),
        ("nb.minimise(f(0), f >= 0, solver='none')", "unknown solver"),
        ("f**2", "not affine"),
        ("f(2.5)", "x = 2.5 is outside the domain"),
        ("f.on(1, 3)", "high = 3 is outside"),
        ("f.on(0, 1) + f.on(1.5, 2)", "is empty"),
        ("f + nb.SplineVariable((0, 3), 4, 1, modeller=own)", "same domain"),
        ("f >= nb.SplineVariable((0, 2), 4, 1, modeller=other)", "cannot combine a spline of"),
        ("0 <= f <= 1", "chained comparison"),
        ("f > 0", "takes >=, <= or =="),
        ("f.spline", "no value yet"),
        ("f >= [1, 2]", r"use f\(x\)"),
        ("nb.SplineVariable((0, 2), 4, scale=0)", "scale"),
    ],
)
def test_a_slip_gets_one_clear_error(modeller, slip, message):
    names = {"nb": nb, "own": modeller, "other": {"picos": "cvxpy", "cvxpy": "picos"}[modeller]}
    with pytest.raises(nb.InputError, match=message):
        eval(
            slip,
            names
            | {
                "number": number,
                "BSpline": BSpline,
                "f": nb.SplineVariable((0, 2), 4, 1, modeller=modeller),
            },
        )


@pytest.mark.parametrize("slip", ["cp.Parameter() * f", "cp.Variable() >= f", "cp.sum_squares(f)"])
def test_a_whole_spline_handed_to_cvxpy_is_explained(slip):
    with pytest.raises(nb.InputError, match="a spline is no number"):
        eval(slip, {"cp": cp, "f": nb.SplineVariable((0, 2), 4, 1, "cvxpy")})


@both
@pytest.mark.parametrize("degree", [0, 1, 2, 3, "fit"])
def test_a_known_curve_is_a_bound(modeller, degree):
    places, x = np.array([-1, 0.3, 0.7, 1.2, 1.6, 2.5]), np.linspace(0, 2, 40_001)
    if degree == "fit":
        known = nb.fit(X, np.sin(4 * X) + 1, 6, 0.01)
    else:
        known = make_interp_spline(places, [0, 2, 0.5, 1, 0.2, 1], degree)
    f = nb.SplineVariable((0, 2), 3, 1, modeller)
    found = nb.minimise(f.integral(), f >= known)
    assert (f.spline(x) - known(x)).min() == pytest.approx(
        0, abs=1e-3 if degree in (0, 1) else 1e-6
    )
    grid = np.r_[x[::20], places[1:-1] - 1e-12, places[1:-1]]
    assert found == pytest.approx(nb.minimise(f.integral(), f(grid) >= known(grid)), rel=1e-4)


@both
def test_a_spline_can_equal_a_known_curve_on_its_knots(modeller):
    known, f = nb.fit(X, np.exp(X), 3, 0.01), nb.SplineVariable((0, 2), 7, 5, modeller)
    nb.minimise(f(0), f == known)
    assert f.spline(X) == pytest.approx(known(X), abs=1e-6)


@both
@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_a_scalar_of_the_modeller_is_a_bound(modeller, order):
    f, t = nb.SplineVariable((0, 2), 4, 1, modeller), number(modeller)
    fixed = f.coefficients == np.random.default_rng(order).normal(size=8)
    found = nb.minimise(t, [fixed, f.derivative(order) <= 2 * t + 1])
    assert 2 * found + 1 == pytest.approx(f.spline(np.linspace(0, 2, 20_001), order).max(), 1e-5)


def test_a_parameter_is_a_bound_that_can_change():
    f, least_value = nb.SplineVariable((0, 2), 4, 1, "cvxpy"), cp.Parameter()
    above = f >= least_value
    for least_value.value in (1, 3):
        assert nb.minimise(f.integral(), above) == pytest.approx(2 * least_value.value)


@both
@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_the_integral_of_a_square_is_scipys(modeller, order):
    f = nb.SplineVariable((0, 2), positions=[0.1, 0.3, 0.3, 1.1], scale=5, modeller=modeller)
    nb.minimise(squares(modeller, f(X) - np.exp(X) * np.sin(3 * X)) + f.roughness(), [])
    wanted = quad(lambda x: (f.spline(x, order) - 1) ** 2, 0.2, 1.5, points=[0.3, 1.1])[0]
    assert (f.derivative(order) - 1).on(0.2, 1.5).integral_of_square().value == pytest.approx(
        wanted
    )


def test_a_list_in_place_of_one_constraint_is_explained():
    with pytest.raises(AttributeError, match="is a list of constraints"):
        picos.Problem().add_constraint(nb.SplineVariable((0, 2), 4, 1) >= 0)


@pytest.mark.parametrize("formulation", EXACT)
def test_two_built_models_stand_in_one_problem(formulation):
    instance = well_scaled()
    low, high = (nb.build(instance, formulation, name=name) for name in ("low", "high"))
    own = [one for model in (low, high) for one in model.problem.constraints.values()]
    problem = picos.Problem()
    problem.add_list_of_constraints(own + (high.curve >= low.curve + 0.1))
    problem.set_objective("min", low.loss + high.loss)
    problem.solve(solver="ecos")
    f, g = (nb.SplineVariable((0, 1), 4, 1, modeller="cvxpy") for _ in range(2))
    losses = [cp.sum_squares(h(instance.x) - instance.y) + 0.01 * h.roughness() for h in (f, g)]
    wanted = least("cvxpy", sum(losses), (f >= 0) + (g >= f + 0.1))
    assert problem.value == pytest.approx(wanted, rel=1e-2 if formulation == "cuts" else 1e-4)


@pytest.mark.parametrize(
    ("absent", "code"),
    [
        (["cvxpy"], "assert nb.fit([0, 1, 2], [1, 0, 1], 1, 1).solved"),
        (
            ["picos", "cvxopt"],
            "import cvxpy as cp; f = nb.SplineVariable((0, 1), 2, 1, modeller='cvxpy'); "
            "assert 1.99 < cp.Problem(cp.Minimize(f.integral()), f >= 2).solve('CLARABEL') < 2.01",
        ),
    ],
)
def test_neither_modeller_needs_the_other(absent, code):
    start = f"import sys; sys.modules.update(dict.fromkeys({absent})); import nnps_bench as nb; "
    assert subprocess.run([sys.executable, "-c", start + code]).returncode == 0
