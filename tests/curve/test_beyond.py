"""Beyond the domain: held values, straight lines, and densities as distributions."""

import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import nnps_bench as nb

X = np.linspace(0, 4, 41)
NOISE = np.random.default_rng(0).normal(0, 0.1, len(X))
WAITS = np.random.default_rng(0).exponential(2, 500)


def test_a_straight_continuation_stops_at_the_bounds(tmp_path):
    nb.fit(X, 2 + X + X**2 / 4, 3, 0, ceiling=16, outside="linear").save(tmp_path / "m.json")
    curve, x = nb.load(tmp_path / "m.json"), [-np.inf, -3, -1, 2, 5, 7, np.inf, np.nan]
    np.testing.assert_allclose(curve(x), [0, 0, 1, 5, 13, 16, 16, np.nan], atol=1e-9)
    np.testing.assert_allclose(curve.derivative(x), [0, 0, 1, 2, 3, 0, 0, np.nan], atol=1e-9)
    np.testing.assert_allclose(curve.derivative([-1, 2], 2), [0, 0.5], atol=1e-9)
    for a, b in ((-5, 9), (-1, 5), (5, 8)):
        assert curve.integral(a, b) == pytest.approx(quad(curve, a, b, points=[-2, 0, 4, 6])[0])
    assert curve.integral(-np.inf, 0) == pytest.approx(2)


def test_its_band_widens_enough_for_a_curve_that_goes_on_bending():
    curve, x = nb.fit(X, 1 + X**2 + NOISE, select="auto", penalty_order=3), np.arange(4, 10)
    for order, truth in enumerate((1 + x**2, 2 * x)):
        low, high = curve.band(x, outside="linear", order=order)
        assert (np.diff(high - low) > 0).all() and ((low < truth) & (truth < high)).all()
    np.testing.assert_allclose(curve.band(4 + 1e-9, outside="linear"), curve.band(4))


def test_only_the_constraints_bound_a_held_value(cli):
    curve = nb.fit(X, 1 + X + NOISE, shape="increasing", outside="hold")
    assert curve.band(5) == curve.band(-1, order=1) == curve.prediction_band(5) == (0, np.inf)
    assert nb.fit(X, X + NOISE, floor=None, ceiling=9).band(5, outside="hold") == (-np.inf, 9)
    curve.save("m.json")
    straight = cli("predict", "m.json", "5", "--outside=linear", "--json").json["y"]
    assert straight == [pytest.approx(curve(4) + curve.derivative(4))]


@pytest.mark.parametrize("options", [{}, {"outside": "linear"}, {"ends": "periodic"}])
def test_a_density_is_zero_outside_however_it_is_kept(options, cli):
    fresh = nb.density(WAITS, domain=(0, 20), **options)
    fresh.save("m.json")
    for density in (nb.load("m.json"), pickle.loads(pickle.dumps(fresh))):
        assert not np.any([density([-1, 21]), density.derivative([-1, 21])])
        assert density.band(-1) == density.band(-1, order=1) == (0, 0)
        assert density.integral(-5, 5) == pytest.approx(np.mean(WAITS < 5), abs=0.03)
        assert density.integral(-np.inf, np.inf) == pytest.approx(1)
    found = cli("predict", "m.json", "-1", "--json")
    assert found.json["y"] == [0]


def test_a_density_is_a_distribution():
    density, chances = nb.density(WAITS, domain=(0, 20)), [0, 1e-6, 0.3, 0.99, 1]
    assert density.cdf([-1, 3, 99]) == pytest.approx([0, quad(density, 0, 3)[0], 1])
    assert density.cdf(density.quantile(chances)) == pytest.approx(chances)
    assert density.quantile(0.5) == pytest.approx(np.median(WAITS), rel=0.1)
    drawn = density.sample(2000, seed=1)
    assert stats.kstest(drawn, density.cdf).pvalue > 0.01
    assert drawn[:5].tolist() == density.sample(5, seed=1).tolist()
    dates = np.datetime64("2021-03-01") + (WAITS * 86_400).astype("timedelta64[s]")
    dated = nb.density(dates)
    assert dated.cdf(dated.quantile(0.3)) == pytest.approx(0.3)
    assert dated.sample(3).dtype.kind == "M"
    for call, message in (
        (lambda: density.quantile(1.5), "from 0 to 1, not 1.5"),
        (lambda: density.sample(-1), "size of a sample"),
        (lambda: density.sample(1, seed="a"), "seed must be"),
        (lambda: nb.fit(X, X).cdf(1), "not a density"),
    ):
        with pytest.raises(nb.InputError, match=message):
            call()
