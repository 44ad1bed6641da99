"""`examples/cuts.py` and `examples/centred.py`, held to the judge."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import qpsolvers
import scs
from tools.judge_example import verdicts

import nnps_bench as nb
from examples import centred, cuts
from examples.centred import fit, matrices
from nnps_bench.data.builtin import builtin
from nnps_bench.model.reference.judge import judge
from nnps_bench.model.reference.optimum import reference
from tests.helpers import OPTIMA, ROOT, inner

both = pytest.mark.parametrize("fit", [cuts.fit, centred.fit], ids=["cuts", "centred"])


@both
@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: "-".join([*row.values()][:3]))
def test_it_solves_the_expected_instances(row, fit):
    data, cell = builtin(row["dataset"]), (int(row["knots"]), float(row["lambda"]))
    problem = data.problem(*cell)
    assert judge(problem, reference(problem), fit(data.x, data.y, *cell).c, "medium").solved


def test_it_solves_the_unseen_problems_that_it_can_state():
    """One of them has a given point and λ = 2e5, a kind that it misses by a hair now and then."""
    solved = dict(verdicts(9, 70))
    missed = {(name, example) for name in solved for example, ok in solved[name].items() if not ok}
    assert len(solved) > 40 and missed <= {("unseen-9-69", "centred")}


@pytest.mark.parametrize("options", [{}, {"ceiling": 0.3}, {"area": 0.2}], ids=str)
def test_a_stiff_loss_keeps_its_residuals(options):
    problem, sizes = inner(300, 1e6, **options), set()

    def solve(P, *rows):
        sizes.add(P.shape[0])
        return cuts.with_piqp(P, *rows)

    x, y = problem.observations.x, problem.observations.y
    curve = cuts.fit(x, y, 300, 1e6, solve=solve, **options)
    assert sizes == {2 * 304} and judge(problem, reference(problem), curve.c, "medium").solved


@both
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{}, {"shape": "increasing"}, {"ceiling": 0.9}], ids=str)
def test_a_gap_in_x_without_a_penalty(fit, options):
    x = np.r_[np.linspace(0, 0.2, 30), np.linspace(0.8, 1, 30)]
    y = np.sin(40 * x) + x
    curve, other = fit(x, y, 19, 0, **options), nb.Instance(x, y, 19, 0, **options)
    loss = nb.solve(other, "model1-local", "clarabel").verdict.loss
    assert np.sum((curve(x) - y) ** 2) == pytest.approx(loss, rel=1e-6)
    assert curve(np.linspace(0, 1, 2_000)).min() > -1e-6


@both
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
        ({"y": [1, 2]}, "one length"),
        ({"x": [1, 1, 1]}, "two distinct x"),
        ({"weights": [1, -1, 1]}, r"weights\[1\] is -1"),
        ({"knots": 2.5}, "whole number"),
        ({"lam": -1}, "lam must be"),
        ({"shape": "rising"}, "unknown shape 'rising'"),
        ({"shape": ["convex", "concave"]}, "contradict"),
        ({"ceiling": -1}, "above the floor"),
        ({"through": [(9, 1)]}, "within the x"),
        ({"area": -1}, "contradict"),
        ({"through": [(1, -1)]}, "contradict"),
        ({"penalty_weights": [1, 1]}, "2 knots need 4 penalty_weights"),
        ({"penalty_weights": [1, 1, -2, 1]}, r"penalty_weights\[2\] is -2"),
    ],
)
@both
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


@pytest.mark.parametrize(("name", "other_solver"), [("cuts", "clarabel"), ("centred", "piqp")])
def test_it_runs_without_this_package_and_without_the_gpl(name, other_solver):
    absent = ["nnps_bench", "picos", "cvxopt", "ecos", other_solver]
    code = (
        f"import runpy, sys; sys.modules.update(dict.fromkeys({absent})); "
        "runpy.run_path(sys.argv[1], run_name='__main__')"
    )
    words = [sys.executable, "-c", code, ROOT / f"examples/{name}.py"]
    assert len(subprocess.check_output(words, text=True).strip("[] \n").split()) == 4
