"""The examples as fitters: JavaScript, and Python through its adapter."""

import sys

import pytest

import nnps_bench as nb
from nnps_bench.data.unseen import draw
from nnps_bench.model.instance import instance_of
from tests.helpers import ROOT, needs, replies, request, well_scaled

EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def unseen():
    problems = (draw(9, number).problem for number in range(1, 121))
    return [instance_of(problem) for problem in problems if problem.knots <= 100]


def verdicts(command, instances):
    answered = zip(instances, replies(command, map(request, instances)), strict=True)
    return [
        nb.judge(instance, reply["coefficients"]).solved
        for instance, reply in answered
        if reply.get("status") != "unsupported"
    ]


@pytest.mark.parametrize("name", ["active_set.py", "cuts.py", "centred.py"])
def test_python_solves_unseen_problems(name, unseen):
    solved = verdicts([sys.executable, EXAMPLES / "fitter.py", EXAMPLES / name], unseen)
    assert len(solved) > 15 and all(solved)


@needs("node")
def test_javascript_solves_those_with_a_floor_alone(unseen):
    solved = verdicts(["node", EXAMPLES / "floor.js"], [well_scaled(), *unseen])
    assert len(solved) > 4 and all(solved)
