"""What users stored with each release still opens. Add to these samples; never change them.

The result stores are opened in tests/benchmark/harness/test_store.py.
"""

import shutil

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.benchmark.suites.suite import load_suite
from tests.helpers import SAMPLES, rows

V1 = SAMPLES / "v1"


def test_a_saved_model():
    curve = nb.load(V1 / "model.json")
    stored = np.loadtxt(V1 / "predictions.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(curve(stored[:, 0]), stored[:, 1], rtol=1e-13)
    assert (curve.floor, len(curve.table)) == (0.5, 4)


def test_an_export_description():
    (problem,) = V1.glob("*.dat-s")
    verdict = nb.score(problem, V1 / "csdp.sol")
    assert verdict.solved
    assert verdict.optimum == pytest.approx(float(rows(V1 / "runs.csv")[0]["optimum"]), rel=1e-10)


def test_a_suite_file():
    suite = load_suite(str(V1 / "suite.toml"), [], {}, print)
    own, generated, shipped = (case.dataset for case in suite.cases)
    assert (own.name, own.options.floor, own.weights.tolist()) == ("own", 0.5, [1, 2, 1, 1, 2, 1])
    assert (len(generated.x), generated.options.ends, shipped.name) == (12, "clamped", "cholera")
    assert (suite.backends, suite.repeats, suite.time_limit) == (("ecos", "scs"), 2, 3)


def test_a_saved_model_with_a_shape_and_a_band():
    curve = nb.load(SAMPLES / "v2/model.json")
    x, *stored = np.loadtxt(SAMPLES / "v2/predictions.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose([curve(x), *curve.band(x)], stored, rtol=1e-9)
    assert (curve.ceiling, curve.shape, curve.through) == (1, ("decreasing",), ((0, 1),))


def test_a_saved_model_with_no_floor_outliers_and_a_prediction_band():
    curve = nb.load(SAMPLES / "v3/model.json")
    x, *stored = np.loadtxt(SAMPLES / "v3/predictions.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose([curve(x), *curve.prediction_band(x)], stored, rtol=1e-9)
    assert (curve.floor, curve.outliers.tolist()) == (None, [12])


def test_a_suite_with_groups_a_noise_model_and_unseen_problems():
    suite = load_suite(str(SAMPLES / "v3/suite.toml"), [], {}, print)
    free, first, _ = (case.dataset for case in suite.cases)
    assert (free.options.floor, first.name, first.weights[12]) == (None, "sites/A", 0)
    assert first.penalty_weights is not None and len(suite.unseen) == 1


def test_a_saved_model_with_trials_replications_and_straight_ends():
    curve = nb.load(SAMPLES / "v4/model.json")
    x, *stored = np.loadtxt(SAMPLES / "v4/predictions.csv", delimiter=",", skiprows=1).T
    bands = curve.band(x), curve.band(x, order=1), curve.prediction_band(x, trials=14)
    np.testing.assert_allclose([curve(x), *np.concatenate(bands)], stored, rtol=1e-9)
    assert (curve.outside, curve.penalty_order, curve.ceiling) == ("linear", 3, 1)


def test_a_saved_density():
    density = nb.load(SAMPLES / "v4/density.json")
    x, *stored = np.loadtxt(SAMPLES / "v4/density.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose([density(x), density.cdf(x)], stored, rtol=1e-9)


V4 = SAMPLES / "v4"


def test_the_last_round_of_cuts_with_a_third_order_penalty():
    (problem,) = V4.glob("*.mps")
    verdict = nb.score(problem, V4 / "highs.sol")
    assert verdict.solved and nb.verify(problem).verified
    assert verdict.optimum == pytest.approx(float(rows(V4 / "runs.csv")[0]["optimum"]), rel=1e-10)


def test_a_suite_with_its_own_penalty():
    suite = load_suite(str(V4 / "suite.toml"), [], {}, print)
    (data,) = (case.dataset for case in suite.cases)
    assert (data.options.penalty_order, data.penalty_weights.tolist()) == (3, [1, 2, 4])
    assert (suite.formulations, suite.also_run) == (("cuts",), ("grid",))


V5 = SAMPLES / "v5"


def test_a_suite_that_stops_pairs_and_its_file_in_the_maros_meszaros_layout():
    assert load_suite(str(V5 / "suite.toml"), [], {}, print).stop_after_limits == 2
    found = nb.verify(*V5.glob("*.mat"))
    assert found.verified
    assert found.upper_bound == pytest.approx(float(rows(V5 / "runs.csv")[0]["optimum"]), rel=1e-9)


@pytest.mark.parametrize(("sample", "common"), [("v2", 8), ("v4", 2)])
def test_a_released_store_compares_with_a_new_one(cli, sample, common):
    """The data of version 2 were generated, on a processor whose last digits may differ."""
    shutil.copytree(V4.with_name(sample), "old")
    assert cli("run", "--suite=old/suite.toml", "--out=new").code == 0
    done = cli("compare", "old", "new")
    assert f"{common} runs in common" in done.out and "Newly failed: 0" in done.out
