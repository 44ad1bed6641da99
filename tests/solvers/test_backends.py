"""One battery for every solver."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import nnps_bench as nb
from nnps_bench.benchmark.harness.machine import find_solvers
from nnps_bench.data.builtin import builtin
from nnps_bench.model.instance import instance_of
from nnps_bench.solvers import backends
from nnps_bench.solvers.backends.command import split_command
from nnps_bench.solvers.program import dual_errors
from tests.helpers import ROOT, needs, well_scaled
from tests.other_solvers import PROPRIETARY, QOCO, installed, script

PROGRAMS = [pytest.param(name, marks=needs(name)) for name in ("csdp", "sdpa")]
ALL = [*backends.DEFAULT, *PROGRAMS, QOCO, *PROPRIETARY]


def program(c, matrix, b, zero=0, nonnegative=0, cones=()):
    arrays = np.array(c, float), sparse.csc_matrix(matrix, dtype=float), np.array(b, float)
    return nb.ConicProgram(
        *arrays, zero, nonnegative, np.array(cones, int), np.zeros(len(cones), bool)
    )


def solve(name, problem, tolerance=1e-8, shipped=False):
    return backends.load(name).solve(problem, nb.Settings(tolerance, 10, shipped))


def triangle():
    """Minimise t with u = 3, v ≥ 4 and t ≥ ‖(u, v)‖."""
    return program([1, 0, 0], [[0, 1, 0], [0, 0, -1], *-np.eye(3)], [3, -4, 0, 0, 0], 1, 1, [3])


@pytest.mark.parametrize("name", ALL)
def test_a_small_program_with_every_kind_of_row(name, capfd):
    answer = solve(name, triangle())
    assert answer.status in (("optimal", "inaccurate") if name == "sdpa" else ("optimal",))
    np.testing.assert_allclose(np.ravel(answer.x), [5, 3, 4], atol=1e-5)
    assert answer.iterations > 0 or name == "xpress"  # whose presolve leaves nothing to do
    assert answer.raw_status
    assert capfd.readouterr() == ("", "") or name == "copt"  # its licence notice has no switch


@pytest.mark.parametrize("name", ALL)
def test_as_shipped_the_tolerance_is_not_passed(name):
    options = backends.load(name).options
    assert options(nb.Settings(1e-3, 1, shipped=True)) == {}
    assert 1e-6 in options(nb.Settings(1e-6, 1)).values()
    loose, strict = (solve(name, triangle(), tolerance, True) for tolerance in (1e-2, 1e-12))
    np.testing.assert_array_equal(loose.x, strict.x)
    np.testing.assert_allclose(np.ravel(loose.x), [5, 3, 4], atol=1e-2)


@pytest.mark.parametrize("name", [QOCO, *PROPRIETARY])
def test_an_extra_solves_the_cone_and_the_quadratic_objective(name):
    assert nb.solve(well_scaled(), "compact", name).solved
    assert nb.solve(instance_of(builtin("cholera").problem(5, 1)), "qp", name).solved


@pytest.mark.parametrize("name", PROPRIETARY)
def test_a_free_editions_size_limit_is_not_a_failure(name):
    solution = nb.solve(well_scaled(knots=300), "compact", name)
    assert solution.status == "unsupported" or solution.solved  # with a full licence
    assert solution.solved or any(word in solution.message for word in ("size", "too many"))
    assert backends.load(name).publishable == (name == "cplex")


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=installed(n)) for n in ("gurobi", "xpress")]
)
def test_a_missing_licence_is_not_a_failure(name, tmp_path):
    """In a new process, because a licence is read only once."""
    code = f"from tests.helpers import *; print(nb.solve(well_scaled(), 'compact', {name!r}))"
    missing = dict.fromkeys(["GRB_LICENSE_FILE", "XPAUTH_PATH"], str(tmp_path / "none.lic"))
    said = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=os.environ | missing)
    assert b"status='unsupported'" in said and b"license file" in said


def test_cvxopt_is_not_asked_for_a_feasibility_that_makes_it_raise():
    instances = [
        instance_of(builtin(name).problem(5, 1e-3)) for name in ("poisson", "gamma", "weibull")
    ]
    assert all(nb.solve(instance, "reduced", "cvxopt").solved for instance in instances)


def test_scs_stops_only_at_its_own_iteration_limit():
    solution = nb.solve(
        nb.Instance([1000, 1001, 1002, 1003], [1, 0, 0, 2], 1, 0.01), "reduced", "scs"
    )
    assert solution.status == "iteration_limit" and solution.iterations >= 100_000


@pytest.mark.parametrize("name", [*backends.DEFAULT, PROGRAMS[0], *PROPRIETARY])
def test_certificates(name):
    assert solve(name, program([1], [[-1], [1]], [-1, 0], nonnegative=2)).status == "infeasible"
    # Presolve cannot tell these two which it is, and no spline problem is unbounded.
    expected = "infeasible" if name in ("gurobi", "cplex") else "unbounded"
    assert solve(name, program([-1], [[-1]], [0], nonnegative=1)).status == expected


@pytest.mark.parametrize("accuracy", ["low", "medium", "high"])
@pytest.mark.parametrize("name", [*backends.DEFAULT, QOCO])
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
        (lambda *_: ("optimal", None), "error", "must return an nnps_bench.Answer"),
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
    monkeypatch.setitem(sys.modules, "nnps_bench.solvers.backends.ecos", None)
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


def test_a_missing_extra_is_named(monkeypatch):
    backends.load.cache_clear()
    monkeypatch.setitem(sys.modules, "nnps_bench.solvers.backends.qoco", None)
    with pytest.raises(nb.InputError, match=r"pip install 'nnps-bench\[qoco\]'"):
        backends.load("qoco")


@pytest.mark.parametrize(("formulation", "kind"), [("compact", "lp"), ("qp", "mps")])
def test_a_command_is_given_lp_or_mps(formulation, kind):
    command = backends.load("own", f"{script('scip')} {{{kind}}} {{solution}}")
    assert nb.solve(well_scaled(knots=2), formulation, command, accuracy="low").solved


def test_a_command_is_given_a_mat_file():
    command = backends.load("own", f"{script('sedumi')} {{mat}} {{solution}}")
    assert nb.solve(well_scaled(), "model1-local", command).solved
    assert nb.solve(well_scaled(), "qp", command).status == "unsupported"


@needs("dsdp5")
def test_dsdp_finds_its_files_under_a_long_temporary_path(tmp_path, monkeypatch):
    (long := tmp_path / ("long" * 15)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(long))
    monkeypatch.chdir(tmp_path)
    command = backends.load("own", "dsdp5 {sdpa} -save {solution}")
    assert nb.solve(well_scaled(), "compact", command, accuracy="low").solved
    assert not list(long.iterdir())


def test_a_windows_command_loses_its_quotes_and_keeps_its_backslashes():
    command = r""""C:\Program Files\s.exe" C:\O'Hara\#1.txt out="{solution}" {lp}"""
    words = [r"C:\Program Files\s.exe", r"C:\O'Hara\#1.txt", "out={solution}", "{lp}"]
    assert split_command(command, windows=True) == words


def corner():
    """Minimise (u − 1)² + (v − 2)² + uv + w² with u + v + w = 1 and v ≤ 1."""
    linear = program([-2, -4, 0], [[1, 1, 1], [0, 1, 0]], [1, 1], 1, 1)
    return replace(linear, P=sparse.csc_matrix([[2.0, 1, 0], [1, 2, 0], [0, 0, 2]]))


@pytest.mark.parametrize("name", backends.WITHOUT_CONES)
def test_a_solver_without_cones(name, capfd):
    backend, answer = backends.load(name), solve(name, corner())
    assert (answer.status, backend.cones, backend.accepts(triangle())) == ("optimal", False, False)
    np.testing.assert_allclose(answer.x, [0.25, 1, -0.25], atol=1e-6)
    assert answer.raw_status and capfd.readouterr() == ("", "")
    assert backend.options(nb.Settings(1e-3, 1, shipped=True)) == {}
    loose, strict = (solve(name, corner(), tolerance, True) for tolerance in (1e-2, 1e-12))
    np.testing.assert_array_equal(loose.x, strict.x)
    contradiction = replace(corner(), A=sparse.csc_matrix([[0.0, 1, 0]] * 2), b=np.array([2.0, 1]))
    assert solve(name, contradiction).status == "infeasible"


INTERRUPTED = """
import signal, sys
import numpy as np
import nnps_bench as nb

signal.signal(signal.SIGINT, signal.default_int_handler)
x = np.linspace(1000, 1001, 300)
instance = nb.Instance(x, np.maximum(0, np.sin(40 * x)), 40, 0.01)
nb.solve(nb.Instance([0, 1, 2, 3], [1, 0, 0, 2], 2, 0.01), *sys.argv[1:])
print(flush=True)
try:
    while True:
        nb.solve(instance, *sys.argv[1:], accuracy="high")
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
@pytest.mark.parametrize("name", [*backends.DEFAULT, *backends.WITHOUT_CONES, QOCO, PROGRAMS[0]])
def test_ctrl_c_is_never_taken_for_a_result(name):
    """Several solvers catch the signal themselves. It must still end a loop of solves."""
    formulation = "model2" if backends.load(name).cones else "cuts"
    words = [sys.executable, "-c", INTERRUPTED, formulation, name]
    with subprocess.Popen(words, stdout=subprocess.PIPE, start_new_session=True) as process:
        try:
            process.stdout.readline()
            time.sleep(0.3)
            os.killpg(process.pid, signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()


def with_known_duals(cones):
    """Minimise with x₀ + x₁ = 3 and x₀ ≥ 2, and with cones also x₂ ≥ ‖(3, 4)‖."""
    A = sparse.csc_matrix([[1.0, 1, 0], [-1, 0, 0], [0, 0, -1], [0, 0, 0], [0, 0, 0]])
    b, c = np.array([3.0, -2, 0, 3, 4]), np.array([3.0, 1, 2])
    if cones:
        return nb.ConicProgram(c, A, b, 1, 1, np.array([3]), np.array([False])), [
            -1,
            2,
            2,
            -1.2,
            -1.6,
        ]
    none, P = np.zeros(0, int), sparse.identity(2, format="csc")
    return nb.ConicProgram(c[:2], A[:2, :2], b[:2], 1, 1, none, none > 0, P=P), [-2, 3]


@pytest.mark.parametrize("name", [*backends.DEFAULT, *backends.WITHOUT_CONES, QOCO, *PROGRAMS])
def test_the_duals_have_the_documented_signs(name):
    backend = backends.load(name)
    program, duals = with_known_duals(backend.cones)
    answer = backend.solve(program, nb.Settings(1e-9, 10))
    x, y = np.ravel(answer.x), np.ravel(answer.y)
    assert y == pytest.approx(duals, abs=1e-4)
    assert max(dual_errors(program, x, y)) < 1e-4 and dual_errors(program, x, -y)[0] > 1


@pytest.mark.parametrize("name", ["clarabel", "scs", *backends.WITHOUT_CONES, QOCO, *PROPRIETARY])
@pytest.mark.parametrize("equations", [{}, {"area": 0.3}], ids=["free", "area"])
def test_a_problem_without_inequalities_is_solved_in_silence(name, equations, capfd):
    assert nb.solve(well_scaled(floor=None, **equations), "cuts", name).solved
    assert capfd.readouterr().out == "" or name == "copt"


@pytest.mark.parametrize("name", [pytest.param("gurobi", marks=installed("gurobi"))])
def test_gurobi_as_shipped_is_not_asked_for_the_duals_of_cones(name):
    assert solve(name, triangle()).y is not None and solve(name, triangle(), shipped=True).y is None


def test_hipo_is_asked_for_feasibility_too():
    asked = backends.load("hipo").options(nb.Settings(1e-9, 1))
    assert asked["primal_feasibility_tolerance"] == asked["dual_feasibility_tolerance"] == 1e-9
    assert nb.solve(well_scaled(), "cuts", "hipo", accuracy="high").status == "optimal"


@pytest.mark.parametrize("name", ["highs", "hipo"])
def test_highs_does_not_call_an_unbounded_program_infeasible(name):
    linear = program([0, -1, -1], [[1, -1, 0], [1, 1, -1], [0, -1, 1]], [1, 1, 1], nonnegative=3)
    assert solve(name, replace(linear, P=sparse.diags([1.0, 0, 0]).tocsc())).status != "infeasible"


def test_wrong_duals_are_shown_and_change_no_verdict():
    def halved(program, settings):
        answer = backends.load("clarabel").solve(program, settings)
        return replace(answer, y=np.array(answer.y) / 2)

    right, wrong = (
        nb.solve(well_scaled(), "centred", b) for b in ("clarabel", nb.Backend(halved, "1"))
    )
    assert right.solved and max(right.dual_residual, right.duality_gap) < 1e-6
    assert wrong.solved and min(wrong.dual_residual, wrong.duality_gap) > 0.1


@pytest.mark.parametrize(("flag", "status"), [(4, "inaccurate"), (-6, "infeasible")])
def test_the_rarer_exit_flags_of_daqp(monkeypatch, flag, status):
    result = np.ones(2), 0.0, flag, {"iterations": 1, "lam": np.zeros(2)}
    monkeypatch.setattr("daqp.solve", lambda *_, **__: result)
    answer = backends.load("daqp").solve(with_known_duals(False)[0], nb.Settings(1e-9, 10))
    assert (answer.status, answer.x is None) == (status, flag < 0)
