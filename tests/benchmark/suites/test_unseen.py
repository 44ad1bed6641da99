"""The random problems: their range, their names, and the commands that take them."""

import json

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.benchmark.suites.cases import unseen_case, unseen_cases
from nnps_bench.benchmark.suites.suite import load_suite
from nnps_bench.data.generators import generate
from nnps_bench.data.unseen import draw
from nnps_bench.model.instance import instance_of
from nnps_bench.model.reference.optimum import reference
from tests.helpers import rows

PAIR = "--formulation=centred", "--backend=clarabel"


@pytest.fixture(scope="module")
def cases():
    return unseen_cases(9, 120)


def test_they_range_widely(cases):
    knots, lams = np.array([case.grid.cells[0] for case in cases]).T
    data = [case.dataset for case in cases]
    sizes, heights = np.array([one.extent for one in data]).T
    assert np.mean(knots > 120) >= 0.2 and knots.max() > 800 and knots.min() <= 5
    assert lams.max() / lams.min() > 1e9 and heights.max() / heights.min() > 1e12
    assert sizes.min() < 30 and sizes.max() > 15_000
    assert {"ceiling", "shape", "area", "through"} <= {k for one in data for k in one.keywords}
    assert {one.options.penalty_order for one in data} == {1, 2, 3}
    assert any(one.penalty_weights is not None and one.weights is not None for one in data)


def test_a_name_makes_the_same_problem_again(cases):
    again = unseen_case("random-9-77")
    assert (again.dataset.digest, again.grid) == (cases[76].dataset.digest, cases[76].grid)
    assert unseen_case("random-10-77").dataset.digest != again.dataset.digest


def test_a_name_keeps_its_problem():
    """Published results and bug reports name problems, so a new generator needs new names."""
    drawn = [draw(1, number) for number in range(1, 201)]
    assert sum(one.knots for one in drawn) == 31259
    assert sum(len(one.dataset.x) for one in drawn) == 740112
    assert sum(np.log(np.abs(one.dataset.y).max() * one.lam) for one in drawn) == pytest.approx(
        1359.50404
    )


def test_every_problem_is_feasible(cases):
    for case in cases:
        if {"area", "through"} & case.dataset.keywords.keys() and case.grid.knots[0] < 200:
            assert reference(case.dataset.problem(*case.grid.cells[0])).feasible, case.argument


def test_an_old_name_gets_a_message_and_no_other_problem(cli):
    assert "releases up to 0.5" in cli("export", "unseen-9-2", "--out=c").error


def test_centred_solves_them_as_shipped(cases):
    instances = [
        instance_of(c.dataset.problem(*c.grid.cells[0])) for c in cases if c.grid.knots[0] <= 150
    ]

    def missed(formulation):
        found = (nb.solve(one, formulation, "clarabel", settings="shipped") for one in instances)
        return sum(solution.verdict.judged and not solution.solved for solution in found)

    assert missed("centred-qp") == 0 and missed("centred") <= 1


def test_run_and_export_take_a_suite_or_a_name(cli, tmp_path):
    assert cli("run", "--suite=unseen", "--seed=9", "--count=2", *PAIR, "--out=r").code == 0
    runs = rows("r/runs.csv")
    assert [(run["dataset"], run["settings"]) for run in runs] == [
        ("random-9-1", "shipped"),
        ("random-9-2", "shipped"),
    ]
    named = cli("export", "random-9-2", PAIR[0], "--format=cbf", "--out=a").out.split()
    drawn = cli(
        "export", "--suite=unseen", "--seed=9", "--count=2", PAIR[0], "--format=cbf", "--out=b"
    )
    assert (tmp_path / named[0]).read_text() == (tmp_path / drawn.out.split()[1]).read_text()
    description = json.loads((tmp_path / f"{named[0]}.json").read_text())
    assert description["optimum"] == pytest.approx(float(runs[1]["optimum"]))
    assert "--knots does not apply" in cli("export", "random-9-2", "--knots=5", "--out=c").error
    assert "--seed is for unseen" in cli("run", "--seed=3", "--out=c").error


def test_the_seed_of_the_unseen_problems_leaves_the_fixed_instances_alone():
    usual, seeded = (load_suite("standard", (), own, print) for own in ({}, {"seed": 9}))
    assert seeded.seed == 9 != usual.seed
    for one, other in zip(usual.cases, seeded.cases, strict=True):
        assert one.dataset.y.tolist() == other.dataset.y.tolist(), one.dataset.name


@pytest.mark.parametrize(("key", "options"), [("", {"noise": "counts"}), ('noise = "counts"', {})])
def test_a_model_of_the_noise_leaves_a_generators_own_noise_alone(tmp_path, key, options):
    data = 'data = [{ generator = "bumps", noise = 0, knots = 5, lambda = 1 }]'
    (path := tmp_path / "suite.toml").write_text(f"{key}\n{data}")
    (case,) = load_suite(str(path), (), options, print).cases
    assert case.dataset.y.tolist() == generate("bumps", noise=0).y.tolist()
    assert case.dataset.weights is not None


def test_a_final_resumes_like_any_run(cli):
    words = "run", "cholera", "--knots=5", "--lambda=1", *PAIR, "--count=2", "--seed=9", "--out=r"
    assert "on the random problems it missed 0 of 2" in cli(*words).out
    before = rows("r/runs.csv")
    assert "reusing 3 runs" in cli(*words).err and rows("r/runs.csv") == before
