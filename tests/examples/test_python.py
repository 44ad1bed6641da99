"""The Python files of `examples/`, held to the judge."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import qpsolvers
import scs
from hypothesis import assume, given
from hypothesis import strategies as st

import nnps_bench as nb
from examples import active_set, centred, cuts
from examples.centred import fit, matrices
from nnps_bench.data.builtin import builtin
from nnps_bench.model.reference.judge import judge
from nnps_bench.model.reference.optimum import reference
from tests.helpers import OPTIMA, ROOT, inner

FITS = {"cuts": cuts.fit, "centred": centred.fit, "active_set": active_set.fit}
each = pytest.mark.parametrize("fit", FITS.values(), ids=FITS)


@each
@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: "-".join([*row.values()][:3]))
def test_it_solves_the_expected_instances(row, fit):
    data, cell = builtin(row["dataset"]), (int(row["knots"]), float(row["lambda"]))
    problem = data.problem(*cell)
    assert judge(problem, reference(problem), fit(data.x, data.y, *cell).c, "medium").solved


@each
def test_a_wider_domain_keeps_the_floor_beyond_the_rows(fit):
    x = np.linspace(0, 1, 30)
    curve = fit(x, 1 - x, 6, 0.1, domain=(-1, 3))
    assert nb.judge(nb.Instance(x, 1 - x, 6, 0.1, domain=(-1, 3)), curve.c).solved
    assert curve(np.linspace(-1, 3, 999)).min() > -1e-7


@each
def test_a_point_that_contradicts_the_others_is_an_error(fit):
    x = np.linspace(0, 100, 40)
    with pytest.raises(ValueError, match="contradict"):
        fit(x, x / 10, 9, 1, shape="increasing", ceiling=8, through=[(30, 8), (70, 0)])


@each
@pytest.mark.filterwarnings("ignore")
@given(
    shape=st.sampled_from([(), "increasing", "decreasing", "convex", ("increasing", "concave")]),
    points=st.dictionaries(
        st.sampled_from([0, 30, 70, 100]), st.sampled_from([0, 3, 8, 9]), max_size=3
    ),
    area=st.sampled_from([None, None, 350]),
)
def test_no_constraint_is_ever_ignored(fit, shape, points, area):
    x, options = np.linspace(0, 100, 40), {"shape": shape, "ceiling": 8, "area": area}
    try:
        curve = fit(x, x / 10, 9, 1, through=list(points.items()), **options)
    except (ValueError, RuntimeError) as error:
        assume("no proven answer" not in str(error))  # giving up ignores nothing
        with pytest.raises(nb.InputError):
            nb.fit(x, x / 10, 9, 1, through=list(points.items()), **options)
    else:
        instance = nb.Instance(x, x / 10, 9, 1, through=list(points.items()), **options)
        assert nb.judge(instance, curve.c, accuracy="low").solved


def test_a_fitter_refits_other_y_on_the_same_x():
    x, rng = np.linspace(0, 1, 50), np.random.default_rng(0)
    options = {"shape": "decreasing", "weights": 1 + x}
    fitter = active_set.Fitter(x, 8, 0.1, **options)
    for height in (1e-6, 1, 1e9):
        y = height * rng.normal(np.exp(-9 * x), 0.1)
        assert nb.judge(nb.Instance(x, y, 8, 0.1, **options), fitter.fit(y).c).solved


def test_the_active_set_raises_where_it_cannot_vouch(monkeypatch):
    monkeypatch.setattr(active_set, "MOST_ROUNDS", 1)
    with pytest.raises(RuntimeError, match="no proven answer"):
        active_set.fit(range(8), [9, 4, 0, 0, 0, 0, 3, 8], 4, 0.01)
    assert len((ROOT / "examples/active_set.py").read_text("utf-8").splitlines()) <= 220


@pytest.mark.parametrize("options", [{}, {"ceiling": 0.3}, {"area": 0.2}], ids=str)
def test_a_stiff_loss_keeps_its_residuals(options):
    problem, sizes = inner(300, 1e6, **options), set()

    def solve(P, *rows):
        sizes.add(P.shape[0])
        return cuts.with_piqp(P, *rows)

    x, y = problem.observations.x, problem.observations.y
    curve = cuts.fit(x, y, 300, 1e6, solve=solve, **options)
    assert sizes == {2 * 304} and judge(problem, reference(problem), curve.c, "medium").solved


@pytest.mark.parametrize("fit", [cuts.fit, centred.fit])
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{}, {"shape": "increasing"}, {"ceiling": 0.9}], ids=str)
def test_a_gap_in_x_without_a_penalty(fit, options):
    x = np.r_[np.linspace(0, 0.2, 30), np.linspace(0.8, 1, 30)]
    y = np.sin(40 * x) + x
    curve, other = fit(x, y, 19, 0, **options), nb.Instance(x, y, 19, 0, **options)
    loss = nb.solve(other, "model1-local", "clarabel").verdict.loss
    assert np.sum((curve(x) - y) ** 2) == pytest.approx(loss, rel=1e-6)
    assert curve(np.linspace(0, 1, 2_000)).min() > -1e-6


@each
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("options", [{"noise": "counts"}, {"noise": "relative", "robust": True}])
def test_a_fit_with_a_model_of_the_noise_can_be_shipped(fit, options):
    data, order = builtin("cholera"), np.random.default_rng(0).permutation(43)
    x, y = data.x[order], data.y[order] + 1
    own = nb.fit(x, y, **options)
    curve = fit(x, y, own.knots, own.lam, weights=own.weights, penalty_weights=own.penalty_weights)
    np.testing.assert_allclose(curve(x), own(x), rtol=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"floor": None},
        {"shape": "decreasing", "through": [(0.55, 0)], "area": 0.3},
        {"shape": "increasing", "ceiling": 0.5, "through": [(0.3, 0.5)]},
        {"through": [(0, 0), (0.6, 0), (1, 0)]},
    ],
    ids=str,
)
def test_the_rounds_take_another_solver(options):
    def with_daqp(P, G, h, A, b):
        return qpsolvers.solve_qp(
            P.toarray(), np.zeros(P.shape[0]), G.toarray(), h, A.toarray(), b, solver="daqp"
        )

    problem = inner(6, **options)
    for solve in (cuts.with_piqp, with_daqp):
        curve = cuts.fit(
            problem.observations.x, problem.observations.y, 6, 0.01, solve=solve, **options
        )
        assert judge(problem, reference(problem), curve.c, "medium").solved


@pytest.mark.parametrize(
    "options",
    [
        {"floor": None},
        {"through": [(0.6, 0)], "area": 0.3},
        {"shape": "decreasing", "ceiling": 0.6},
    ],
    ids=str,
)
@pytest.mark.parametrize("lam", [0, 0.01])
def test_its_matrices_serve_another_solver(options, lam):
    problem = inner(6, lam, **options)
    program = matrices(problem.observations.x, problem.observations.y, 6, lam, **options)
    curve = fit(problem.observations.x, problem.observations.y, 6, lam, **options)
    assert judge(problem, reference(problem), curve.c, "medium").solved
    if program.b.size:
        data = {"P": program.P, "c": program.q, "A": program.A, "b": program.b}
        cones = {"z": program.zero, "l": program.nonnegative, "q": [3] * program.cones}
        found = scs.solve(data, cones, verbose=False, eps_abs=1e-9, eps_rel=1e-9)["x"]
        np.testing.assert_allclose(
            program.curve(found)(problem.observations.x), curve(problem.observations.x), atol=1e-4
        )


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"y": [1, np.nan, 2]}, r"y\[1\] is nan"),
        ({"y": [1, 2]}, "one length|y needs 3"),
        ({"x": [1, 1, 1]}, "two distinct x"),
        ({"weights": [1, -1, 1]}, r"weights\[1\] is -1"),
        ({"knots": 2.5}, "whole number"),
        ({"lam": -1}, "lam must be"),
        ({"shape": "rising"}, "unknown shape 'rising'"),
        ({"shape": ["convex", "concave"]}, "contradict"),
        ({"ceiling": -1}, "above the floor"),
        ({"through": [(9, 1)]}, "within the"),
        ({"area": -1}, "contradict"),
        ({"through": [(1, -1)]}, "contradict"),
        ({"penalty_weights": [1, 1]}, "need 4 penalty_weights|penalty_weights needs 4"),
        ({"penalty_weights": [1, 1, -2, 1]}, r"penalty_weights\[2\] is -2"),
    ],
)
@each
def test_bad_input_is_named(fit, wrong, message):
    with pytest.raises(ValueError, match=message):
        fit(**{"x": [0, 1, 2], "y": [1, 0, 2], "knots": 2, "lam": 0.1} | wrong)


def test_its_memory_is_linear():
    x = np.linspace(0, 1, 50_000)
    tracemalloc.start()
    matrices(x, np.sin(9 * x), 4_000, 1.0, shape="increasing", area=0.3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6  # a square matrix of the knots alone would take 128 MB


@pytest.mark.parametrize(
    ("name", "other_solver"), [("cuts", "clarabel"), ("centred", "piqp"), ("active_set", "piqp")]
)
def test_it_runs_without_this_package_and_without_the_gpl(name, other_solver):
    absent = ["nnps_bench", "picos", "cvxopt", "ecos", other_solver]
    code = (
        f"import runpy, sys; sys.modules.update(dict.fromkeys({absent})); "
        "runpy.run_path(sys.argv[1], run_name='__main__')"
    )
    words = [sys.executable, "-c", code, ROOT / f"examples/{name}.py"]
    assert len(subprocess.check_output(words, text=True).strip("[] \n").split()) == 4


@pytest.mark.parametrize("shape", ["increasing", ("increasing", "convex")], ids=str)
def test_rounding_in_what_the_equations_fix_is_not_cut(shape):
    x = np.linspace(0, 1, 98)
    y = np.random.default_rng(0).poisson(200 * np.maximum(0, x - 0.68) ** 2)
    options = {"shape": shape, "through": [(0.6635, 0), (1, 19)]}
    curve = active_set.fit(x, y, 137, 1e-5, **options)
    assert nb.judge(nb.Instance(x, y, 137, 1e-5, **options), curve.c).solved
