import datetime as dt
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

import nnps_bench as nb
from nnps_bench.solvers import backends
from tests import exact

GRID = {"knots": [3, 7], "lam": [1e-3, 1.0], "select": "paper"}
SEEDS = st.integers(0, 9999)


def sample(seed, rows=40):
    rng = np.random.default_rng(seed)
    x = np.sort(rng.choice(1024, rows, replace=False)) * 1.0
    return x, np.maximum(0, np.sin(x / 80) + rng.normal(0, 0.2, rows)), rng.random(rows) + 0.1


def assert_same(one, other, scale=1.0):
    assert (one.knots, one.lam) == (other.knots, other.lam)
    assert other.loss / scale**2 == pytest.approx(one.loss, rel=1e-7)
    np.testing.assert_allclose(other.c / scale, one.c, atol=1e-4 * np.abs(one.c).max())


@given(SEEDS, st.sampled_from([(1e-9, 0), (1, 1.7e9), (86400, -1e12), (1e100, 0), (-1, 0)]))
def test_the_units_and_offset_of_x_do_not_matter(seed, change):
    (x, y, _), moved = sample(seed), lambda x: change[0] * x + change[1]
    np.testing.assert_allclose(
        nb.fit(moved(x), y, **GRID)(moved(x)), nb.fit(x, y, **GRID)(x), atol=1e-5
    )


@given(SEEDS, st.integers(-12, 15), st.integers(-200, 200))
def test_the_scales_of_y_and_of_the_weights_do_not_matter(seed, power, other):
    x, y, w = sample(seed)
    scaled = nb.fit(x, y * 10.0**power, weights=w * 10.0**other, **GRID)
    assert_same(nb.fit(x, y, weights=w, **GRID), scaled, 10.0**power)


@given(SEEDS)
def test_the_order_of_rows_does_not_matter(seed):
    (x, y, w), order = sample(seed), np.random.default_rng(seed).permutation(40)
    x = x // 64  # many repeats
    shuffled = nb.fit(x[order], y[order], weights=w[order], **GRID)
    assert_same(nb.fit(x, y, weights=w, **GRID), shuffled)


@given(
    SEEDS,
    st.integers(2, 40),
    st.integers(0, 14),
    st.sampled_from([0, 1e-8, 1e-3, 1, 1e6]),
    st.sampled_from([0, 0, 0.1, -1 / 3, 1e6]),
    st.sampled_from(["extended", "clamped"]),
)
@pytest.mark.filterwarnings("ignore:the optimum is not proven")
def test_never_below_the_floor(seed, rows, knots, lam, floor, ends):
    x, y, _ = sample(seed, rows)
    curve = nb.fit(x / 7, floor + y - 0.1, knots, lam, floor=floor, ends=ends, robust=False)
    assert exact.at_or_above(curve.t, curve.c, floor)
    points = np.linspace(*curve.domain, 2001)
    lowest = points[curve(points).argmin()] + np.linspace(-0.1, 0.1, 20_001)
    points = np.clip(np.r_[points, lowest], *curve.domain)
    assert min(curve(points).min(), curve.spline(points).min()) >= floor


X = np.arange(12.0)


@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [
        (X, 0 * X, 0 * X),
        (X, -1 - X, 0 * X),
        (X, 0 * X + 7, 0 * X + 7),
        (X, 3 * X, 3 * X),
        ([0, 1], [2, 5], [2, 5]),
        ([0, 0, 1, 1], [1, 3, 4, 6], [2, 2, 5, 5]),
        ([0, 1e-13, 1, 1 + 1e-13], [1, 3, 4, 6], [2, 2, 5, 5]),
        ([0, 1, 2, 1e6, 1e6 + 1], [4, 4, 4, 4, 4], [4, 4, 4, 4, 4]),
    ],
)
def test_degenerate_data(x, y, expected):
    curve = nb.fit(x, y, floor=0, select="paper")
    assert curve.solved and (curve.knots, curve.lam) == (4, 1e4)
    np.testing.assert_allclose(curve(x), expected, atol=1e-7)
    assert not np.isnan([(cell.gcv, cell.aic) for cell in curve.table]).any()


def test_the_result_is_what_it_says():
    x, y, _ = sample(1)
    curve = nb.fit(x, y, select="paper")
    assert isinstance(curve.spline, BSpline) and len(curve.table) == 144
    rss = np.sum((y - curve(x)) ** 2)
    assert curve.loss == pytest.approx(rss + curve.lam * np.sum(np.diff(curve.c, 2) ** 2))
    assert 0 <= curve.loss - curve.lower_bound <= 1e-9 * curve.loss
    assert curve.gcv == pytest.approx(rss / 40 / (1 - curve.edf / 40) ** 2)


def test_dates_lists_and_series():
    days, y, _ = sample(2)
    expected, dates = nb.fit(days, y, **GRID)(days), np.datetime64("2020-02-01") + days.astype(int)
    series = pd.Series(pd.to_datetime(dates), index=range(99, 59, -1))
    forms = dates, dates.astype("M8[ns]"), dates.tolist(), series, series.dt.tz_localize("UTC")
    for x in (*forms, days.tolist(), dates - dates[0]):
        np.testing.assert_allclose(nb.fit(x, pd.Series(y), **GRID)(x), expected, atol=1e-6)
    assert nb.fit(dates, y, **GRID)(dt.date(1999, 1, 1), "hold") == pytest.approx(
        expected[0], abs=1e-6
    )


def test_outside_the_domain():
    curve = nb.fit(X, 11 - X, 3, 1)
    np.testing.assert_allclose(curve([-5, 20], outside="hold"), [11, 0], atol=1e-9)
    assert np.isnan(curve([-5, 3, np.nan], outside="nan")).tolist() == [True, False, True]
    with pytest.raises(nb.InputError, match=r"20 is outside the domain \[0, 11\]"):
        curve([3, 20])
    wider = nb.fit(X, 11 - X, 3, 1, domain=(0, 30))
    assert wider.domain == (0, 30) and exact.at_or_above(wider.t, wider.c, 0)


def test_a_pair_gives_the_references_fit():
    x, y, _ = sample(3)
    through = nb.fit(x, y, **GRID, formulation="compact", backend="ecos")
    assert through.solved and through.backend == "ecos"
    assert_same(nb.fit(x, y, **GRID), through)


def test_a_pair_that_fails_the_judge_says_so_and_keeps_the_floor(monkeypatch):
    def careless(program, _):
        return nb.Answer("optimal", -np.ones(len(program.c)))

    monkeypatch.setattr(backends, "load", lambda _: nb.Backend(careless, "1"))
    with pytest.warns(RuntimeWarning, match="fails the judge"):
        curve = nb.fit(X, X, 3, 1, formulation="compact", backend="ecos")
    assert not curve.solved and exact.at_or_above(curve.t, curve.c, 0)


def test_half_a_pair_and_a_pair_that_cannot_work_are_refused():
    with pytest.raises(nb.InputError, match="give both"):
        nb.fit(X, X, backend="ecos")
    with pytest.raises(nb.InputError, match=r"unsupported.*compact"):
        nb.fit(X, X, formulation="qp", backend="ecos")


def test_a_saved_model_gives_the_same_values(tmp_path):
    x, y, _ = sample(4)
    curve, points = nb.fit(x, y, floor=0.1, outside="nan"), np.linspace(-9, 1100, 99)
    curve.save(tmp_path / "model.json")
    loaded = nb.load(tmp_path / "model.json")
    np.testing.assert_array_equal(loaded(points), curve(points))
    assert (loaded.to_json(), loaded.table) == (curve.to_json(), curve.table)


def test_the_default_fit_imports_no_solver():
    code = "import sys, nnps_bench as nb; nb.fit([0, 1, 2], [1, 0, 1]); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "scipy" in loaded
    assert not loaded & {
        "picos",
        "cvxopt",
        "ecos",
        "scs",
        "clarabel",
        "matplotlib",
        "click",
        "rich",
    }
