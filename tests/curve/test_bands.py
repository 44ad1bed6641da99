"""Bands from replications and from stated noise, against dense algebra and classical intervals."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad
from scipy.interpolate import BSpline

import nnps_bench as nb
from nnps_bench.curve.bands.intervals import unresolved_share
from tests.helpers import SAMPLES
from tools.study.models import SIMULATIONS

FILES = Path(__file__).parent / "curves"
X = np.linspace(0, 1, 12)


def runs(seed=0, count=6):
    """x, y and the labels of runs that each have a level of their own."""
    rng = np.random.default_rng(seed)
    y = 9 + np.sin(4 * X) + rng.normal(0, 1, (count, 1)) + rng.normal(0, 0.1, (count, len(X)))
    return np.tile(X, count), y.ravel(), np.arange(count).repeat(len(X))


def held(band, truth):
    return (band[0] <= truth) & (truth <= band[1])


def test_without_smoothing_the_band_is_the_t_interval_of_the_runs_own_curves():
    x, y, labels = runs()
    curve, places = nb.fit(x, y, 2, 0, replication=labels), np.array([0, 0.37, 1])
    design = BSpline.design_matrix(X, curve.t, 3).toarray()
    own = BSpline(curve.t, np.linalg.lstsq(design, y.reshape(6, -1).T)[0], 3)
    assert (curve.c == nb.fit(x, y, 2, 0).c).all()
    for order in (1, 2):
        expected = stats.ttest_1samp(own(places, order), 0, axis=1).confidence_interval(0.9)
        np.testing.assert_allclose(curve.band(places, 0.9, order=order), expected, rtol=1e-6)
    expected = stats.ttest_1samp(own(places), 0, axis=1).confidence_interval(0.9)
    np.testing.assert_allclose(curve.band(places, 0.9), expected, rtol=1e-6)


def test_each_x_gets_the_spread_of_its_own_rows():
    x, deviations = np.arange(4.0), np.array([0.5, 3, 0.5, 1])
    y = np.random.default_rng(0).normal(20, deviations, (400, 4))
    curve = nb.fit(np.tile(x, 400), y.ravel(), 0, 0)
    expected = np.ptp(stats.ttest_1samp(y, 0).confidence_interval(), axis=0)
    assert np.ptp(curve.band(x), axis=0) == pytest.approx(expected, rel=0.04)
    assert np.ptp(curve.prediction_band(x), axis=0) == pytest.approx(3.92 * deviations, rel=0.1)


@pytest.mark.parametrize("name", SIMULATIONS)
def test_the_band_holds_a_simulations_mean_under_common_random_numbers(name):
    model, found = SIMULATIONS[name], []
    for seed in range(30):
        x, y, labels = model.draw(np.random.default_rng([77, seed]), common=True)
        band = nb.fit(x, y, select="auto", replication=labels).band(model.design)
        found.append(held(band, model.truth(model.design)))
    assert np.mean(found) > 0.88 and np.mean(found, axis=0).min() > 0.75


@pytest.mark.parametrize("order", [1, 2, 3])
def test_subjects_with_x_of_their_own(order):
    found = []
    for seed in range(30):
        rng, labels = np.random.default_rng(seed), np.arange(10).repeat(8)
        x = rng.random(80)
        y = 9 + np.sin(4 * x) + rng.normal(0, 1, 10)[labels] + rng.normal(0, 0.2, 80)
        curve = nb.fit(x, y, select="auto", replication=labels, penalty_order=order)
        found.append(held(curve.band(X[2:-2]), 9 + np.sin(4 * X[2:-2])))
    assert np.mean(found) > 0.88


OPTIONS = [{}, {"noise": "counts"}, {"trials": 99}, {"noise": "relative"}, {"robust": True}]
RULES = [{}, {"ends": "periodic", "domain": (0, 1.1)}, {"through": [(0.5, 0.5)]}, {"area": 0.5}]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.sampled_from(OPTIONS),
    st.sampled_from(RULES),
    st.integers(1, 3),
    st.booleans(),
    st.integers(0),
)
def test_the_rows_order_and_the_labels_names_change_nothing(noise, rules, order, labelled, seed):
    x, y, labels = runs(seed)
    y, shuffled = np.round(5 * y), np.random.default_rng(seed).permutation(len(x))
    names = np.array(list("fbdcae"))[labels]
    one, other = (
        nb.fit(x[rows], y[rows], 4, 0.3, penalty_order=order, **noise, **rules, **more)
        for rows, more in (
            (slice(None), {"replication": labels} if labelled else {}),
            (shuffled, {"replication": names[shuffled]} if labelled else {}),
        )
    )
    assert held(one.band(X), one(X)).all() and np.isfinite(one.band(X)).all()
    for ask in (lambda f: f.band(X), lambda f: f.band(X, order=1), lambda f: f.prediction_band(X)):
        np.testing.assert_allclose(ask(one), ask(other), rtol=1e-4, atol=1e-6)


def test_the_units_of_x_and_y_change_nothing():
    x, y, labels = SIMULATIONS["queue"].draw(np.random.default_rng(0), common=True)
    for replication in (None, labels):
        one = nb.fit(x, y, 5, 0.1, replication=replication)
        other = nb.fit(1e6 + 1e3 * x, 1e-9 * y, 5, 0.1, replication=replication)
        np.testing.assert_allclose(other.band(1e6 + 1e3 * x), 1e-9 * np.array(one.band(x)), 1e-5)


def test_the_labels_that_people_have():
    x, y, labels = runs()
    expected = nb.fit(x, y, 3, 1, replication=labels).band(X)
    for named in (
        labels * 1e9 - 0.5,
        [f"run {label}" for label in labels],
        pd.Series(labels, dtype="category"),
        pd.DataFrame({"day": np.datetime64("2020-01-01") + labels}),
    ):
        np.testing.assert_allclose(nb.fit(x, y, 3, 1, replication=named).band(X), expected)
    masked = nb.fit(x, y, 3, 1, replication=np.ma.masked_equal(labels, 5))
    fewer = nb.fit(x[:-12], y[:-12], 3, 1, replication=labels[:-12])
    np.testing.assert_allclose(masked.band(X), fewer.band(X))


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([1, 2], "x has 72 values and replication has 2"),
        (["a"] * 72, "all rows belong to one replication"),
        ([1.0] * 71 + [np.nan], r"replication\[71\] is missing"),
        (["a", None] * 36, r"replication\[1\] is missing"),
        (pd.Series(["a", pd.NA] * 36, dtype="string"), r"replication\[1\] is missing"),
        ("subject", r"a label for each row, not shape \(\)"),
    ],
)
def test_wrong_labels(labels, message):
    with pytest.raises(nb.InputError, match=message):
        nb.fit(*runs()[:2], 3, 1, replication=labels)


def test_very_many_replications_are_pooled():
    rng, labels = np.random.default_rng(0), np.arange(60_000).repeat(2)
    x, y = rng.random(120_000), rng.normal(9, 1, 60_000)[labels]
    alone, paired = (nb.fit(x, y, 0, 1e9, replication=own).band(0.5) for own in (None, labels))
    assert np.ptp(paired) / np.ptp(alone) == pytest.approx(np.sqrt(2), rel=0.03)


def test_a_density_of_runs_that_differ():
    rng, labels = np.random.default_rng(0), np.arange(40).repeat(100)
    alike = rng.normal(0, 1, 4_000)
    for sample, least, most in ((alike, 0.7, 1.4), (alike + rng.normal(0, 1, 40)[labels], 2, 6)):
        alone, grouped = (nb.density(sample, replication=own).band(1.2) for own in (None, labels))
        assert least < np.ptp(grouped) / np.ptp(alone) < most


def test_the_file_of_subjects(cli):
    words = "fit", FILES / "subjects.csv", "--select", "auto", "--out", "m.json"
    assert "--replication subject" in cli(*words).err
    assert "--replication" not in cli(*words, "--replication", "subject").err
    low, high = nb.load("m.json").band(10)
    # The truth is 28.11, and the t interval of that week's rows alone is 24.38 to 28.82.
    assert 24.38 < low < 25.2 and 28.11 < high < 28.82


def test_each_group_gets_the_band_of_its_own_subjects(cli):
    rng, labels = np.random.default_rng(0), np.arange(12).repeat(10)
    x, noise = rng.random(120), rng.normal(9, 0.3, 120)
    table = pd.DataFrame({"x": x, "y": noise, "rat": labels, "lab": np.arange(120) % 2})
    table["y"] += rng.normal(0, 1, 12)[labels]
    table.to_csv("rats.csv", index=False)
    cli("fit", "rats.csv", "--select=auto", "--replication=rat", "--by=lab", "--out=models")
    own = table[table.lab == 1]
    same = nb.fit(own.x, own.y, select="auto", replication=own.rat)
    np.testing.assert_allclose(nb.load("models/1.json").band(X[2:-2]), same.band(X[2:-2]))


@pytest.mark.parametrize("size", [0.01, 300])
def test_stated_errors_give_the_band_of_weighted_least_squares(size):
    errors, y = size * (1 + X), 1e4 + np.random.default_rng(0).normal(0, 1, 12)
    curve = nb.fit(X, y, 0, 0, errors=errors)
    covariance = np.polyfit(X, y, 3, w=1 / errors, cov="unscaled")[1]
    variances = np.diag(np.vander(X, 4) @ covariance @ np.vander(X, 4).T)
    np.testing.assert_allclose(np.ptp(curve.band(X), axis=0), 3.92 * np.sqrt(variances), 2e-3)
    assert np.ptp(nb.fit([0, 1], [1e4, 1e4], errors=[size, size]).band(0)) > 3.9 * size


@pytest.mark.parametrize("select", ["paper", "auto"])
def test_no_events_leave_room_for_a_few(select):
    x, wilson = np.arange(30.0), stats.binomtest(150, 150).proportion_ci(method="wilson")
    low, high = nb.fit(x, 0 * x, noise="counts", select=select).band(x)
    assert not low.any() and high == pytest.approx(stats.chi2.ppf(0.975, 2) / 60, rel=0.15)
    rare = nb.fit(x, 0 * x, exposure=1e4 + 0 * x, select=select)
    np.testing.assert_allclose(rare.band(x)[1], high / 1e4, rtol=1e-3)
    low, high = nb.fit(x, 5 + 0 * x, trials=5, select=select).band(x)
    assert low == pytest.approx(wilson.low, abs=0.003) and (high == 1).all()


@pytest.mark.parametrize(("base", "rise"), [(0.1, 0.7), (2, 8)])
def test_the_band_holds_a_smooth_peak_of_few_counts(base, rise):
    x = np.linspace(0, 1, 41)
    truth = base + rise * np.exp(-0.5 * ((x - 0.45) / 0.12) ** 2)
    drawn = np.random.default_rng(3).poisson(truth, (25, 41))
    found = np.array(
        [held(nb.fit(x, y, select="auto", noise="counts").band(x), truth) for y in drawn]
    )
    assert found.mean() > 0.92 and found[:, 18].mean() >= 0.8


def test_the_band_holds_the_mode_of_forty_values():
    drawn = np.random.default_rng(3).normal(size=(25, 40))
    assert np.mean([held(nb.density(one).band(0), stats.norm.pdf(0)) for one in drawn]) >= 0.8


def test_a_new_row_of_trials_is_binomial_where_the_curve_is_certain():
    trials, chances = np.array([1, 2, 5, 9, 14, 30, 100, 1_000, 9, 9, 9, 9]), 0.03 + 0.9 * X
    curve = nb.fit(X, np.round(1e9 * chances), 0, 0, trials=1e9)
    low, high = np.round(trials * np.array(curve.prediction_band(X, 0.9, trials=trials)))
    law = stats.binom(trials, chances)
    assert (law.cdf(high) - law.cdf(low - 1) >= 0.9).all()
    assert (law.cdf(high) - law.cdf(low) < 0.9).all()
    assert (law.cdf(high - 1) - law.cdf(low - 1) < 0.9).all()
    assert np.isnan(curve.prediction_band(np.nan, trials=5)).all()
    assert curve.prediction_band(7, outside="hold", trials=5) == (0, 1)
    for wrong, message in ((0, "from 1, not 0"), (2.5, "not 2.5"), ([1, 2], "trials has 2")):
        with pytest.raises(nb.InputError, match=message):
            curve.prediction_band(X, trials=wrong)
    with pytest.raises(nb.InputError, match="only if the fitted rows had them"):
        nb.fit(X, chances, 0, 0).prediction_band(X, trials=5)


def test_shares_that_scatter_more_than_their_law_get_wider_bands():
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 200)
    law = stats.betabinom(40, 4, 6)
    curve = nb.fit(x, law.rvs(200, random_state=rng), select="auto", trials=40)
    expected = np.array(stats.betabinom(100, 4, 6).interval(0.95)) / 100
    assert curve.prediction_band(0.5, trials=100) == pytest.approx(expected, abs=0.05)


def test_the_file_of_shares(cli):
    cli("fit", FILES / "shares.csv", "--select=auto", "--y=hits", "--trials=trials", "--out=m.json")
    done = cli("predict", "m.json", "20", "--prediction-band=0.95", "--trials=9", "--json")
    found = json.loads(done.out)
    assert found["prediction_low"] + found["prediction_high"] == pytest.approx([2 / 9, 7 / 9])
    assert "give --prediction-band" in cli("predict", "m.json", "20", "--trials=9").err


@pytest.mark.parametrize(
    "damage", [{"bias": [1]}, {"freedom": [0]}, {"x": "a"}, {"dispersion": 2}, {"growth": None}]
)
def test_damaged_refinements_are_refused(damage, tmp_path):
    document = json.loads(nb.fit(*runs()[:2], 3, 1).to_json())
    document["refinements"] |= damage
    (tmp_path / "m.json").write_text(json.dumps(document))
    with pytest.raises(nb.InputError, match=r"m\.json"):
        nb.load(tmp_path / "m.json")


@pytest.mark.parametrize("select", ["paper", "auto"])
def test_the_slopes_band_holds_a_growth_spurt_that_few_knots_flatten(select, cli):
    cli("fit", FILES / "growth.csv", "--select", select, "--out=m.json")
    found = cli("predict", "m.json", "13.5", "--derivative=1", "--band=0.95", "--json").json
    assert 7.5 < found["low"][0] < 9.37 < found["high"][0] < 10


@pytest.mark.parametrize(
    ("penalty_order", "order", "end"), [(2, 1, np.inf), (1, 1, 2), (3, 2, np.inf)]
)
def test_the_unresolved_share_matches_quadrature(penalty_order, order, end):
    def integral(power, low, high):
        return quad(lambda w: w**power / (1 + (w / 0.5) ** (2 * penalty_order)), low, high)[0]

    expected = integral(2 * order, 1, end) / integral(2 * order, 0, 1)
    found = unresolved_share(integral(0, 0, 1), penalty_order, order)
    assert found == pytest.approx(expected, rel=0.01)


def test_an_older_model_says_what_it_lacks():
    old = nb.load(SAMPLES / "v3/model.json")
    with pytest.raises(nb.InputError, match="fit the successes with trials="):
        old.prediction_band(1, trials=5)
    with pytest.raises(nb.InputError, match="saved before a model said so"):
        old.cdf(1)
    assert held(old.band(old.domain, order=1), old.derivative(old.domain)).all()
