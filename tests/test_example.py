"""`examples/centred.py`, held to the judge."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import scs

from examples.centred import fit, matrices
from nnps_bench.datasets.builtin import builtin
from nnps_bench.reference.judge import judge
from nnps_bench.reference.optimum import reference
from tests.helpers import OPTIMA, ROOT, inner
from tools.judge_example import verdicts


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: "-".join([*row.values()][:3]))
def test_it_solves_the_expected_instances(row):
    data, cell = builtin(row["dataset"]), (int(row["knots"]), float(row["lambda"]))
    problem = data.problem(*cell)
    assert judge(problem, reference(problem), fit(data.x, data.y, *cell).c, "medium").solved


def test_it_solves_the_unseen_problems_that_it_can_state():
    """One of them has a given point and λ = 2e5, a kind that it misses by a hair now and then."""
    solved = dict(verdicts(9, 70))
    assert len(solved) > 25 and {name for name in solved if not solved[name]} <= {"unseen-9-69"}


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
        np.testing.assert_allclose(program.curve(found)(problem.x), curve(problem.x), atol=1e-4)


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
    ],
)
def test_bad_input_is_named(wrong, message):
    with pytest.raises(ValueError, match=message):
        fit(**{"x": [0, 1, 2], "y": [1, 0, 2], "knots": 2, "lam": 0.1} | wrong)


def test_its_memory_is_linear():
    x = np.linspace(0, 1, 50_000)
    tracemalloc.start()
    matrices(x, np.sin(9 * x), 4_000, 1.0, shape="increasing", area=0.3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6  # a square matrix of the knots alone would take 128 MB


def test_it_runs_without_this_package_and_without_the_gpl():
    code = (
        "import runpy, sys; "
        "sys.modules.update(dict.fromkeys(['nnps_bench', 'picos', 'cvxopt', 'ecos'])); "
        "runpy.run_path(sys.argv[1], run_name='__main__')"
    )
    words = [sys.executable, "-c", code, ROOT / "examples/centred.py"]
    assert len(subprocess.check_output(words, text=True).strip("[] \n").split()) == 4
