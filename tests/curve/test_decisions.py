"""The minimum, the maximum and the inverse, with their intervals, and the command `find`."""

from dataclasses import astuple, replace

import numpy as np
import pytest

import nnps_bench as nb
from tests.helpers import SAMPLES

X, FINE = np.linspace(0, 4, 81), np.linspace(0, 4, 40_001)
NOISE = np.random.default_rng(0).normal(0, 0.1, len(X))


def noisy(truth, x=X, **options):
    return nb.fit(x, truth + NOISE, select="auto", **options)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_an_optimum_lies_where_the_slopes_band_holds_zero(order):
    curve = noisy(1 + (X - 1.5) ** 2, penalty_order=order)
    best = curve.minimum()
    assert best.x == pytest.approx(FINE[curve(FINE).argmin()], abs=1e-4)
    assert best.y == pytest.approx(curve(FINE).min()) and best.low < 1.5 < best.high
    assert curve.band(best.low, order=1)[1] == pytest.approx(0, abs=1e-6)
    assert curve.band(best.high, order=1)[0] == pytest.approx(0, abs=1e-6)
    assert not best.reaches_end and curve.minimum(0.5).high < best.high
    top = replace(curve, c=-curve.c, floor=None).maximum()
    assert (top.x, -top.y, top.low, top.high) == pytest.approx(astuple(best)[:4])


def test_an_optimum_at_an_end_says_so():
    top = noisy(1 + (X - 1.5) ** 2).maximum()
    assert (top.x, top.low, top.high, top.reaches_end) == (4, 4, 4, True)


def test_a_level_stretch_lies_within_the_interval():
    best = noisy(np.maximum(3 * (1 - X), 0) - 0.05, shape="decreasing").minimum()
    assert best.low <= best.x < 2 and best.y < 1e-3 and (best.high, best.reaches_end) == (4, True)
    flat = nb.fit(X, 0 * X + 2)
    for place in (flat.minimum(), flat.maximum(), *flat.inverse(2)):
        assert (place.x, place.low, place.high) == (0, 0, 4)


def test_only_a_rival_that_is_about_as_low_widens_the_interval():
    wells = 2 + np.cos(np.pi * X)
    tied, clear = noisy(wells).minimum(), noisy(wells + X / 2).minimum()
    assert tied.low < 1 and tied.high > 3 and clear.high < 1.3


def test_a_minimum_just_before_a_jump():
    curve = nb.fit(X, np.where(X < 2, 3 - X, 5), lam=0, positions=[2, 2, 2, 2])
    best = curve.minimum()
    assert (best.x, best.y, curve(best.x)) == pytest.approx((2, 1, 1))


def test_a_periodic_interval_runs_across_the_seam():
    curve = noisy(2 + np.cos(np.pi * X / 2), ends="periodic", domain=X[[0, -1]])
    top = curve.maximum()
    assert top.low < top.x < top.high < top.low + 0.5 and not top.reaches_end
    assert top.low < 0 or top.high > 4
    anywhere = noisy(2 + 0 * X, ends="periodic", domain=X[[0, -1]]).minimum()
    assert (anywhere.low, anywhere.high, anywhere.reaches_end) == (0, 4, True)


def test_an_inverse_lies_where_the_band_holds_the_level():
    curve = noisy(1 + (X - 2) ** 2)
    falling, rising = curve.inverse(2)
    assert falling.low < 1 < falling.high < rising.low < 3 < rising.high
    assert curve([falling.x, rising.x]) == pytest.approx(2)
    assert curve.band([falling.low, rising.high])[0] == pytest.approx(2)
    assert curve.band([falling.high, rising.low])[1] == pytest.approx(2)
    assert curve.inverse(9) == [] and curve.inverse(float(curve(0.005)))[0].reaches_end


def test_dates_and_other_units():
    days = np.datetime64("2021-03-01") + np.arange(81)
    plain = noisy(1 + (X - 1.5) ** 2).minimum()
    dated, tiny = (noisy(1 + (X - 1.5) ** 2, x).minimum() for x in (days, 1e-9 * X))
    for key in ("x", "low", "high"):
        in_days = (getattr(dated, key) - days[0]) / np.timedelta64(1, "D")
        assert [in_days / 20, getattr(tiny, key) * 1e9] == pytest.approx([getattr(plain, key)] * 2)


def test_the_command(cli):
    curve = noisy((X - 2) ** 2 - 3, floor=None)
    curve.save("m.json")
    assert cli("find", "m.json", "minimum", "--band=0.8", "--json").json == [
        vars(curve.minimum(0.8))
    ]
    header, first, _ = cli("find", "m.json", "-2").out.splitlines()
    assert header == "x,y,low,high,reaches_end"
    assert first == "{x},-2.0,{low},{high},false".format(**vars(curve.inverse(-2)[0]))
    assert "may lie beyond" in cli("find", "m.json", "maximum").err
    nowhere = cli("find", "m.json", "50", "--json")
    assert nowhere.json == [] and "does not meet 50" in nowhere.err
    assert "minimum, maximum or a number" in cli("find", "m.json", "best").error
    noisy((X - 2) ** 2, np.datetime64("2021-03-01") + np.arange(81)).save("dated.json")
    assert cli("find", "dated.json", "minimum", "--json").json[0]["x"].startswith("2021-04-")


def test_a_model_without_a_band_still_has_an_optimum(cli):
    old = SAMPLES / "v1/model.json"
    found = cli("find", old, "maximum", "--json")
    assert found.json[0]["low"] is None and "no band" in found.err
    assert "saved without one" in cli("find", old, "maximum", "--band=0.9").error


def test_the_interval_holds_a_lopsided_peak_and_leaves_out_its_tail():
    x = np.linspace(0, 1, 60)
    for seed in range(8):
        y = 350 * x**2 * np.exp(-14 * x) + np.random.default_rng(seed).normal(0, 0.02, 60)
        top = nb.fit(x, y, select="auto").maximum()
        assert 0.1 < top.low < 1 / 7 < top.high < 0.2
