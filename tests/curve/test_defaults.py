"""With no options a fit gives the right curve, or refuses."""

from pathlib import Path

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.curve.pipeline import Fitting
from nnps_bench.data.plots.curves import fit_axes
from nnps_bench.model.dataset import Dataset
from nnps_bench.selection.grid import Selection

INPUTS = Path(__file__).with_name("inputs")
X = np.linspace(0, 10, 200)
WAVE = 4 + np.sin(X) + np.random.default_rng(0).normal(0, 0.2, len(X))


def columns(name):
    return np.loadtxt(INPUTS / f"{name}.csv", delimiter=",", skiprows=1).T


@pytest.fixture
def fitted(cli):
    def fit(name, *flags):
        done = cli("fit", INPUTS / f"{name}.csv", "--out=m.json", *flags)
        assert done.code == 0, done.err
        return nb.load("m.json")

    return fit


def test_a_dilution_series_has_one_ic50(fitted):
    assert fitted("dilution").crossings(0.5) == pytest.approx([0.6], rel=0.02)


@pytest.mark.parametrize(
    ("name", "x", "y", "factor"),
    [
        ("log-sweep", 1, 940, 1.01),
        ("percentiles", 8, 0.5, 1.01),
        ("gap", 538, 1, 1.1),
        ("first-row", 5, 359, 1.6),
    ],
)
def test_files_that_the_papers_rule_gets_wrong(fitted, name, x, y, factor):
    curve = fitted(name)
    assert y / factor < curve(x) < y * factor
    assert curve.c.tolist() == nb.fit(*columns(name)).c.tolist()


@pytest.mark.parametrize("flags", [(), ("--noise=exact",), ("--noise=exact", "--shape=decreasing")])
def test_a_table_with_a_cliff(fitted, flags):
    (x, y), curve = columns("cliff"), fitted("cliff", *flags)
    assert curve(x) == pytest.approx(y, abs=1e-7) and curve.noise == "exact"
    assert curve(65) == pytest.approx(10, abs=1e-6 if len(flags) == 2 else 0.5)
    with pytest.raises(nb.InputError, match="no band: its rows are exact"):
        curve.band(65)


@pytest.mark.parametrize(
    ("name", "noise", "expected"),
    [("relative", "relative", [7.6, 34, 72]), ("crash", "relative", [0.8, 3.5, 7.3])],
)
def test_two_runs_with_relative_noise(fitted, name, noise, expected):
    curve = fitted(f"two-runs-{name}", "--select=auto", "--replication=run", f"--noise={noise}")
    assert curve([0, 4, 9]) == pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize(
    ("name", "options", "low", "high"),
    [("counts", {"noise": "counts"}, 33, 72), ("shares", {"trials": 100}, 0.28, 0.82)],
)
def test_two_runs_that_differ(name, options, low, high):
    x, y, run = columns(f"two-runs-{name}")
    assert low < nb.fit(x, y, select="auto", replication=run, **options)(x).mean() < high


@pytest.mark.parametrize("count", [12, 365])
def test_temperatures_are_not_clipped(count, cli):
    x = np.arange(count) / count
    y = 7 - 15 * np.cos(2 * np.pi * x) + np.random.default_rng(0).normal(0, 1, count)
    for options in ({}, {"knots": 5, "lam": 0.01}, {"select": "paper"}, {"noise": "exact"}):
        with pytest.raises(nb.InputError, match=r"floor=None \(--floor none\).*floor=0"):
            nb.fit(x, y, **options)
    assert nb.fit(x, y, floor=None)(0) < -6 and 0 <= nb.fit(x, y, floor=0)(0) < 1
    np.savetxt("t.csv", np.c_[x, y], delimiter=",")
    assert "--floor none" in cli("fit", "t.csv").error
    assert cli("fit", "t.csv", "--floor=0").code == 0


def test_noise_around_0_passes():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        x = np.linspace(0, 1, rng.choice([20, 60, 300]))
        truth = np.maximum(0, np.sin(rng.uniform(5, 15) * x)) * (seed % 5 > 0)
        assert nb.fit(x, rng.normal(truth, rng.choice([0.01, 0.1, 0.3])))(x).min() >= 0


@pytest.mark.parametrize("code", [-999, 9999, -99.9, 65535])
def test_the_code_of_a_missing_value(code, cli):
    y = WAVE.copy()
    y[70:78] = code
    with pytest.raises(nb.InputError, match=rf"y\[70\] is {code}.*--missing {code}.*robust=True"):
        nb.fit(X, y)
    aside = nb.fit(X, y, robust=True)
    assert aside.outliers.tolist() == [*range(70, 78)] and aside(X) == pytest.approx(
        4 + np.sin(X), abs=0.3
    )
    assert not nb.fit(X, y, robust=False, floor=None).outliers.size
    np.savetxt("d.csv", np.c_[X, y], "%.6g", ",", header="t,v", comments="")
    assert "line 72: y is" in cli("fit", "d.csv").error
    assert cli("fit", "d.csv", f"--missing={code}").code == 0
    assert cli("fit", "d.csv", "--no-robust", "--floor=none").code == 0


def test_such_a_number_among_its_like_is_data():
    assert nb.fit(X, np.round(np.linspace(0, 999, len(X))))(10) == pytest.approx(999, abs=1)
    assert nb.fit([-9, 0, 9, 99], [1, 2, 3, 4]).solved


def test_other_input_that_would_give_a_wrong_curve(cli):
    months = np.arange(1, 13)
    with pytest.raises(nb.InputError, match="periodic ends need the domain"):
        nb.fit(months, 2 + np.sin(months), ends="periodic")
    assert "--domain" in cli("fit", "coal", "--ends=periodic").error
    with pytest.raises(nb.InputError, match=r"y\[0\] is 0.1; .* if y holds shares"):
        nb.fit(months, np.linspace(0.1, 0.9, 12), trials=50)
    with pytest.raises(nb.InputError, match="20 is outside the domain"):
        nb.fit(X, 1 + 2 * X)(20)
    assert nb.SplineRegressor().fit(X, 1 + 2 * X).predict([20]) == pytest.approx([21])


@pytest.mark.parametrize(
    ("x", "scale"),
    [
        (np.geomspace(0.01, 100, 20), "log"),
        (np.append(0, np.geomspace(0.01, 100, 19)), "symlog"),
        (np.linspace(1, 1000, 20), "linear"),
    ],
)
def test_x_that_spans_powers_of_ten_gets_a_logarithmic_axis(x, scale):
    fitting = Fitting(Dataset("doses", x, 1 / (1 + x)), Selection("auto"))
    curve = fitting.finished(nb.Fit)
    assert fit_axes(fitting.rows_to_draw, "", curve.t, {"exact": curve.c}).get_xscale() == scale


@pytest.mark.parametrize("shape", [None, "decreasing"])
def test_a_cliff_with_a_little_noise_is_followed_within_its_constraints(shape, cli):
    x, y = columns("cliff")
    y = y - 10 + np.random.default_rng(0).normal(0, 0.05, len(y))
    assert y.min() < 0 and nb.fit(x, y, shape=shape)(x) == pytest.approx(y, abs=1)
    with pytest.raises(nb.InputError, match="floor=None"):
        nb.fit(x, y - 20, shape=shape)
    export = "--select=auto", "--formulation=centred", "--format=cbf", "--out=o"
    assert cli("export", INPUTS / "cliff.csv", *export).code == 0


@pytest.mark.parametrize("noise", ["counts", "relative"])
def test_a_narrow_peak_is_not_lost_with_the_low_weights_of_its_rows(noise):
    x = np.linspace(0, 1, 60)
    truth = 4 + 76 * np.exp(-0.5 * ((x - 0.4) / 0.025) ** 2)
    for seed in range(120):
        rng = np.random.default_rng(seed)
        y = rng.poisson(truth) if noise == "counts" else truth * rng.gamma(16, 1 / 16, 60)
        assert nb.fit(x, y)(0.4) > y[23:25].mean() / 1.7, seed


@pytest.mark.parametrize(("rows", "width"), [(1024, 2.5), (300, 2)])
def test_a_narrow_peak_of_counts_has_a_band_as_wide_as_their_noise(rows, width):
    x, top = np.arange(rows), 2 * rows // 3
    truth = 20 * np.exp(-3 * x / rows) + 400 * np.exp(-0.5 * ((x - top) / width) ** 2)
    bands = [nb.fit(x, np.random.default_rng(seed).poisson(truth)).band(top) for seed in range(8)]
    assert max(high - low for low, high in bands) < 6 * np.sqrt(400)
    assert sum(low < truth[top] < high for low, high in bands) >= 7


def test_repeated_rows_whose_means_only_rise_are_no_running_total():
    rng = np.random.default_rng(0)
    means = np.cumsum(rng.exponential(size=40) + 0.01)
    x, y = np.arange(40).repeat(2), means.repeat(2) + np.tile([-1, 1], 40)
    low, high = nb.fit(x, y + 1).band(20)
    assert low < high
    with pytest.raises(nb.InputError, match="running total"):
        nb.fit(np.arange(40), means).band(20)
