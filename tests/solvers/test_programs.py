"""Solvers that are programs: their own account, their limit, their clock, and Octave's two."""

import os
import shlex
import time

import psutil
import pytest

import nnps_bench as nb
from nnps_bench.formulations.attempt import usable
from nnps_bench.solvers import backends
from nnps_bench.solvers.backends import command
from tests.helpers import ROOT, needs, wait_until, well_scaled
from tests.solvers.test_backends import program, triangle

posix = pytest.mark.skipif(os.name != "posix", reason="it needs a shell")


def shell(text):
    return backends.load("own", shlex.join(["sh", "-c", text, "sh", "{sdpa}", "{solution}"]))


@needs("csdp")
@pytest.mark.parametrize(
    ("ending", "status", "solved"),
    [
        ("exit 1", "inaccurate", True),
        ("echo nnps-bench status=inaccurate", "inaccurate", True),
        ("echo nnps-bench status=optimal; exit 3", "optimal", True),
        ("echo nnps-bench status=iteration_limit", "iteration_limit", True),
        ("echo nnps-bench status=infeasible", "infeasible", False),
        ("echo nnps-bench status=fine", "error", False),
        ('seq 19 > "$2"; exit 1', "error", False),  # no point of the program
        ('rm "$2"; echo nnps-bench status=optimal', "error", False),
    ],
)
def test_a_programs_status(ending, status, solved):
    solution = nb.solve(well_scaled(), "compact", shell(f'csdp "$1" "$2"; {ending}'))
    assert (solution.status, solution.solved) == (status, solved)


@needs("csdp")
def test_a_program_may_state_its_effort():
    said = "echo nnps-bench status=optimal iterations=7 seconds=0.125 code=4"
    solution = nb.solve(well_scaled(), "compact", shell(f'csdp "$1" "$2"; {said}'))
    assert (solution.iterations, solution.solve_seconds) == (7, 0.125)
    assert "code=4" in solution.raw_status


@needs("csdp")
def test_an_answer_beside_a_failing_exit_code_counts_in_the_choice_of_knots():
    solution = nb.solve(well_scaled(), "compact", shell('csdp "$1" "$2"; exit 1'))
    assert usable(solution.status, solution.verdict.rss)


@posix
def test_a_program_is_killed_at_the_limit_with_its_children(tmp_path):
    hanging = shell(f"sleep 60 & echo $! > {shlex.quote(str(tmp_path / 'child'))}; wait")
    assert nb.solve(well_scaled(), "compact", hanging, time_limit=0.1).status == "time_limit"
    child = int((tmp_path / "child").read_text())
    wait_until(
        lambda: not psutil.pid_exists(child) or psutil.Process(child).status() == "zombie", 9
    )


@needs("csdp")
def test_a_programs_clock_includes_its_files(monkeypatch):
    read = command.read_solution
    monkeypatch.setattr(command, "read_solution", lambda *given: time.sleep(0.3) or read(*given))
    assert nb.solve(well_scaled(), "compact", "csdp").solve_seconds >= 0.3


@pytest.fixture(params=["sdpt3", "sedumi"])
def in_octave(request):
    """From the compiled copy in the folder that $SDPT3 or $SEDUMI names."""
    if not (folder := os.environ.get(request.param.upper())):
        pytest.skip(f"${request.param.upper()} names no copy of this solver")
    script = str(ROOT / "examples" / "sdpt3_or_sedumi.m")
    words = ["octave-cli", "-qf", script, request.param, folder, "{mat}", "{solution}"]
    return lambda *more: backends.load("own", shlex.join([*words, *more]))


@pytest.mark.parametrize("formulation", ["model1-local", "centred"])
def test_octave_solves_a_fit(in_octave, formulation):
    solution = nb.solve(well_scaled(), formulation, in_octave("{tolerance}"))
    assert solution.solved and solution.iterations > 3


def test_octave_reports_each_status(in_octave):
    def answer(problem, *tolerance):
        return in_octave(*tolerance).solve(problem, nb.Settings(1e-9, 60))

    found = answer(triangle())
    assert found.status == "optimal" and found.x == pytest.approx([5, 3, 4], abs=1e-6)
    assert answer(program([1], [[-1], [1]], [-1, 0], nonnegative=2)).status == "infeasible"
    assert answer(program([-1], [[-1], [-2]], [0, 1], nonnegative=2)).status == "unbounded"
    beyond_reach = nb.solve(well_scaled(), "centred", in_octave("1e-30"))
    assert (beyond_reach.status, beyond_reach.solved) == ("inaccurate", True)
