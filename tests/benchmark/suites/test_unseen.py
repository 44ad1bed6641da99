"""The random problems: their range, their names, and the commands that take them."""

import json
from pathlib import Path

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.benchmark.suites.cases import unseen_case, unseen_cases
from nnps_bench.benchmark.suites.suite import load_suite
from nnps_bench.data.generators import generate
from tests.helpers import rows

PAIR = "--formulation=centred", "--backend=clarabel"


@pytest.fixture(scope="module")
def cases():
    return unseen_cases(9, 120)


def test_they_range_over_what_users_bring(cases):
    knots, lams = np.array([case.grid.cells[0] for case in cases]).T
    data = [case.dataset for case in cases]
    sizes, heights = np.array([one.extent for one in data]).T
    assert np.mean(knots > 120) >= 0.2 and knots.max() > 800 and knots.min() <= 5
    assert lams.max() / lams.min() > 1e9 and heights.max() / heights.min() > 1e12
    assert sizes.min() < 30 and sizes.max() > 15_000
    assert {"ceiling", "shape", "area", "through"} <= {k for one in data for k in one.keywords}
    assert any(one.penalty_weights is not None and one.weights is not None for one in data)


def test_a_name_makes_the_same_problem_again(cases):
    again = unseen_case("unseen-9-77")
    assert (again.dataset.digest, again.grid) == (cases[76].dataset.digest, cases[76].grid)
    assert unseen_case("unseen-10-77").dataset.digest != again.dataset.digest


def checksum(weights):
    if weights is None:
        return 0
    return np.log(weights) @ np.cos(np.arange(len(weights))) + np.log(weights).mean()


def test_what_auto_chose_for_a_name_stays_as_it_was_released():
    """The table has each kind of noise, with and without tied x in over 600 rows."""
    for pinned in rows(Path(__file__).with_name("automatic-unseen.csv")):
        case = unseen_case(pinned["name"])
        data, ((knots, lam),) = case.dataset, case.grid.cells
        found = knots, lam, checksum(data.weights), checksum(data.penalty_weights)
        expected = [float(pinned[key]) for key in ("knots", "lambda", "weights", "penalty_weights")]
        assert found == pytest.approx(expected, rel=1e-5), pinned["name"]
        assert data.spacing == pinned["spacing"], pinned["name"]


def test_centred_solves_them_as_shipped(cases):
    instances = [c.dataset.instance(*c.grid.cells[0]) for c in cases if c.grid.knots[0] <= 150]

    def missed(formulation):
        found = (nb.solve(one, formulation, "clarabel", settings="shipped") for one in instances)
        return sum(solution.verdict.judged and not solution.solved for solution in found)

    assert missed("centred-qp") == 0 and missed("centred") <= 1


def test_run_and_export_take_a_suite_or_a_name(cli, tmp_path):
    assert cli("run", "--suite=unseen", "--seed=9", "--count=2", *PAIR, "--out=r").code == 0
    runs = rows("r/runs.csv")
    assert [(run["dataset"], run["settings"]) for run in runs] == [
        ("unseen-9-1", "shipped"),
        ("unseen-9-2", "shipped"),
    ]
    named = cli("export", "unseen-9-2", PAIR[0], "--format=cbf", "--out=a").out.split()
    drawn = cli(
        "export", "--suite=unseen", "--seed=9", "--count=2", PAIR[0], "--format=cbf", "--out=b"
    )
    assert (tmp_path / named[0]).read_text() == (tmp_path / drawn.out.split()[1]).read_text()
    description = json.loads((tmp_path / f"{named[0]}.json").read_text())
    assert description["optimum"] == pytest.approx(float(runs[1]["optimum"]))
    assert "--knots does not apply" in cli("export", "unseen-9-2", "--knots=5", "--out=c").error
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
    assert "2 random problems" in cli(*words).out
    before = rows("r/runs.csv")
    assert "reusing 3 runs" in cli(*words).err and rows("r/runs.csv") == before
