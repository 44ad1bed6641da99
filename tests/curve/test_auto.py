"""Automatic selection, and the notices of the paper's rule. `curves/` holds made-up x, y, truth."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import BSpline

import nnps_bench as nb
from nnps_bench.model.instance import problem_of
from tests.helpers import rows

CURVES = Path(__file__).with_name("curves")
WITHIN_REACH = {
    "daily-counts": 77,
    "one-peak": 1.7,
    "spectrum": 4.1,
    "log-spaced": 0.008,
    "one-far-x": 0.085,
    "skewed-x": 0.017,
}


def columns(name):
    return np.loadtxt(CURVES / f"{name}.csv", delimiter=",", skiprows=1).T


@pytest.mark.parametrize("name", WITHIN_REACH)
def test_auto_comes_near_the_truth_where_the_papers_rule_warns(name):
    x, y, truth = columns(name)
    curve = nb.fit(x, y)
    assert curve.solved and not curve.notices
    assert np.sqrt(np.mean((curve(x) - truth) ** 2)) < 1.5 * WITHIN_REACH[name]
    with pytest.warns(RuntimeWarning, match='select="auto"'):
        nb.fit(x, y, select="paper")


@pytest.mark.filterwarnings("error")
def test_a_falling_curve_goes_on_down():
    x, y, truth = columns("falling")
    curve = nb.fit(x, y, select="auto", domain=(0, 60))
    assert np.sqrt(np.mean((curve(x) - truth) ** 2)) < 0.6
    beyond = curve(np.arange(29, 61))
    assert (np.diff(beyond) < 1e-6).all() and beyond[-1] < 0.1


@pytest.mark.parametrize("count", [40, 1000])
def test_smooth_data_seldom_raise_an_alarm(count):
    alarms = 0
    for seed in range(50):
        rng = np.random.default_rng(seed)
        x = rng.random(count)
        truth = 30 + 25 * np.sin(5 * x)
        with warnings.catch_warnings(record=True, action="always") as caught:
            nb.fit(
                x,
                rng.poisson(truth) if seed % 2 else rng.normal(truth, 3),
                [4, 8, 12],
                select="paper",
            )
        alarms += bool(caught)
    assert alarms <= 2


@pytest.mark.filterwarnings("error")
def test_advice_that_cannot_help_is_not_given():
    x = np.linspace(0, 1, 200)
    noise = np.random.default_rng(0).normal(0, 0.01, 200)
    assert nb.fit(x, 1 + x + noise).notices == nb.fit(x, 1 + x).notices == ()
    assert not any(
        "auto" in n for n in nb.fit(x, np.cos(7 * x) + noise, floor=0, select="paper").notices
    )
    assert not any(
        "auto" in n for n in nb.fit(x, 1 + x + noise, shape="decreasing", select="paper").notices
    )


def test_lambda_maximises_the_likelihood_of_the_mixed_model():
    rng = np.random.default_rng(1)
    x = np.linspace(0, 1, 50)
    y = 2 + np.sin(6 * x) + rng.normal(0, 0.2, 50)
    problem = problem_of(nb.Instance(x, y, 10, 0))
    design = BSpline.design_matrix(x, problem.basis.t, 3)
    random = design @ np.linalg.pinv(np.diff(np.eye(14), 2, axis=0))
    contrasts = np.linalg.svd(np.c_[1 + 0 * x, x])[0][:, 2:]

    def deviance(lam):
        covariance = contrasts.T @ (np.eye(50) + random @ random.T / lam) @ contrasts
        z = contrasts.T @ y
        return 48 * np.log(z @ np.linalg.solve(covariance, z)) + np.linalg.slogdet(covariance)[1]

    best = min(np.geomspace(1e-3, 1e3, 600), key=deviance)
    assert nb.fit(x, y, 10, noise="constant").lam == pytest.approx(best, rel=0.13)


X = np.arange(30.0)


@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [
        ([0, 1], [2, 5], [2, 5]),
        ([0, 1, 3], [2, 3, 5], [2, 3, 5]),
        (X, 0 * X, 0 * X),
        (X, 0 * X + 7, 0 * X + 7),
        (X, -1 - X, 0 * X),
        (X, 3 * X, 3 * X),
        (X, 2 + np.sin(X / 4), 2 + np.sin(X / 4)),
        (X % 2, X % 2 * 3 + X // 2 % 3, 1 + X % 2 * 3),
        (np.repeat([0, 1, 5], 500), np.repeat([4, 1, 9], 500), np.repeat([4, 1, 9], 500)),
        ([0, 1e-13, 1, 1 + 1e-13], [1, 3, 4, 6], [2, 2, 5, 5]),
        ([0, 1, 2, 1e6, 1e6 + 1], [4] * 5, [4] * 5),
        (1e15 + X / 8, X, X),
    ],
)
def test_awkward_numbers(x, y, expected):
    curve = nb.fit(x, y, floor=0)
    assert curve.solved
    np.testing.assert_allclose(curve(x), expected, atol=1e-3)
    assert curve(np.linspace(*curve.domain, 200)).max() <= 1.3 * np.max(expected) + 1e-9


def test_what_is_given_narrows_the_choice():
    x, y, _ = columns("log-spaced")
    assert nb.fit(x, y, select="auto", spacing="equal").spacing == "equal"
    assert nb.fit(x, y, 11, select="auto").knots == 11
    assert nb.fit(x, y, lam=[0.5, 2], select="auto").lam in (0.5, 2)
    assert nb.fit(x, y, positions=[0.1, 1], select="auto").t[4:-4].tolist() == [0.1, 1]
    np.testing.assert_allclose(
        nb.fit(x, y, 3, 1, spacing="quantile").t[4:-4], np.quantile(x, [0.25, 0.5, 0.75])
    )
    with pytest.raises(nb.InputError, match="'best'; choose from paper, auto"):
        nb.fit(x, y, select="best")


def test_the_choice_can_be_exported_run_and_recommended_on(cli):
    data = CURVES / "log-spaced.csv", "--select=auto", "--ceiling=0.9"
    fit = cli("fit", *data, "--json").json
    assert fit["spacing"] == "quantile"
    pair = "--formulation=compact", "--backend=clarabel"
    (path,) = cli("export", *data, pair[0], "--format=cbf", "--out=o").out.splitlines()
    assert json.loads(Path(path + ".json").read_text())["optimum"] == pytest.approx(fit["loss"])
    assert cli("run", *data, *pair, "--out=r").code == 0
    (run,) = rows("r/runs.csv")
    assert (run["solved"], float(run["optimum"])) == ("true", pytest.approx(fit["loss"]))
    found = cli("recommend", *data, *pair, "--json").json
    assert (found["right"], found["reference_lambda"]) == (True, fit["lambda"])


@pytest.mark.parametrize("repeats", [20, 3000])
def test_the_order_of_repeated_rows_neither_raises_an_alarm_nor_hides_one(repeats):
    x = np.repeat(np.arange(60.0), repeats)
    noise = np.sort(np.random.default_rng(0).normal(0, 1, (60, repeats))).ravel()
    with warnings.catch_warnings(action="error"):
        nb.fit(x, 20 + x / 5 + noise, select="paper")
    with pytest.warns(RuntimeWarning, match="misses real structure"):
        nb.fit(x, 20 + 20 * (x == 30) + noise, select="paper")


@pytest.mark.parametrize("select", ["paper", "auto"])
def test_rules_that_flatten_the_data_are_noticed(select):
    days = np.datetime64("2021-01-01") + np.arange(100)
    cases = np.random.default_rng(0).poisson(80 * np.exp(-(((np.arange(100) - 30) / 15) ** 2)))
    for rule, hint in (
        ({"area": 2000}, "y times seconds"),
        ({"shape": "increasing"}, "check them"),
    ):
        (notice,) = nb.fit(days, cases, select=select, **rule).notices
        assert "far from the data" in notice and notice.endswith(hint)
    assert not nb.fit(days, cases, select="auto", area=cases.sum() * 86_400).notices
