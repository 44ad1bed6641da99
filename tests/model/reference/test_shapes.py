"""Shapes in the reference, the judge and every formulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline, make_lsq_spline

import nnps_bench as nb
from nnps_bench.data.builtin import builtin
from nnps_bench.exchange.certificate import certify
from nnps_bench.formulations import EXACT
from nnps_bench.model.instance import problem_of
from nnps_bench.model.reference.judge import judge, negativity
from nnps_bench.model.reference.optimum import reference
from tests import exact
from tests.helpers import TESTS, rows, well_scaled

EXPECTED = rows(TESTS / "expected/shapes.csv")
EACH = {
    "ceiling": {"ceiling": 0.8},
    "increasing": {"shape": "increasing"},
    "decreasing": {"shape": "decreasing"},
    "convex": {"shape": "convex"},
    "concave": {"shape": "concave"},
    "area": {"area": 0.5},
    "through": {"through": [(0.3, 0.6), (1, 0.2)]},
    "periodic": {"ends": "periodic"},
    "with a floor and weights": {
        "floor": 0.1,
        "ceiling": 0.7,
        "area": 0.45,
        "shape": "decreasing",
        "weights": np.arange(30) % 3 + 1,
    },
}
NO_ROOM = {
    "from the floor": {"through": [(0, 0)]},
    "touching the floor": {"through": [(0.33, 0)]},
    "touching at a knot": {"through": [(0.4, 0)]},
    "touching the ceiling": {"through": [(0.7, 0.9)], "ceiling": 0.9},
    "touching at the seam": {"through": [(0, 0), (1, 0)], "ends": "periodic"},
    "down to the floor": {"through": [(0.7, 0)], "shape": "decreasing"},
    "a plateau": {"through": [(0.1, 0.5), (0.3, 0.5)], "shape": "decreasing"},
}


def expected(row):
    data = builtin(row["dataset"])
    numbers = {key: float(row[key]) for key in ("floor", "ceiling", "area") if row[key]}
    pairs = {key: [*map(float, row[key].split(":"))] for key in ("through", "domain") if row[key]}
    if "through" in pairs:
        pairs["through"] = [pairs["through"]]
    grid = int(row["knots"]), float(row["lambda"])
    return nb.Instance(
        data.x, data.y, *grid, shape=row["shape"], ends=row["ends"], **numbers, **pairs
    )


def violation(t, c, floor=0, ceiling=None, shape=(), area=None, through=(), ends="", **_):
    """The worst violation of any rule, by SciPy on a fine grid."""
    curve, (low, high) = BSpline(t, c, 3), t[[3, -4]]
    x = np.linspace(low, high, 4001)
    y = curve(x)
    found = [floor - y.min(), y.max() - (np.inf if ceiling is None else ceiling)]
    for word, order, sign in (
        ("increasing", 1, 1),
        ("decreasing", 1, -1),
        ("convex", 2, 1),
        ("concave", 2, -1),
    ):
        found += [-(sign * np.diff(y, order)).min()] * (word in shape)
    found += [abs(curve.integrate(low, high) - area) / (high - low)] if area is not None else []
    found += [abs(curve(place) - value) for place, value in through]
    if ends == "periodic":
        found += [abs(curve(low, k) - curve(high, k)) * (x[1] - x[0]) ** k for k in range(3)]
    return max(found)


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: "-".join([*row.values()][:3]))
def test_the_expected_optima(row):
    best = reference(problem_of(expected(row)))
    assert best.proven
    assert (best.lower, best.upper) == pytest.approx([float(row["optimum"])] * 2, rel=1e-6, abs=0)


@pytest.mark.parametrize("backend", ["clarabel", "ecos"])
def test_the_local_forms_solve_the_expected_instances(backend):
    def solved(name):
        return [nb.solve(expected(row), name, backend).solved for row in EXPECTED]

    assert all(solved("compact"))
    assert np.mean([*map(solved, ["model1-local", "model2-local", "reduced-local"])]) >= 0.95


@pytest.mark.parametrize("rule", EACH)
@pytest.mark.parametrize("name", EXACT)
def test_every_form_states_each_shape(name, rule):
    instance = well_scaled(**EACH[rule])
    # On some processors, one solver stops just short on one of the paper's forms.
    solutions = (nb.solve(instance, name, backend) for backend in ("clarabel", "cvxopt"))
    solution = next(one for one in solutions if one.solved)
    assert reference(problem_of(instance)).binds
    assert violation(instance.t, solution.coefficients, **EACH[rule]) < 1e-6


@pytest.mark.parametrize("knots", [4, 19, 119])
@pytest.mark.parametrize("rule", NO_ROOM)
def test_points_that_leave_no_room(rule, knots):
    instance = well_scaled(knots, 1.0, **NO_ROOM[rule])
    best = reference(problem_of(instance))
    assert best.proven and violation(instance.t, best.coefficients, **NO_ROOM[rule]) < 1e-12
    if knots == 4:
        assert nb.solve(instance, "compact", "clarabel").solved


@pytest.mark.parametrize("knots", [4, 30, 200])
def test_a_point_a_hair_above_the_floor_has_the_optimum_of_one_on_it(knots):
    on, above = (well_scaled(knots, 1.0, through=[(0.15, height)]) for height in (0, 1e-40))
    found = reference(problem_of(above))
    assert found.proven
    assert found.upper == pytest.approx(reference(problem_of(on)).upper, rel=1e-10)
    assert certify(problem_of(above), found) is None


@pytest.mark.parametrize("repeats", [2, 3, 4])
@pytest.mark.parametrize("shape", ["increasing", "decreasing", "convex", "concave"])
def test_a_jump_at_repeated_knots_obeys_the_shape(shape, repeats):
    instance = well_scaled([0.2, *[0.45] * repeats, *[0.8] * repeats], shape=shape)
    assert (
        violation(instance.t, reference(problem_of(instance)).coefficients, shape=[shape]) < 1e-12
    )
    assert all(nb.solve(instance, name, "ecos").solved for name in ("compact", "reduced-local"))


def test_periodic_ends_match_least_squares_on_a_wrapped_basis():
    x = np.linspace(0, 0.95, 40)
    y = 2 + np.sin(2 * np.pi * x) + x
    instance = nb.Instance(x, y, [0.1, 0.35, 0.4, 0.8], 0.3, ends="periodic", domain=(0, 1))
    np.testing.assert_allclose(instance.t[5:] - instance.t[:-5], 1)
    wrap = np.eye(5)[np.arange(8) % 5]
    design = BSpline.design_matrix(x, instance.t, 3) @ wrap
    bends = np.diff(wrap, 2, axis=0)[:5]
    smoother = np.linalg.solve(design.T @ design + 0.3 * bends.T @ bends, design.T)
    best = reference(problem_of(instance))
    np.testing.assert_allclose(best.coefficients, wrap @ smoother @ y)
    assert best.edf == pytest.approx(np.trace(design @ smoother)) and not best.binds


X = np.linspace(0, 1, 101)
U = X - 0.505


@pytest.mark.parametrize(
    ("y", "rule", "order", "sign", "depth"),
    [
        (1 - U**2 + 2e-5, {"ceiling": 1}, 0, -1, 2e-5),
        (1 + U**3 - 6e-5 * U, {"shape": "increasing"}, 1, 1, 8e-5 * 2e-5**0.5),
        (1 - U**3 + 6e-5 * U, {"shape": "decreasing"}, 1, -1, 8e-5 * 2e-5**0.5),
        (1 + np.abs(U) ** 3 - 0.01 * U**2, {"shape": "convex"}, 2, 1, 4e-6 / 27),
        (1 - np.abs(U) ** 3 + 0.01 * U**2, {"shape": "concave"}, 2, -1, 4e-6 / 27),
    ],
)
def test_the_judge_fails_an_inequality_broken_only_between_rows(y, rule, order, sign, depth):
    knots = [0.505] if order == 2 else 3
    problem, plain = (problem_of(nb.Instance(X, y, knots, 1e-9, **one)) for one in (rule, {}))
    curve = make_lsq_spline(X, y, problem.basis.t)
    assert (sign * (curve(X, order) - (order == 0))).min() > 0
    verdict = judge(problem, reference(problem), curve.c, "high")
    assert verdict.negativity == pytest.approx(depth / y.max(), rel=0.1 if order == 2 else 1e-6)
    assert not verdict.solved
    assert negativity(plain, curve.c) == 0


@pytest.mark.parametrize(
    "rule", [{"area": 2.0002}, {"through": [(0.505, 2.0002)]}, {"ends": "periodic"}]
)
def test_the_judge_fails_a_broken_equation(rule):
    problem = problem_of(nb.Instance(X, 2 + 0 * X, 3, 1e-9, **rule))
    coefficients = np.r_[2 + 2e-4 * ("ends" in rule), np.full(6, 2.0)]
    verdict = judge(problem, reference(problem), coefficients, "medium")
    assert verdict.negativity == pytest.approx(1e-4) and not verdict.solved


@st.composite
def mixtures(draw):
    """Rules that one known curve obeys, with data that do not."""
    rng = np.random.default_rng(draw(st.integers(0, 9999)))
    way, bend = draw(st.sampled_from([1, -1])), draw(st.sampled_from([1, -1]))

    def known(x):
        return 0.5 + 0.6 * way * (x - 0.5) + 0.3 * bend * (x - 0.5) ** 2

    words = "increasing" if way > 0 else "decreasing", "convex" if bend > 0 else "concave"
    places = draw(st.sets(st.sampled_from([0, 0.25, 0.625, 1]), max_size=2))
    options = {
        "shape": draw(st.lists(st.sampled_from(words), unique=True)),
        "ceiling": draw(st.sampled_from([None, 0.9])),
        "floor": draw(st.sampled_from([0, 0.1])),
        "area": draw(st.sampled_from([None, 0.5 + 0.025 * bend])),
        "through": [(place, known(place)) for place in places],
        "weights": rng.random(33) + 0.1,
        "knots": draw(st.integers(0, 14)),
        "lam": 10.0 ** draw(st.integers(-3, 3)),
    }
    x = np.arange(33) / 32
    return x, 0.5 + 0.6 * np.sin(rng.uniform(2, 12) * x) + rng.normal(0, 0.1, 33), options


@given(mixtures())
def test_mixtures_are_proven_obeyed_and_agree_with_a_solver(mixture):
    x, y, options = mixture
    curve = nb.fit(x, y, **options)
    assert curve.solved and violation(curve.t, curve.c, **options) < 1e-9
    assert exact.at_or_above(curve.t, curve.c, options["floor"])
    assert exact.at_or_above(curve.t, -curve.c, -(options["ceiling"] or 99))
    verdict = nb.solve(nb.Instance(x, y, **options), "model1-local", "clarabel").verdict
    assert verdict.loss == pytest.approx(curve.loss, rel=1e-5)


@given(mixtures(), st.sampled_from([-1, -86400, 2.0**-30]), st.sampled_from([1, 1e-9, 1e12]))
def test_mirroring_and_units_do_not_matter(mixture, stretch, height):
    x, y, options = mixture
    mirror = {"increasing": "decreasing", "decreasing": "increasing"} if stretch < 0 else {}

    def moved(x):
        return stretch * (x + 4096)

    changed = options | {
        "shape": [mirror.get(word, word) for word in options["shape"]],
        "through": [(moved(place), height * value) for place, value in options["through"]],
        "area": options["area"] and options["area"] * abs(stretch) * height,
        **{key: options[key] and height * options[key] for key in ("floor", "ceiling")},
    }
    one, other = nb.fit(x, y, **options), nb.fit(moved(x), height * y, **changed)
    assert other.solved and other.loss / height**2 == pytest.approx(one.loss, rel=1e-7)
    np.testing.assert_allclose(other(moved(x)) / height, one(x), atol=1e-4)


@pytest.mark.parametrize("knots", [4, 300])
@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"floor": 1, "ceiling": 0.5}, "the ceiling 0.5 must be above the floor 1"),
        (
            {"ceiling": 1, "area": 1.01, "shape": "convex"},
            "^the ceiling 1 and the area 1.01 contra",
        ),
        ({"area": -1}, "^the floor 0 and the area -1 contradict"),
        ({"through": [(0.5, -1)]}, r"^the floor 0 and passing through \(0.5, -1\) contra"),
        ({"through": [(0.5, 1), (0.5, 2)]}, r"^passing through \(0.5, 1\) and .*\(0.5, 2\) contra"),
        (
            {"through": [(0, 0.3), (0.2, 0.1), (0.7, 0.11)], "shape": "decreasing", "ceiling": 1},
            r"^the shape decreasing, passing through \(0.2, 0.1\) and .*\(0.7, 0.11\) contradict",
        ),
        ({"through": [(0, 1), (1, 2)], "ends": "periodic"}, r"^periodic ends, passing through"),
        ({"shape": "increasing,decreasing"}, "increasing and decreasing contradict"),
        ({"shape": "convex", "ends": "periodic"}, "periodic ends and the shape convex contradict"),
        ({"shape": "rising"}, "unknown shape 'rising'; choose from increasing"),
        ({"through": [(2, 1)]}, r"needs a domain that holds it, and not only \[0, 1\]"),
        ({"through": (0, 1)}, r"a list of pairs \(x, y\), not \(0, 1\)"),
        ({"area": np.nan}, "the area must be a finite number"),
    ],
)
def test_contradictions_are_named(rules, message, knots):
    for make in (nb.Instance, nb.fit):
        with pytest.raises(nb.InputError, match=message):
            make(X, np.sin(3 * X), knots, 1.0, domain=(0, 1), **rules)


@pytest.mark.parametrize("knots", [350, 400, 1_000])
def test_a_contradiction_is_found_on_many_knots(knots):
    rules = {"through": [(0, 0.3), (0.2, 0.1), (0.7, 0.11)], "shape": "decreasing", "ceiling": 1}
    with pytest.raises(nb.InputError, match=r"^the shape decreasing, passing through \(0.2"):
        nb.Instance(X, np.sin(3 * X), knots, 1.0, **rules)


def test_an_area_just_out_of_reach_gives_no_curve():
    with pytest.raises(nb.InputError, match="contradict each other"):
        nb.fit(X, X, 300, 1.0, through=[(0.5, 1)], area=1e-6)


def test_knots_too_few_for_the_points_are_left_out():
    points = [(i / 11, i % 2 + 0.5) for i in range(12)]
    curve = nb.fit(X, 1 + 0 * X, [4, 15], 1.0, through=points)
    assert curve.knots == 15
    assert nb.fit(X, 1 + 0 * X, select="auto", through=points).knots >= 8
