"""The written source as a fitter, compiled strictly and run under the sanitizers."""

import subprocess
from collections import Counter

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.data.unseen import draw
from nnps_bench.kernel.source import write_source
from nnps_bench.model.contradiction import ContradictionError
from nnps_bench.model.instance import instance_of
from nnps_bench.model.reference.judge import judge
from nnps_bench.model.reference.optimum import reference
from tests.helpers import needs, replies, request, well_scaled
from tests.kernel.degenerate import degenerate

pytestmark = needs("cc")
STRICT = "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O1", "-g"
SANITIZED = "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"


@pytest.fixture(scope="module")
def fitter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    sources = [path for path in write_source(folder) if path.suffix == ".c"]
    subprocess.run(["cc", *STRICT, *SANITIZED, *sources, "-lm", "-o", folder / "fit"], check=True)
    return [folder / "fit"]


def test_unseen_problems(fitter):
    instances = [instance_of(draw(9, number).problem) for number in range(60)]
    for instance, reply in zip(instances, replies(fitter, map(request, instances)), strict=True):
        assert reply["status"] == "optimal"
        assert nb.judge(instance, reply["coefficients"], "high").solved


def test_no_claim_about_a_degenerate_problem_is_false(fitter):
    problems, statuses = list(map(degenerate, range(400))), Counter()
    found = replies(fitter, [request(instance_of(problem)) for problem in problems])
    for problem, reply in zip(problems, found, strict=True):
        statuses[reply["status"]] += 1
        try:
            best = reference(problem)
        except ContradictionError:
            assert reply["status"] in ("infeasible", "iteration_limit")
            continue
        assert not (best.feasible and reply["status"] == "infeasible")
        if reply["status"] == "optimal" and best.proven:
            assert judge(problem, best, np.array(reply["coefficients"]), "medium").solved
    assert statuses["optimal"] > 250 and statuses["infeasible"] > 50
    assert statuses["iteration_limit"] < 10 and not statuses["error"]


def test_choosing_on_degenerate_problems(fitter):
    unstated = {"t": None, "lam": None, "penalty_weights": None}
    lines = [request(instance_of(degenerate(seed)), **unstated) for seed in range(150)]
    assert Counter(reply["status"] for reply in replies(fitter, lines))["optimal"] > 90


@pytest.mark.parametrize("power", [1, 4], ids=["even x", "skewed x"])
def test_it_chooses_as_auto_does(fitter, power):
    x = np.linspace(0, 1, 150) ** power
    y = np.exp(-30 * x) + np.random.default_rng(0).normal(0, 0.02, len(x))
    curve = nb.fit(x, y, noise="constant", floor=0)
    (reply,) = replies(fitter, [request(nb.Instance(x, y, 0, 0), t=None, lam=None)])
    assert curve.spacing == ("equal", "quantile")[power > 1]
    assert reply["lam"] == pytest.approx(curve.lam, rel=0.02)
    np.testing.assert_allclose(reply["t"], curve.t, atol=1e-12)
    np.testing.assert_allclose(reply["coefficients"], curve.c, atol=1e-3)


def test_bad_input_is_refused(fitter):
    changes = [
        {"lam": -1},
        {"y": [np.nan] * 30},
        {"y": [np.inf] * 30},
        {"y": [1]},
        {"x": [], "y": []},
        {"x": [5] * 30},
        {"x": list(np.linspace(1, 0, 30))},
        {"weights": [0] * 30},
        {"weights": [-1] * 30},
        {"t": [0, 1]},
        {"t": [0] * 12},
        {"t": [0] * 4 + [0.5] * 5 + [1] * 4},
        {"through": [[9, 1]]},
        {"penalty_order": 4},
        {"penalty_weights": [1]},
        {"floor": 2, "ceiling": 1},
    ]
    found = replies(fitter, [*(request(well_scaled(), **one) for one in changes), "not JSON"])
    assert [reply["status"] for reply in found] == ["error"] * (len(changes) + 1)


def test_source_keeps_a_file_that_was_changed(cli, tmp_path):
    assert "examples/cuts.py" in cli("source", "--out=c").out
    assert cli("source", "--out=c").code == 0
    (tmp_path / "c/main.c").write_text("mine")
    assert "main.c is there already" in cli("source", "--out=c").error
    assert (tmp_path / "c/main.c").read_text() == "mine"
