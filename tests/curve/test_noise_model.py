"""Noise that is correlated, varies along x, is tiny or is absent."""

import warnings
from itertools import product

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter

import nnps_bench as nb

X = np.linspace(0, 1, 300)
TRUTH = 3 + np.sin(2 * np.pi * X)
STRETCH = (X > 0.55) & (X < 0.8)


def autoregression(rng, rho, count=300):
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=count + 100))[100:]


def held(band, truth):
    return (band[0] <= truth) & (truth <= band[1])


@pytest.mark.parametrize("rho", [0, 0.3, 0.6, 0.8])
def test_the_bands_hold_and_stay_narrow_under_correlation(rho):
    rng, found = np.random.default_rng(1), []
    for _ in range(25):
        curve = nb.fit(X, TRUTH + 0.2 * autoregression(rng, rho))
        band, new = curve.band(X), rng.normal(TRUTH, 0.2)
        covers = held(band, TRUTH).mean(), held(curve.prediction_band(X), new).mean()
        found.append([*covers, np.ptp(band, axis=0).mean(), "correlated" in curve.noise])
    of_curve, of_rows, width, detected = np.mean(found, axis=0)
    assert of_curve > 0.9 and 0.92 < of_rows < 0.995 and abs(detected - bool(rho)) < 0.2
    # That of least squares on eight coefficients, with the long-run variance known.
    assert width < 1.5 * 3.92 * 0.2 * np.sqrt((1 + rho) / (1 - rho) * 8 / 300)


@pytest.mark.parametrize("noise", ["counts", "relative"])
def test_noise_may_both_grow_and_be_correlated(noise):
    rng, truth = np.random.default_rng(2), 50 * np.exp(4 * X + np.sin(7 * X))
    sizes = 3 * np.sqrt(truth) if noise == "counts" else 0.1 * truth
    curves = [nb.fit(X, truth + sizes * autoregression(rng, 0.6)) for _ in range(15)]
    assert np.mean([curve.noise.startswith(f"{noise}, correlated") for curve in curves]) > 0.7
    assert np.mean([held(curve.band(X), truth) for curve in curves]) > 0.9


@pytest.mark.parametrize(
    "truth",
    [np.cos(30 * np.pi * X), np.sin(60 * X**2), np.exp(-(((X - 0.4) / 0.01) ** 2)), X > 0.5],
    ids=["seasons", "chirp", "peak", "step"],
)
def test_features_do_not_pass_for_noise(truth):
    ratios = []
    for seed in range(10):
        y = np.random.default_rng(seed).normal(2 + truth, 0.1)
        ours, told = (
            np.linalg.norm(nb.fit(X, y, noise=noise)(X) - 2 - truth)
            for noise in ("auto", "constant")
        )
        ratios.append(ours / told)
    assert np.mean(ratios) < (1.1 if truth.dtype == bool else 1.02)


def test_a_noisy_stretch():
    rng, sizes, found = np.random.default_rng(3), np.where(STRETCH, 0.5, 0.1), []
    quiet = []
    for _ in range(25):
        curve = nb.fit(X, rng.normal(TRUTH, sizes))
        assert curve.noise.startswith("varying along x")
        found.append(
            [held(curve.band(X), TRUTH), held(curve.prediction_band(X), rng.normal(TRUTH, sizes))]
        )
        quiet.append(np.ptp(curve.prediction_band(0.2)))
    assert np.mean(quiet) < 1.3 * 3.92 * 0.1
    assert np.mean(found, axis=0)[:, STRETCH].mean(axis=1).min() > 0.88


def test_close_data():
    rng = np.random.default_rng(4)
    for size in (1e-3, 1e-4, 1e-5):
        bands = [nb.fit(X, rng.normal(TRUTH, size)).band(X) for _ in range(10)]
        assert np.mean([held(band, TRUTH) for band in bands]) > 0.9
        assert np.ptp(bands, axis=1).mean() < 2.5 * size


def test_a_running_total_gets_no_band():
    rng = np.random.default_rng(5)
    sample = np.sort(rng.weibull(1.5, 300))
    for x, y in ((sample, 1 - X), (X, np.cumsum(rng.poisson(10 * TRUTH)))):
        with pytest.raises(nb.InputError, match="no band: y looks like a running total"):
            nb.fit(x, y).band(0.5)
    assert np.isfinite(nb.fit(X, rng.normal(np.exp(X), 1e-4)).band(0.5)).all()


def test_exact_rows_get_the_cubic_spline_through_them():
    x = np.sort(np.random.default_rng(6).uniform(0, 6, 25))
    curve, fine = nb.fit(x, 2 + np.sin(x), noise="exact"), np.linspace(x[0], x[-1], 999)
    assert curve(fine) == pytest.approx(CubicSpline(x, 2 + np.sin(x))(fine), abs=1e-8)
    assert curve.refit(x, 1 + x)(fine) == pytest.approx(1 + fine, abs=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_exact_rows_with_any_shape(seed):
    rng = np.random.default_rng(seed)
    x = np.cumsum(rng.uniform(0.1, 2, rng.integers(2, 30)))
    steps = rng.exponential(size=len(x)) * (rng.random(len(x)) < 0.6)
    bowl = np.cumsum(np.cumsum(steps) * np.diff(x, prepend=0))
    fine = np.linspace(x[0], x[-1], 2_000)
    for y, shape, order in (
        (steps, None, 0),
        (np.cumsum(steps), "increasing", 1),
        (bowl, "increasing,convex", 2),
    ):
        curve = nb.fit(x, y, noise="exact", shape=shape)
        assert curve(x) == pytest.approx(y, abs=1e-8 * y.max())
        assert np.diff(curve(fine), order).min() >= -1e-8 * y.max()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": [0, 1, 1, 2]}, "another row has 3 at the same x"),
        ({"shape": "increasing"}, "contradict each other"),
        ({"lam": 1}, "the rows fix the knots and λ"),
        ({"errors": [1] * 4}, "--errors and --noise exact contradict"),
        ({"x": range(1001), "y": range(1001)}, "through 1,000 rows, not 1,001"),
    ],
)
def test_rows_that_cannot_be_exact(options, message):
    with pytest.raises(nb.InputError, match=message):
        nb.fit(**{"x": [0, 1, 2, 3], "y": [1, 3, 2, 4], "noise": "exact"} | options)


KINDS = "constant", "auto", "counts", "relative", "exposure", "trials", "errors"


def drawn(rng, kind, mean):
    """y for a mean from 0 to 1, the options that go with it, and y on the scale of the curve."""
    if kind in ("exposure", "trials"):
        y = rng.binomial(100, mean)
        return y, {kind: np.full(len(mean), 100)}, y / 100
    if kind == "errors":
        return (y := rng.normal(1 + mean, 0.02)), {"errors": np.full(len(mean), 0.02)}, y
    y = rng.poisson(100 * mean) if kind == "counts" else mean * rng.gamma(200, 1 / 200, len(mean))
    return y, {"noise": kind}, y


@pytest.mark.parametrize(("kind", "labels"), [*product(KINDS, range(2, 7))])
def test_the_curves_mean_lies_between_those_of_the_runs(kind, labels):
    x, run = np.tile(np.arange(10.0), labels), np.arange(labels).repeat(10)
    for seed in range(4):
        rng = np.random.default_rng([seed, labels])
        levels = np.exp(rng.uniform(-1, 0, labels) * [0.02, 1][seed % 2])
        y, options, heights = drawn(rng, kind, (0.08 + 0.08 * x) * levels[run])
        means = heights.reshape(labels, -1).mean(axis=1)
        found = nb.fit(x, y, replication=run, **options)(x).mean()
        assert 0.98 * means.min() < found < 1.02 * means.max()


@pytest.mark.parametrize("seed", range(300))
def test_no_warning_of_numpys_gets_through(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    count = pick(2, 3, 5, 12, 20, 45, 130)
    x = np.sort(rng.random(count)) ** pick(1, 1, 6) if seed % 2 else np.arange(count) / count
    x = np.append(0, x[1:].round(pick(1, 12, 12)) + 0.01)
    mean = pick(0 * x, 0.5 + 0 * x, 0.9 * x / x.max(), 0.9 * np.exp(-30 * x), 0.9 * (x > 0.5))
    y, options, _ = drawn(rng, pick(*KINDS, "auto", "exact"), mean)
    unit = pick(1, 1, 1e-30, 1e30) if options.get("noise") in ("auto", "relative") else 1
    options |= pick({}, {}, {"shape": "increasing"}, {"shape": "convex"}, {"floor": None})
    options |= pick({}, {}, {}, {"ends": "periodic", "domain": (0, 1.1)}, {"domain": (-1, 9)})
    options |= pick({}, {}, {}, {"robust": True}, {"replication": np.arange(count) % 2})
    options |= pick(
        {}, {}, {}, {"select": "paper"}, {"lam": 0}, {"knots": 30}, {"penalty_order": 3}
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            curve = nb.fit(x, y * unit, **options)
        except nb.InputError:
            curve = None
        if curve:
            assert np.isfinite(curve(x)).all() and curve.to_json()
            if curve.covariance is not None:
                assert not np.isnan([*curve.band(x), *curve.band(x, order=1)]).any()
    assert {str(one.message) for one in caught} <= set(curve.notices if curve else ())


@pytest.mark.parametrize("period", [7, 12])
def test_a_short_cycle_in_a_long_series_is_followed(period):
    day = np.arange(1_000.0)
    truth = 3 + np.sin(2 * np.pi * day / period) + np.sin(day / 200)
    curve = nb.fit(day, np.random.default_rng(0).normal(truth, 0.2))
    assert np.std(curve(day) - truth) < 0.15 and held(curve.band(day), truth).mean() > 0.9
