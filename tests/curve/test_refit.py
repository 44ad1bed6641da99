"""A fit's choices on other rows, what waits until it is asked for, and the saved form."""

import pickle

import numpy as np
import pytest

import nnps_bench as nb
from tests.helpers import SAMPLES

RNG = np.random.default_rng(0)
X = np.sort(RNG.random(150)) ** 4
Y = 2 + np.sqrt(X) + RNG.normal(0, 0.02, len(X))
COUNTS = RNG.poisson(2 + 900 * X)


@pytest.mark.parametrize(
    ("y", "options"),
    [
        (Y, {"shape": "increasing"}),
        (Y, {"spacing": "quantile", "penalty_order": 3, "ends": "clamped"}),
        (Y, {"positions": [0.01, 0.2], "domain": (0, 2), "floor": None, "outside": "nan"}),
        (Y, {"ends": "periodic", "domain": (0, 2), "area": 5}),
        (COUNTS, {}),
        (Y + 0.3 * (X > 0.2) * RNG.normal(size=len(X)), {}),
    ],
)
def test_the_same_rows_give_the_same_curve_also_from_a_saved_model(y, options, tmp_path):
    old = nb.fit(X, y, **options)
    old.save(tmp_path / "m.json")
    for one in (old, nb.load(tmp_path / "m.json")):
        for new in (one.refit(X, y), one.refit(X, y).refit(X, y), one.refit(X, y, old.weights)):
            assert new.t.tolist() == old.t.tolist() and new.outside == old.outside
            np.testing.assert_allclose(new(X), old(X), rtol=1e-5)


def test_other_rows_get_knots_of_the_same_number_and_spacing():
    old = nb.fit(X, Y, shape="increasing", spacing="quantile")
    x, y, weights = 3 * X[::2], Y[::2], 1 + X[::2]
    new = old.refit(x, y, weights=weights)
    assert new.t[4:-4] == pytest.approx(np.quantile(x, np.linspace(0, 1, old.knots + 2)[1:-1]))
    same = {"shape": "increasing", "weights": weights, "penalty_weights": old.penalty_weights}
    assert nb.judge(nb.Instance(x, y, new.t[4:-4], old.lam, **same), new.c).solved
    assert nb.fit(x, y, old.knots, old.lam, spacing="quantile", **same).c.tolist() == new.c.tolist()


def test_what_cannot_be_refitted():
    for call, message in (
        (lambda: nb.density(Y).refit(X, Y), "give the new sample to density"),
        (lambda: nb.load(SAMPLES / "v4/model.json").refit(X, Y), "saved without its penalty"),
        (lambda: nb.fit(X, Y, penalty_weights=[1, 2]), "belong to one number of knots"),
        (lambda: nb.fit(X, Y, 3, penalty_weights=[1, 2]), "has 2 values, and 3 knots need 5"),
    ):
        with pytest.raises(nb.InputError, match=message):
            call()


def test_a_band_does_not_change_with_the_callers_arrays():
    x, y, weights, labels = X.copy(), Y.copy(), 1 + X, np.arange(len(X)) % 5
    now, later = (nb.fit(x, y, weights=weights, replication=labels) for _ in range(2))
    expected = now.to_json()
    for column in (x, y, weights, labels):
        column[:] = 1
    assert pickle.loads(pickle.dumps(later)).to_json() == expected


def test_a_model_of_version_6():
    curve = nb.load(SAMPLES / "v6/model.json")
    x, y, *expected = np.loadtxt(SAMPLES / "v6/model-rows.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose([curve(x), *curve.band(x)], expected, rtol=1e-9)
    np.testing.assert_allclose(curve.refit(x, y)(x), expected[0], rtol=1e-5)
    assert (curve.noise, curve.outside) == ("counts", "raise")


@pytest.mark.parametrize("version", ["v1", "v2", "v3", "v4"])
def test_an_older_model_is_saved_again_whole(version, tmp_path):
    old = nb.load(SAMPLES / version / "model.json")
    old.save(tmp_path / "m.json")
    new, x = nb.load(tmp_path / "m.json"), np.linspace(*old.domain, 9)
    assert new.to_json() == old.to_json() and new(x).tolist() == old(x).tolist()
