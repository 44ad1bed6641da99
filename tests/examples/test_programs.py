"""The examples as fitters: C under the sanitizers, JavaScript, and Python through its adapter."""

import json
import subprocess
import sys

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.benchmark.harness.fitter import Request
from nnps_bench.benchmark.suites.cases import unseen_case
from nnps_bench.model.instance import problem_of
from tests.helpers import needs, well_scaled
from tools import bench

SANITIZED = "-Werror", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"


@pytest.fixture(scope="module")
def in_c(tmp_path_factory):
    return [bench.compile_example(tmp_path_factory.mktemp("c"), *SANITIZED)]


@pytest.fixture(scope="module")
def unseen():
    cases = (unseen_case(f"unseen-9-{number}") for number in range(1, 61))
    small = (case for case in cases if case.grid.knots[0] <= 100)
    return [case.dataset.instance(*case.grid.cells[0]) for case in small]


def request(instance, **changes):
    return json.dumps(json.loads(Request.of(problem_of(instance)).line) | changes)


def replies(command, lines):
    done = subprocess.run(command, input="\n".join([*lines, ""]), capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return list(map(json.loads, done.stdout.splitlines()))


def verdicts(command, instances):
    answered = zip(instances, replies(command, map(request, instances)), strict=True)
    return [
        nb.judge(instance, reply["coefficients"]).solved
        for instance, reply in answered
        if reply.get("status") != "unsupported"
    ]


@needs("cc")
def test_c_solves_unseen_problems(in_c, unseen):
    solved = verdicts(in_c, unseen)
    assert len(solved) > 20 and all(solved)


@pytest.mark.parametrize("name", ["active_set.py", "cuts.py", "centred.py"])
def test_python_solves_unseen_problems(name, unseen):
    solved = verdicts([sys.executable, bench.EXAMPLES / "fitter.py", bench.EXAMPLES / name], unseen)
    assert len(solved) > 20 and all(solved)


@needs("node")
def test_javascript_solves_those_with_a_floor_alone(unseen):
    solved = verdicts(["node", bench.EXAMPLES / "floor.js"], [well_scaled(), *unseen])
    assert len(solved) > 4 and all(solved)


@needs("cc")
def test_c_names_contradictions_and_bad_input(in_c):
    cases = [
        ("infeasible", {"shape": ["increasing"], "ceiling": 8, "through": [[0.3, 8], [0.7, 0]]}),
        ("infeasible", {"area": -1}),
        ("infeasible", {"through": [[0.5, -1]]}),
        ("infeasible", {"through": [[0.5, 1], [0.5, 2]]}),
        ("error", {"lam": -1}),
        ("error", {"y": [np.nan] * 30}),
        ("error", {"y": [1]}),
        ("error", {"weights": [0] * 30}),
        ("error", {"x": [5] * 30}),
        ("error", {"through": [[9, 1]]}),
        ("unsupported", {"periodic": True}),
    ]
    lines = [request(well_scaled(), **changes) for _, changes in cases]
    found = [reply["status"] for reply in replies(in_c, [*lines, "not JSON"])]
    assert found == [*(status for status, _ in cases), "error"]


@needs("cc")
def test_c_on_very_few_rows_and_on_rows_in_any_order(in_c):
    few = [nb.Instance([0, 1], [1, -1], knots, 0.1) for knots in (0, 1, 9)]
    assert verdicts(in_c, few) == [True] * 3
    instance = well_scaled(8)
    rows = {key: json.loads(request(instance))[key][::-1] for key in "xy"}
    (reply,) = replies(in_c, [request(instance, **rows)])
    assert nb.judge(instance, reply["coefficients"]).solved


def test_the_benchmark_goes_on_without_a_compiler(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CC", str(tmp_path / "absent"))
    names = [word.split("=")[1] for word in bench.fitters(tmp_path)]
    assert "active_set.py" in names and "active_set.c" not in names
    assert "leaving out active_set.c" in capsys.readouterr().err
