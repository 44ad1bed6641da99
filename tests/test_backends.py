"""One battery for every solver."""

import sys

import numpy as np
import pytest
from scipy import sparse

import nnps_bench as nb
from nnps_bench import backends
from nnps_bench.harness.machine import find_solvers
from tests.helpers import needs, well_scaled

ALL = [*backends.DEFAULT, *(pytest.param(name, marks=needs(name)) for name in ("csdp", "sdpa"))]


def program(c, matrix, b, zero=0, nonnegative=0, cones=()):
    arrays = np.array(c, float), sparse.csc_matrix(matrix, dtype=float), np.array(b, float)
    return nb.ConicProgram(
        *arrays, zero, nonnegative, np.array(cones, int), np.zeros(len(cones), bool)
    )


def solve(name, problem):
    return backends.load(name).solve(problem, nb.Settings(1e-8, 10))


@pytest.mark.parametrize("name", ALL)
def test_a_small_program_with_every_kind_of_row(name, capfd):
    """Minimise t with u = 3, v ≥ 4 and t ≥ ‖(u, v)‖."""
    matrix = [[0, 1, 0], [0, 0, -1], *-np.eye(3)]
    answer = solve(name, program([1, 0, 0], matrix, [3, -4, 0, 0, 0], 1, 1, [3]))
    assert answer.status in (("optimal", "inaccurate") if name == "sdpa" else ("optimal",))
    np.testing.assert_allclose(np.ravel(answer.x), [5, 3, 4], atol=1e-5)
    assert answer.iterations > 0 and answer.seconds > 0 and answer.raw_status
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ALL[:5])
def test_certificates(name):
    assert solve(name, program([1], [[-1], [1]], [-1, 0], nonnegative=2)).status == "infeasible"
    assert solve(name, program([-1], [[-1]], [0], nonnegative=1)).status == "unbounded"


@pytest.mark.parametrize("accuracy", ["low", "medium", "high"])
@pytest.mark.parametrize("name", backends.DEFAULT)
def test_each_level_is_within_reach(name, accuracy):
    assert nb.solve(well_scaled(), "compact", name, accuracy=accuracy).solved


@pytest.mark.parametrize("name", ["scs", "clarabel"])
def test_running_out_of_time_is_not_success(name):
    solution = nb.solve(well_scaled(), "model2", name, time_limit=1e-9)
    assert (solution.status, solution.solved) == ("time_limit", False)


def test_a_quadratic_objective_is_unsupported_on_ecos():
    statuses = [nb.solve(well_scaled(), "qp", name).status for name in backends.DEFAULT]
    assert statuses == ["optimal", "unsupported", "optimal", "optimal"]


@pytest.mark.parametrize(
    ("solver", "status", "message"),
    [
        (lambda *_: 1 / 0, "error", "ZeroDivisionError"),
        (lambda *_: sys.exit(3), "crashed", "SystemExit"),
        (lambda *_: nb.Answer("fine"), "error", "unknown status 'fine'"),
        (lambda *_: nb.Answer("optimal", [1, 2]), "error", "2 values for 19 variables"),
        (lambda given, _: nb.Answer("optimal", 0 * given.c), "optimal", ""),
    ],
)
def test_a_faulty_solver_is_a_result(solver, status, message):
    solution = nb.solve(well_scaled(), "compact", nb.Backend(solver, "1"))
    assert (solution.status, solution.solved) == (status, False)
    assert message in solution.message


def test_a_missing_solver_is_said(monkeypatch):
    backends.load.cache_clear()
    monkeypatch.setitem(sys.modules, "nnps_bench.backends.ecos", None)
    notices = []
    found = find_solvers(["ecos", "scs"], {}, required=False, notify=notices.append)
    assert [solver.name for solver in found] == ["scs"]
    assert "ecos is not available" in notices[0]
    with pytest.raises(nb.InputError, match="ecos is not available"):
        find_solvers(["ecos", "scs"], {}, required=True, notify=notices.append)


def test_a_command_runs_without_a_shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = backends.load("own", "echo {cbf} {solution} ; touch planted $(touch planted)")
    solution = nb.solve(well_scaled(), "compact", command)
    assert solution.status == "error" and "$(touch planted)" in solution.message
    assert not list(tmp_path.iterdir())
