"""`cuts` and the two shortcuts, on the real solvers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import BSpline
from scipy.optimize import nnls

import nnps_bench as nb
from nnps_bench.benchmark.suites.cases import unseen_case
from nnps_bench.data.builtin import builtin
from nnps_bench.formulations import attempt
from nnps_bench.model.instance import instance_of
from nnps_bench.solvers import backends
from tests.helpers import OPTIMA, well_scaled

PIQP = backends.load("piqp")
OPTIONS = [
    {"ceiling": 0.7, "weights": np.arange(30) % 4},
    {"shape": "decreasing", "penalty_weights": np.geomspace(0.01, 100, 10)},
    {"shape": ("decreasing", "convex"), "area": 0.3},
    {"shape": "concave", "floor": None, "penalty_order": 3},
    {"ends": "periodic", "penalty_order": 1},
    {"through": [(0.6, 0), (0, 0)]},
    {"through": [(0.6, 1e-40)]},
    {"through": [(0.58, 0), (0.6, 0)]},  # in one piece, which is then flat
    {"shape": "decreasing", "through": [(0.5, 0)]},
    {"floor": None},
]


def watched(change=lambda answer, number: answer):
    """PIQP, with a record of its rounds."""
    seen = []

    def solve(program, settings):
        answer = changed(PIQP.solve(program, settings), seconds=0.001 * (len(seen) + 1))
        seen.append((program, settings, change(answer, len(seen) + 1)))
        return seen[-1][-1]

    return nb.Backend(solve, "1", quadratic=True, cones=False), seen


def changed(answer, **changes):
    return nb.Answer(**vars(answer) | changes)


@pytest.mark.parametrize("backend", ["piqp", "daqp", "clarabel"])
def test_it_reaches_the_optima_of_a_separate_program(backend):
    for row in OPTIMA:
        instance = instance_of(
            builtin(row["dataset"]).problem(int(row["knots"]), float(row["lambda"]))
        )
        found = nb.solve(instance, "cuts", backend, settings="shipped")
        assert found.status == "optimal" and found.solved, row
        assert found.verdict.loss == pytest.approx(float(row["upper"]), rel=1e-6)


@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: ",".join(options))
@pytest.mark.parametrize("backend", ["piqp", "clarabel", "cvxopt"])
def test_it_has_every_constraint(backend, options):
    assert nb.solve(well_scaled(8, **options), "cuts", backend).solved


@pytest.mark.parametrize("options", OPTIONS[2:], ids=lambda options: ",".join(options))
@pytest.mark.parametrize("backend", ["piqp", "clarabel"])
def test_it_has_every_constraint_when_the_loss_is_stiff(backend, options):
    assert nb.solve(well_scaled(40, 1e5, **options), "cuts", backend, settings="shipped").solved


def test_only_a_stiff_loss_has_its_residuals_as_variables():
    assert set(nb.build(well_scaled(8), "cuts").problem.variables) == {"delta"}
    instance = well_scaled(20, 1e4, ceiling=0.3)
    model = nb.build(instance, "cuts")
    assert set(model.problem.variables) == {"delta", "residual"}
    model.problem.solve(solver="cvxopt")
    expected = nb.solve(instance, "centred", "clarabel").coefficients
    assert model.coefficients() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("backend", ["piqp", "clarabel"])
def test_a_problem_that_loses_too_many_digits_when_squared(backend):
    case = unseen_case("random-11-288")
    instance = instance_of(case.dataset.problem(*case.grid.cells[0]))
    assert nb.solve(instance, "cuts", backend, settings="shipped").solved


@settings(max_examples=25)
@given(st.integers(1, 10**5))
def test_it_never_claims_a_curve_that_dips(number):
    case = unseen_case(f"random-3-{number}")
    found = nb.solve(instance_of(case.dataset.problem(*case.grid.cells[0])), "cuts", "piqp")
    assert found.status != "optimal" or found.verdict.negativity <= 1e-6


def test_its_time_and_iterations_are_those_of_all_rounds():
    backend, seen = watched()
    found = nb.solve(well_scaled(), "cuts", backend, time_limit=5)
    answers = [answer for *_, answer in seen]
    assert found.rounds == len(seen) > 2 and not any(len(p.cones) for p, *_ in seen)
    assert found.iterations == sum(answer.iterations for answer in answers)
    assert found.solve_seconds == pytest.approx(sum(answer.seconds for answer in answers))
    assert seen[-1][1].time_limit == pytest.approx(5 - found.solve_seconds + answers[-1].seconds)


def test_the_time_limit_covers_all_rounds():
    backend, _ = watched(lambda answer, _: changed(answer, seconds=0.6))
    found = nb.solve(well_scaled(), "cuts", backend, time_limit=1)
    assert (found.status, found.rounds, found.solved) == ("time_limit", 2, False)


def test_it_claims_nothing_when_the_rounds_run_out(monkeypatch):
    monkeypatch.setattr(attempt, "MOST_ROUNDS", 2)
    found = nb.solve(well_scaled(), "cuts", "piqp")
    assert (found.status, found.rounds) == ("iteration_limit", 2) and "still dips" in found.message


def test_a_round_that_fails_gives_the_status():
    backend, _ = watched(lambda answer, n: changed(answer, status="error") if n == 2 else answer)
    found = nb.solve(well_scaled(), "cuts", backend)
    assert (found.status, found.rounds, found.message) == ("error", 2, "in round 2")


@pytest.mark.parametrize("backend", backends.WITHOUT_CONES)
def test_a_program_with_cones_is_unsupported_without_them(backend):
    found = nb.solve(well_scaled(), "centred-qp", backend)
    assert (found.status, found.verdict) == ("unsupported", None) and "cuts" in found.message
    assert nb.solve(well_scaled(floor=None, shape="concave"), "centred-qp", backend).solved


def by_nnls(instance, points=None):
    """The least loss with the clamped coefficients, or the values at some points, at least 0."""
    x, y, t = instance.x, instance.y, instance.t
    design = BSpline.design_matrix(x, t, 3).toarray()
    matrix = np.vstack([design, np.sqrt(instance.lam) * np.diff(np.eye(len(t) - 4), 2, axis=0)])
    right = np.append(y, np.zeros(len(t) - 6))
    if points is None:
        return nnls(matrix, right)[1] ** 2
    q, r = np.linalg.qr(matrix)  # the dual of the problem is a nonnegative one
    rows = BSpline.design_matrix(points, t, 3).toarray() @ np.linalg.inv(r)
    step = rows.T @ nnls(rows.T, -q.T @ right)[0]
    return right @ right - np.sum((q.T @ right) ** 2) + step @ step


def test_the_shortcuts_are_what_they_say():
    instance = well_scaled(ends="clamped")
    grid, coefficients = (nb.solve(instance, name, "piqp") for name in ("grid", "coefficients"))
    assert grid.verdict.loss == pytest.approx(by_nnls(instance, np.linspace(0, 1, 51)), rel=1e-7)
    assert coefficients.verdict.loss == pytest.approx(by_nnls(instance), rel=1e-7)
    assert grid.verdict.loss < grid.verdict.optimum < coefficients.verdict.loss
    assert grid.verdict.negativity > 1e-6 > coefficients.verdict.negativity
    assert not grid.solved and not coefficients.solved


@pytest.mark.parametrize("options", OPTIONS[:5], ids=lambda options: ",".join(options))
def test_the_shortcuts_bracket_the_optimum(options):
    grid, coefficients = (
        nb.solve(well_scaled(8, **options), name, "piqp").verdict
        for name in ("grid", "coefficients")
    )
    assert grid.loss * (1 - 1e-7) <= grid.optimum <= coefficients.loss * (1 + 1e-7)
    assert coefficients.negativity < 1e-8
