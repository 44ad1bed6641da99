"""Counts, rates, standard errors, outliers and samples."""

import pickle

import numpy as np
import pytest
from scipy import stats

import nnps_bench as nb
from tests.helpers import rows

X = np.arange(200.0)
TRUTH = 1.5 + 600 * np.exp(-0.5 * ((X - 45) / 11) ** 2)


def drawn(noise, seed=0):
    rng = np.random.default_rng(seed)
    return rng.poisson(TRUTH) if noise == "counts" else TRUTH * rng.gamma(50, 1 / 50, len(X))


def auto(y, x=X, **options):
    return nb.fit(x, y, select="auto", **options)


def log_error(curve):
    return np.sqrt(np.mean(np.log(np.maximum(curve(X), 1e-3) / TRUTH) ** 2))


@pytest.mark.parametrize("noise", ["counts", "relative"])
def test_a_noise_model_mends_the_tail_and_auto_finds_it(noise):
    y = drawn(noise)
    told, found = auto(y, noise=noise), auto(y)
    assert told.solved and log_error(told) < 0.6 * log_error(auto(y, noise="constant"))
    assert found(X).tolist() == told(X).tolist() and found.noise == noise


def test_auto_leaves_constant_noise_alone():
    y = TRUTH + 50 + np.random.default_rng(0).normal(0, 8, len(X))
    found = auto(y)
    assert found(X).tolist() == auto(y, noise="constant")(X).tolist() and not found.notices


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"ends": "periodic", "domain": ("2024-01-01", "2024-05-30")},
        {"shape": "decreasing"},
        {"select": "paper"},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore")
def test_counts_with_a_long_run_of_zeros(options):
    days = np.datetime64("2024-01-01") + np.arange(150)
    truth = 300 * np.exp(-0.5 * ((np.arange(150) - (0 if "shape" in options else 70)) / 9) ** 2)
    curve = nb.fit(
        days,
        np.random.default_rng(0).poisson(truth),
        **{"select": "auto"} | options,
        noise="counts",
    )
    assert curve.solved and curve(days[-20:]).max() < 0.05
    assert np.abs(curve(days) - truth).max() < 25


def test_the_chosen_instance_is_what_fit_solves_and_it_verifies(tmp_path):
    y, options = drawn("counts"), {"select": "auto", "noise": "counts", "robust": True}
    y[150] = 900
    curve, instance = nb.fit(X, y, **options), nb.choose(X, y, **options)
    assert len(instance.x) == len(X) - len(curve.outliers) and 150 in curve.outliers
    residuals = instance.y - curve(instance.x)
    penalty = instance.penalty_weights @ np.diff(curve.c, 2) ** 2
    assert instance.weights @ residuals**2 + instance.lam * penalty == pytest.approx(curve.loss)
    solution = nb.solve(pickle.loads(pickle.dumps(instance)), "centred", "ecos", settings="shipped")
    assert solution.solved and solution.verdict.optimum == pytest.approx(curve.loss)
    (path,) = nb.export(instance, "centred", tmp_path, formats=["cbf"])
    assert nb.verify(path)


def test_an_exposure_gives_a_rate():
    rng = np.random.default_rng(0)
    exposure, rate = 10 ** rng.uniform(2, 5, len(X)), 1e-3 * np.exp(X / 60)
    curve = auto(rng.poisson(exposure * rate), exposure=exposure)
    np.testing.assert_allclose(curve(X), rate, rtol=0.12)


def test_standard_errors_are_inverse_square_weights():
    errors = 10 ** np.random.default_rng(0).uniform(-1, 2, len(X))
    y = TRUTH + errors * np.random.default_rng(1).normal(size=len(X))
    stated = auto(y, errors=errors)  # whose λ allows for the known scale
    weighted = nb.fit(X, y, stated.knots, stated.lam, weights=errors**-2)
    np.testing.assert_allclose(stated(X), weighted(X), atol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": "counts", "y": [1, 2, -3, 4]}, r"y\[2\] is -3; counts cannot be below 0"),
        ({"exposure": [1, 0, 1, 1]}, r"exposure\[1\] is 0; it must be above 0"),
        ({"errors": [1, 1, 1, -2]}, r"errors\[3\] is -2; it must be above 0"),
        ({"errors": [1, 1]}, "x has 4 values and errors has 2"),
        ({"errors": [1] * 4, "weights": [1, 2, 3, 4]}, "--errors and --weights contradict"),
        ({"errors": [1] * 4, "noise": "counts"}, "--errors and --noise counts contradict"),
        ({"exposure": [1] * 4, "noise": "relative"}, "--exposure and --noise relative contradict"),
        ({"noise": "loud"}, "unknown noise 'loud'"),
    ],
)
def test_wrong_input_is_named(options, message):
    with pytest.raises(nb.InputError, match=message):
        nb.fit(**{"x": [0, 1, 2, 3], "y": [1, 2, 3, 4]} | options)


def test_robust_names_the_rows_as_they_were_given_and_keeps_a_narrow_peak():
    rng = np.random.default_rng(0)
    y, order = 20 + 10 * np.sin(X / 30) + rng.normal(size=len(X)), rng.permutation(len(X))
    y[120:125] += [6, 21, 30, 21, 6]
    clean = auto(y)
    y[[0, 30, 31, 77, 199]] += [40, 25, 500, -15, 30]
    curve = auto(y[order], X[order], robust=True)
    assert sorted(order[curve.outliers]) == [0, 30, 31, 77, 199] and curve.domain == (0, 199)
    assert "5 outliers" in curve.notices[0] and "x = 77" in curve.notices[0]
    assert np.sqrt(np.mean((curve(X) - clean(X)) ** 2)) < 0.3


def test_robust_leaves_an_exact_curve_and_a_steep_end_alone():
    for y in (np.abs(X - 100), np.exp(-X), 1 / (X + 0.5), 0 * X, 1.0 * (X > 90)):
        assert not auto(y, robust=True).outliers.size


@pytest.mark.parametrize("noise", ["counts", "relative"])
def test_a_prediction_band_follows_the_noise_and_is_saved(noise, tmp_path):
    held = []
    for seed in range(6):
        curve = auto(drawn(noise, seed), noise=noise)
        low, high = curve.prediction_band(X)
        held += [(low <= new) & (new <= high) for new in (drawn(noise, 100 + k) for k in range(20))]
    share = np.mean(held, axis=0)
    assert 0.92 < share[TRUTH > 200].mean() < 0.98 and 0.92 < share[TRUTH < 2].mean() < 0.98
    curve.save(tmp_path / "m.json")
    np.testing.assert_array_equal(nb.load(tmp_path / "m.json").prediction_band(X), (low, high))


def test_a_new_row_may_lie_under_the_floor_if_the_data_do():
    y = np.maximum(0, X - 100) + np.random.default_rng(0).normal(0, 2, len(X))
    assert auto(y).prediction_band(20)[0] == pytest.approx(-4, abs=1)


def test_a_density_has_the_area_1_and_no_comb():
    law = stats.gamma(3, scale=4)
    sample, x = law.rvs(4_000, random_state=0), np.linspace(1, 35, 500)
    for values in (sample, np.round(sample), np.round(sample / 2) * 2):
        curve = nb.density(values)
        assert curve.solved and curve.integral() == pytest.approx(1, abs=1e-9)
        assert np.abs(curve(x) - law.pdf(x)).max() < 0.012


def test_a_density_takes_a_shape_and_a_domain():
    sample, x = stats.expon.rvs(size=500, random_state=1), np.linspace(0, 10, 400)
    curve = nb.density(sample, shape="decreasing", domain=(0, 10))
    assert curve.domain == (0, 10) and np.diff(curve(x)).max() < 1e-9
    ours, kernel = (np.linalg.norm(f(x) - np.exp(-x)) for f in (curve, stats.gaussian_kde(sample)))
    assert ours < 0.5 * kernel


def test_the_options_reach_every_command(cli, tmp_path):
    rng = np.random.default_rng(0)
    exposure = rng.integers(50, 500, 60)
    counts = rng.poisson(exposure * TRUTH[:180:3] / 100)
    lines = map("{},{},{}\n".format, X[:60], counts, exposure)
    (tmp_path / "d.csv").write_text("age,deaths,lives\n" + "".join(lines))
    data = "d.csv", "--select=auto", "--exposure=lives", "--robust"
    pair = "--formulation=centred-qp", "--backend=clarabel"
    model = cli("fit", *data, "--json", "--out=m.json", "--plot=p.svg").json
    assert cli("run", *data, *pair, "--out=r").code == 0
    (run,) = rows("r/runs.csv")
    assert (run["solved"], float(run["optimum"])) == ("true", pytest.approx(model["loss"]))
    assert cli("recommend", *data, *pair, "--json").json["right"]
    found = cli("predict", "m.json", "15", "--band=0.9", "--prediction-band=0.9", "--json").json
    ends = [found[key][0] for key in ("prediction_low", "low", "y", "high", "prediction_high")]
    assert ends == sorted(set(ends))
    (tmp_path / "d.csv").write_text("x,y\n1,2\n2,-1\n3,4\n")
    assert "line 3: y is -1" in cli("fit", "d.csv", "--noise=counts").error


def test_strong_relative_noise_does_not_pull_the_curve_down():
    truth, rng = np.exp(-X / 30) + 0.02, np.random.default_rng(0)
    curves = [auto(truth * rng.exponential(size=len(X)), noise="relative") for _ in range(30)]
    assert np.mean([curve(X) / truth for curve in curves]) == pytest.approx(1, abs=0.05)


@pytest.mark.filterwarnings("error")
def test_a_negative_outlier_among_counts():
    y = drawn("counts")
    y[45] = -300
    curve = auto(y, robust=True)
    assert curve.noise == "counts" and 45 in curve.outliers
