"""Made-up files of kinds that are easy to fit wrongly. Each notice's advice is followed."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit

import nnps_bench as nb

INPUTS = Path(__file__).with_name("inputs")


def columns(name):
    return np.loadtxt(INPUTS / f"{name}.csv", delimiter=",", skiprows=1).T


def auto(x, y, **options):
    return nb.fit(x, y, select="auto", **options)


def distance(curve, x, y):
    return np.sqrt(np.mean((curve(x) - y) ** 2))


@pytest.fixture
def fitted(cli):
    def fit(name, *flags):
        done = cli("fit", INPUTS / f"{name}.csv", "--select=auto", "--out=m.json", *flags)
        assert done.code == 0, done.err
        return nb.load("m.json")

    return fit


def test_a_far_value_does_not_move_the_mass(fitted):
    density = fitted("far-value", "--density", "--no-robust")
    assert density.integral(7, 13) == pytest.approx(0.995, abs=0.005)
    assert density(10) == pytest.approx(0.40, abs=0.03)


def test_a_frequency_table(fitted):
    assert fitted("frequency-table", "--density", "--weights=n")(4) == pytest.approx(0.45, abs=0.01)


def test_a_mass_at_one_value(fitted):
    notice = fitted("mass-at-zero", "--density").notices[-1]
    assert "40% of the values are exactly 0" in notice and "the other values" in notice
    values = columns("mass-at-zero")
    others = nb.density(values[values > 0])
    assert not others.notices
    assert others.cdf(10) == pytest.approx(np.mean(values[values > 0] <= 10), abs=0.02)


def test_rare_events_are_no_outliers(fitted):
    curve = fitted("rare-events", "--exposure=pop", "--robust")
    assert not curve.outliers.size and curve(100) == pytest.approx(1e-4, rel=0.15)


def test_a_coarse_sensor_gives_the_slopes_of_its_drift(fitted):
    curve, at = fitted("stepped-sensor"), np.array([1.0, 2, 3])
    slopes = (curve(at + 1e-3) - curve(at - 1e-3)) / 2e-3
    np.testing.assert_allclose(slopes, [-0.72, -0.51, -0.37], rtol=0.03)


@pytest.mark.parametrize("flicker", [0, 0.02, 0.05])
def test_a_sensor_may_flicker_between_its_steps(flicker):
    x = np.linspace(0, 6, 3_000)
    truth = 20.3 + 3 * np.exp(-x / 3)
    y = np.round(np.random.default_rng(0).normal(truth, flicker) / 0.5) * 0.5
    assert distance(auto(x, y), x, truth) < 0.06  # the readings are off by 0.14


def test_a_peak_of_a_few_steps_is_no_noise():
    x = np.linspace(0, 6, 3_000)
    truth = 20 + 4 * np.exp(-4 * (x - 3) ** 2)
    assert distance(auto(x, np.round(2 * truth) / 2), x, truth) < 0.14  # a line is off by 1.2


def test_steps_that_are_real_can_be_followed():
    x = np.arange(200.0)
    assert distance(auto(x, x // 20, knots=200, lam=1e-4), x, x // 20) < 0.02


def test_a_steep_end_is_kept(fitted):
    for flags in ([], ["--robust"]):
        curve = fitted("steep-end", "--shape=increasing", *flags)
        assert curve(0) == pytest.approx(2.55, abs=0.01) and not curve.outliers.size
        assert not any("--robust" in notice for notice in curve.notices)


def test_a_lone_row_at_an_end_comes_with_a_caution():
    x, y = np.arange(40), np.random.default_rng(0).normal(10, 0.1, 40)
    y[0] = 3
    assert "steep end" in auto(x, y).notices[0]
    robust = auto(x, y, robust=True)
    assert robust.outliers.tolist() == [0] and "steep end" in robust.notices[0]


def test_a_loop(fitted):
    curve, (x, y) = fitted("loop"), columns("loop")
    (notice,) = curve.notices
    assert "x turns back" in notice and "each way on its own" in notice
    for way in np.split(np.arange(len(x)), 2):
        own = auto(x[way], y[way])
        assert not own.notices and distance(own, x[way], y[way]) < distance(curve, x, y) / 10


def test_sweeps_that_agree_are_no_loop():
    x = np.r_[0:1:40j, 1:0:40j]
    for seed in range(20):
        assert not auto(x, np.random.default_rng(seed).normal(2 + x**2, 0.1)).notices


def test_shares_of_trials(fitted):
    x, _, trials, hits = columns("shares")
    curve = fitted("shares", "--y=hits", "--trials=trials")
    assert curve.solved and not curve.notices and 0 <= curve(x).min() < curve(x).max() <= 1
    pearson = (hits - trials * curve(x)) ** 2 / (trials * curve(x) * (1 - curve(x)))
    assert 0.5 < pearson.mean() < 1.5
    with pytest.raises(nb.InputError, match=r"y\[2\] is 7; that is more successes than its 5"):
        auto([0, 1, 2], [1, 2, 7], trials=5)


@pytest.mark.parametrize("trials", [None, 10])
def test_a_sigmoid_of_few_rows_is_no_line(trials):
    x = np.linspace(0, 1, 8)
    truth = expit(12 * (x - 0.5))
    for seed in range(15):
        rng = np.random.default_rng(seed)
        y = rng.normal(truth, 0.1) if trials is None else rng.binomial(trials, truth)
        assert auto(x, y, shape="increasing", trials=trials).edf > 2.2


@pytest.mark.parametrize(("stated", "word"), [(0.01, "narrow"), (300, "wide")])
def test_errors_that_the_scatter_contradicts(stated, word):
    x = np.linspace(0, 1, 60)
    y, errors = np.random.default_rng(0).normal(10 + np.sin(5 * x), 1), np.full(60, stated)
    (notice,) = auto(x, y, errors=errors).notices
    assert "stated errors" in notice and f"too {word}" in notice and "--weights" in notice
    right, advised = auto(x, y, errors=np.ones(60)), auto(x, y, weights=errors**-2.0)
    assert not right.notices
    assert np.ptp(advised.band(0.5)) == pytest.approx(np.ptp(right.band(0.5)), rel=0.3)


def test_robust_says_when_the_rows_are_too_few():
    assert "none was looked for" in auto(range(6), [1, 2, 90, 4, 5, 6], robust=True).notices[0]
