"""`auto` says when its curve is poor, and what it advises does help."""

import numpy as np
import pytest

import nnps_bench as nb


def auto(x, y, **options):
    return nb.fit(x, y, select="auto", **options)


def error(curve, x, truth):
    return np.sqrt(np.mean((curve(x) - truth) ** 2))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_noise_that_grows(rng):
    x = np.arange(80.0)
    truth = 0.3 * np.exp(-x) + 0.001 * np.exp(x / 9)
    y = truth * rng.gamma(100, 0.01, 80)
    np.testing.assert_allclose(auto(x, y)(x), truth, rtol=0.3)


def test_an_outlier(rng):
    days, truth = np.datetime64("2025-03-01") + np.arange(90), np.linspace(10, 40, 90)
    y = rng.poisson(truth)
    y[40] = 700
    (notice,) = auto(days, y).notices
    assert "2025-04-10" in notice and "--robust" in notice
    assert error(auto(days, y, robust=True), days, truth) < 1.5


def test_a_long_gap(rng):
    x = np.r_[0:40, 200:240].astype(float)
    curve = auto(x, 20 + 5 * np.sin(x / 6) + rng.normal(0, 1, 80))
    widths = np.diff(curve.band([20, 120]), axis=0)[0]
    assert widths[1] > 5 * widths[0]


def test_a_shape_bridges_a_long_gap(rng):
    x, gap = np.r_[0:40, 200:240].astype(float), np.arange(40, 200)
    y = 100 * np.tanh(x / 30) + rng.normal(0, 0.5, 80)
    plain, shaped = auto(x, y), auto(x, y, shape="increasing")
    assert error(shaped, gap, 100 * np.tanh(gap / 30)) < error(plain, gap, 100 * np.tanh(gap / 30))


def test_rows_that_repeat_exactly(rng):
    x = np.sort(rng.random(50))
    y = 2 + np.sin(5 * x) + rng.normal(0, 0.3, 50)
    (notice,) = auto(x.repeat(4), y.repeat(4)).notices
    assert "75% of the rows repeat" in notice
    truth = 2 + np.sin(5 * x)
    assert error(auto(x, y), x, truth) < 0.7 * error(auto(x.repeat(4), y.repeat(4)), x, truth)
    assert not auto(x.repeat(4), rng.poisson(1 + x.repeat(4))).notices


def test_no_swing_between_widely_spaced_doses():
    dose, fine = np.repeat([0, 0.1, 1, 10, 100], 3), np.linspace(0, 100, 400)
    for seed in range(20):
        y = 10 * dose / (dose + 3) + np.random.default_rng(seed).normal(0, 0.6, 15)
        assert auto(dose, y)(fine).max() < 1.15 * y.max()


def test_well_behaved_data_seldom_get_a_notice(rng):
    noticed = 0
    for count in (20, 60, 300) * 20:
        x = rng.random(count)
        noticed += bool(auto(x, rng.normal(10 + 8 * np.sin(7 * x), 1)).notices)
    assert noticed <= 3
