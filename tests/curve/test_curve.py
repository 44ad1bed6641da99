"""Bands, slopes, totals and crossings, and the kinds of arrays that a curve takes."""

import datetime as dt
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.interpolate import BSpline
from scipy.stats import t as student

import nnps_bench as nb
from nnps_bench.solvers import backends
from tests.helpers import SAMPLES

X = np.linspace(0, 4, 41)
DAY, START = 86_400, np.datetime64("2021-03-01")


def parabola(x=X, **options):
    """Exactly 5 − (X − 2)², on any x."""
    return nb.fit(x, 5 - (X - 2) ** 2, 3, 0, **options)


def test_the_band_matches_dense_algebra_where_the_noise_is_even():
    x = np.linspace(0, 1, 19)  # too few rows for a model of the noise
    y = 9 + np.sin(5 * x) + np.random.default_rng(0).normal(0, 0.2, 19)
    curve = nb.fit(x, y, 5, 0.3)
    design, bends = BSpline.design_matrix(x, curve.t, 3).toarray(), np.diff(np.eye(9), 2, axis=0)
    inverse = np.linalg.inv(design.T @ design + 0.3 * bends.T @ bends)
    noise, squares = np.mean((y - curve(x)) ** 2), np.pad((bends @ curve.c) ** 2, 2)
    prior = np.maximum(noise, [2 * 0.3 * squares[j : j + 5].max() for j in range(7)])
    middle = noise * design.T @ design + 0.3 * bends.T * prior @ bends
    variance = np.diag(design @ inverse @ middle @ inverse @ design.T) * 19 / (19 - curve.edf)
    low, high = curve.band(x, level=0.8)
    np.testing.assert_allclose((low + high) / 2, curve(x))
    np.testing.assert_allclose(
        (high - low) / 2, student.ppf(0.9, 19 - curve.edf) * np.sqrt(variance), rtol=2e-3
    )


def test_bands_hold_the_truth_widen_with_counts_and_keep_the_bounds():
    x, held = np.linspace(0, 1, 300), []
    truth = 0.2 + 200 * np.exp(-(((x - 0.5) / 0.1) ** 2))
    for seed in range(20):
        curve = nb.fit(x, np.random.default_rng(seed).poisson(truth), select="auto", ceiling=203)
        low, high = curve.band(x)
        held.append((low <= truth) & (truth <= high))
        assert low.min() >= 0 and high.max() <= 203
        assert (high - low)[135] > 4 * (high - low)[30]
    assert 0.9 < np.mean(held) < 0.99 and np.mean(held, axis=0)[truth > 160].mean() > 0.85


def test_a_band_closes_at_a_given_point_and_joins_at_a_seam():
    y = 3 + np.sin(np.pi * X / 2) + np.random.default_rng(0).normal(0, 0.3, 41)
    low, high = nb.fit(X, y, 6, 1, through=[(1, 4)], ends="periodic", domain=(0, 4)).band(
        [0, 1, 4, 8]
    )
    assert high[1] - low[1] < 1e-4 < high[0] - low[0]
    np.testing.assert_allclose(high[2:], high[0], rtol=1e-6)


def test_a_band_is_saved_and_its_absence_is_explained(tmp_path):
    curve = nb.fit(X, 3 + np.cos(9 * X), 3, 1)
    curve.save(tmp_path / "m.json")
    np.testing.assert_array_equal(nb.load(tmp_path / "m.json").band(X), curve.band(X))
    assert np.isnan(curve.band([np.nan, 9], outside="nan")).all()
    for other, level, message in (
        (nb.load(SAMPLES / "v1/model.json"), 0.95, "has no band: it was saved without"),
        (nb.fit([0, 1], [1, 2]), 0.95, "has no band: its rows are too few"),
        (curve, 95, "between 0 and 1, such as 0.95, not 95"),
    ):
        with pytest.raises(nb.InputError, match=message):
            other.band(1, level)


def test_slopes_totals_and_crossings():
    curve = parabola(outside="hold")
    np.testing.assert_allclose(curve.derivative([-1, 0, 3, 4, 9]), [0, 4, -2, -4, 0], atol=1e-9)
    assert curve.derivative(1, order=2) == pytest.approx(-2)
    assert curve.integral() == pytest.approx(20 - 16 / 3) == -curve.integral(4, 0)
    np.testing.assert_allclose(curve.integral(-2, [0, 7]), [2, 2 + 20 - 16 / 3 + 3])
    found = [curve.crossings(level).tolist() for level in (4, 1, 5, 6, 4.75)]
    assert found == [pytest.approx(own, abs=1e-6) for own in ([1, 3], [0, 4], [2], [], [1.5, 2.5])]
    assert nb.fit(X, 0 * X + 2).crossings(2).tolist() == [0]


def test_each_question_respects_outside():
    for ask in ("derivative", "integral", "band"):
        assert np.isnan(getattr(parabola(outside="nan"), ask)(-1)).all()
        with pytest.raises(nb.InputError, match="-1 is outside the domain"):
            getattr(parabola(), ask)(-1, outside="raise")


def test_a_periodic_curve_repeats():
    curve = nb.fit(X, 2 + np.sin(np.pi * X / 2), 7, 1e-3, ends="periodic", domain=(0, 4))
    for ask in (curve, curve.derivative, curve.spline):
        np.testing.assert_allclose(ask([-3, 5, 401]), ask(1), atol=1e-9)
    assert curve.integral(-1.5, 9) == pytest.approx(quad(curve, -1.5, 9, limit=200)[0], rel=1e-7)
    np.testing.assert_allclose(curve.crossings(float(curve(0))), [0, 2], atol=1e-3)


def test_a_curve_on_dates_takes_and_gives_dates():
    curve, second = parabola(START + np.arange(41)), START + 10
    for slope in (curve.derivative, curve.spline.derivative()):
        assert slope(second) == pytest.approx(2 / (10 * DAY))
    assert curve.integral("2021-03-01", dt.date(2021, 4, 10)) == pytest.approx(44 / 3 * 10 * DAY)
    assert (abs(curve.crossings(4) - [second, START + 30]) < np.timedelta64(1, "ms")).all()
    assert pickle.loads(pickle.dumps(curve))(second) == pytest.approx(4)
    pinned = parabola(
        START + np.arange(41), through=[("2021-02-28", 0)], domain=["2021-02-28", "2021-04-11"]
    )
    assert pinned(np.datetime64("2021-02-28")) == pytest.approx(0, abs=1e-9)


def test_the_arrays_that_people_have():
    y, days = 5 - (X - 2) ** 2, pd.date_range("2021-03-01", periods=41)
    hours = pd.to_timedelta(np.arange(41), "h")
    for x, point, kind in (
        (X[:, None], 1, "number"),
        (pd.DataFrame({"x": X}), 1, "number"),
        (pd.Series(X, dtype="Float64"), "1", "number"),
        (days.strftime("%Y-%m-%d"), "2021-03-11T02:00+02:00", "date"),
        (days.to_period("D"), pd.Period("2021-03-11"), "date"),
        (pd.DataFrame({"day": days}), days[10], "date"),
        (hours, dt.timedelta(hours=10), "time"),
        ([f"{hour}:00" for hour in range(41)], dt.time(10), "time"),
        (hours.to_pytimedelta().tolist(), hours[10], "time"),
    ):
        curve = nb.fit(x, pd.DataFrame({"y": y}), 3, 0)
        assert (curve(point), curve.x_kind) == (pytest.approx(4), kind)


def test_masked_rows_and_rows_of_weight_0_are_left_out():
    spoilt, bad = np.where(X == 1, np.nan, 5 - (X - 2) ** 2), X == 1
    expected = nb.fit(X[~bad], spoilt[~bad], 3, 1).c
    for x, y, weights in (
        (X, np.ma.masked_invalid(spoilt), None),
        (np.ma.array(X, mask=bad), np.nan_to_num(spoilt), 2 + 0 * X),
        (np.where(bad, np.nan, X), spoilt, 1.0 - bad),
    ):
        np.testing.assert_allclose(nb.fit(x, y, 3, 1, weights=weights).c, expected)
    with pytest.raises(nb.InputError, match=r"y\[10\] is NaN"):
        nb.fit(X, spoilt, weights=1 + 0 * X)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: parabola()(np.timedelta64(1, "s")), "durations, but the curve was not fitted"),
        (lambda: parabola()([dt.timedelta(1)]), "durations, but the curve was not fitted"),
        (lambda: parabola()("2021-03-01"), "dates, but the curve was not fitted"),
        (lambda: parabola().derivative(1, 4), "from 0 to 3, not 4"),
        (lambda: nb.fit(["2021-03-01", "4/3/21"], [1, 2]), "'4/3/21' is neither a number nor"),
        (lambda: nb.fit(["2021-03-01", 5], [1, 2]), "they mix dates and numbers"),
        (lambda: nb.solve(parabola(), "compact", "ecos"), "expected an nnps_bench.Instance"),
        (lambda: nb.build((X, X), "compact"), "expected an nnps_bench.Instance"),
        (lambda: nb.export("data.csv", "compact", "out"), "expected an nnps_bench.Instance"),
    ],
)
def test_wrong_kinds_are_refused(call, message):
    with pytest.raises(nb.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "rule",
    [
        {},
        {"ceiling": 4},
        {"shape": "concave"},
        {"area": 0.0},
        {"ends": "periodic", "domain": (0, 4)},
    ],
)
def test_a_model_keeps_its_constraints(rule, tmp_path):
    curve = parabola(floor=-1, **rule)
    curve.save(tmp_path / "m.json")
    assert nb.load(tmp_path / "m.json").to_json() == curve.to_json()


def test_a_pairs_answer_is_brought_within_the_rules(monkeypatch):
    honest = backends.load("ecos")

    def sloppy(program, settings):
        return nb.Answer(
            "optimal", honest.solve(program, settings).x + 1e-4 * np.cos(range(len(program.c)))
        )

    monkeypatch.setattr(backends, "load", lambda _: nb.Backend(sloppy, "1"))
    with pytest.warns(RuntimeWarning, match="fails the judge"):
        curve = parabola(shape="increasing", area=9, formulation="compact", backend="ecos")
    assert curve.derivative(X).min() > -1e-9 and curve.integral() == pytest.approx(9, abs=4e-9)
