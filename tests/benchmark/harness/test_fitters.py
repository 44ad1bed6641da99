"""What someone who ports the fit relies on: `judge`, and a fitter's way through the harness."""

import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import BSpline

import nnps_bench as nb
from nnps_bench.benchmark.harness.fitter import Request
from nnps_bench.model.instance import problem_of
from tests.helpers import rows, well_scaled

DATA = "rows.csv", "--weights=w", "--knots=4,12", "--lambda=0.01,1"


def port(fault, name=None):
    words = [sys.executable, str(Path(__file__).with_name("ports.py")), fault]
    return f"--fitter={name or fault}={shlex.join(words)}"


@pytest.fixture(autouse=True)
def data(tmp_path):
    x = np.linspace(0, 1, 200)
    columns = np.c_[x, np.maximum(np.sin(9 * x), 0), 1 + 50 * x**2]
    np.savetxt(tmp_path / "rows.csv", columns, delimiter=",", header="x,y,w", comments="")


def test_a_sound_port_passes_is_resumed_and_is_recommended(cli):
    assert cli("run", *DATA, port("sound"), "--out=out", "--strict").code == 0
    assert [(run["backend"], run["solved"]) for run in rows("out/runs.csv")] == [
        ("sound", "true")
    ] * 4
    assert "reusing" in cli("run", *DATA, port("sound"), "--out=out").err
    assert "sound missed 0 of 4" in Path("out/report.md").read_text("utf-8")
    found = cli("recommend", *DATA, port("off"), port("sound"), "--budget=60", "--json").json
    assert (found["backend"], found["right"]) == ("sound", True)


def test_each_fault_costs_its_own_runs_and_fails_the_gate(cli):
    wanted = {
        "dies": ("crashed", "out of memory"),
        "hangs": ("time_limit", "no answer within"),
        "eats": ("memory_limit", ""),
        "chatters": ("error", "iteration 1"),
        "short": ("error", "15 coefficients"),
        "rambles": ("error", "longer than the limit of 4 MB"),
        "misnames": ("error", "this has ['coefs']"),
    }
    limits = "--time-limit=2", "--memory-limit=500", "--jobs=1"
    cells = *DATA[:2], "--knots=4,12", "--lambda=1"
    done = cli("run", *cells, "coal", *map(port, wanted), *limits, "--out=out", "--strict")
    runs = rows("out/runs.csv")
    assert done.code == 1 and len(runs) == 28
    assert "Errors of hangs: 2. The first: no answer within 2 s" in done.out
    for run in runs:
        status, message = ("optimal", "") if run["knots"] == "4" else wanted[run["backend"]]
        assert (run["status"], run["solved"] == "true") == (status, run["knots"] == "4")
        assert message in run["message"]


def test_a_port_that_declines_everything_does_not_pass(cli):
    done = cli("run", *DATA, port("declines"), port("sound"), "--out=out", "--strict")
    assert done.code == 1 and "no run of declines was judged" in done.err
    assert "not today (2)" in done.out and "too large (2)" in done.out


def test_a_port_that_declines_more_than_half_passes_only_if_that_is_allowed(cli):
    run = "run", *DATA[:2], "--lambda=1", port("small"), "--out=out", "--strict", "--jobs=1"
    assert cli(*run, "--knots=4,12").code == 0
    done = cli(*run, "--knots=4,12,13")
    assert done.code == 1 and "small declined 2 of 3 runs" in done.err
    assert cli(*run, "--knots=4,12,13", "--allow-declines").code == 0


@pytest.mark.parametrize("fault", ["off", "unweighted"])
def test_a_wrong_port_is_a_regression_and_shrinks(cli, fault):
    cli("run", *DATA, port("sound", "mine"), "--out=old")
    assert cli("run", *DATA, port(fault, "mine"), "--out=new", "--strict").code == 1
    assert cli("compare", "old", "new", "--fail-on-regression").code == 1
    found = cli("shrink", "new", port(fault, "mine"), "--out=bug", "--json").json
    request = json.loads(Path("bug/request.json").read_text())
    assert len(request["x"]) == found["rows"] <= 6 and found["knots"] <= 1
    assert cli(*shlex.split(found["command"])[1:]).code == 1


def test_the_judge_takes_any_curve(cli):
    instance = well_scaled()
    right = nb.fit(instance.x, instance.y, 4, 0.01).c
    assert nb.judge(instance, right).solved and not nb.judge(instance, 1.01 * right).solved
    assert nb.judge(instance, right - 1e-4).negativity == pytest.approx(1e-4, rel=0.01)
    assert nb.judge(instance, right + 1e-5, accuracy="low").solved
    (path,) = nb.export(instance, "model1", ".", formats=["cbf"])
    for text in ("\n".join(map(str, right)), json.dumps({"coefficients": right.tolist()})):
        Path("c.txt").write_text(text)
        assert cli("score", path, "c.txt", "--coefficients", "--json").json["solved"]


@pytest.mark.parametrize(
    ("given", "message"),
    [([1] * 7, "7 coefficients.* has 8"), ([np.nan] * 8, r"\[0\] is NaN"), ([1, "a"], "'a'")],
)
def test_wrong_coefficients_are_named(given, message):
    with pytest.raises(nb.InputError, match=message):
        nb.judge(well_scaled(), given)


@pytest.mark.parametrize("ends", ["extended", "clamped", "periodic"])
def test_a_request_states_the_whole_loss(ends):
    instance = well_scaled(lam=1, ends=ends, weights=np.arange(1, 31))
    asked = json.loads(Request.of(problem_of(instance)).line)
    alpha = nb.fit(
        instance.x, instance.y, 4, 1, ends=ends, weights=np.arange(1, 31), domain=(0, 1)
    ).c
    residuals = BSpline(asked["t"], alpha, 3)(asked["x"]) - asked["y"]
    penalty = np.sum(np.diff(alpha, 2) ** 2 * (asked["penalty_weights"] or 1))
    loss = asked["weights"] @ residuals**2 + asked["lam"] * penalty
    assert loss == pytest.approx(nb.judge(instance, alpha).optimum)
