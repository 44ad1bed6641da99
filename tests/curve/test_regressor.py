import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.metrics import get_scorer, mean_poisson_deviance, r2_score
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import nnps_bench as nb

RNG = np.random.default_rng(0)
X = RNG.random((80, 1))
Y, WEIGHTS = X[:, 0] ** 2 + RNG.normal(0, 0.05, 80), RNG.random(80) + 0.1


def test_it_is_the_automatic_fit_with_its_weights():
    model = clone(nb.SplineRegressor(shape=["increasing"], through=[(0.5, 0.25)]))
    found = model.fit(pd.DataFrame({"dose": X[:, 0]}), Y, sample_weight=WEIGHTS).predict(X)
    same = nb.fit(X, Y, select="auto", shape="increasing", through=[(0.5, 0.25)], weights=WEIGHTS)
    np.testing.assert_array_equal(found, same(X[:, 0]))
    assert is_regressor(model) and model.feature_names_in_.tolist() == ["dose"]


def test_pipelines_and_searches():
    pipeline = make_pipeline(StandardScaler(), nb.SplineRegressor())
    assert cross_val_score(pipeline, X, Y, cv=KFold(3)).min() > 0.9
    grid = {"splineregressor__shape": ["decreasing", "increasing"]}
    search = GridSearchCV(pipeline, grid, cv=3).fit(X, Y, splineregressor__sample_weight=WEIGHTS)
    assert search.best_params_ == {"splineregressor__shape": "increasing"}


def test_wrong_calls():
    with pytest.raises(NotFittedError):
        nb.SplineRegressor().predict(X)
    with pytest.raises(ValueError, match=r"one column, not shape \(80, 2\)"):
        nb.SplineRegressor().fit(X, Y).predict(np.c_[X, X])


def test_the_rest_works_without_scikit_learn():
    code = (
        "import sys; sys.modules['sklearn'] = None; from nnps_bench import *; "
        "print(fit([0, 1], [1, 1]).solved); from nnps_bench import SplineRegressor"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "True\n" and 'needs the "sklearn" extra' in done.stderr


def test_a_column_of_another_name_is_refused():
    model = nb.SplineRegressor().fit(pd.DataFrame({"dose": X[:, 0]}), Y)
    with pytest.raises(ValueError, match="feature names should match"):
        model.predict(pd.DataFrame({"time": X[:, 0]}))


def test_the_options_of_fit_and_the_conventions_for_weights():
    model = nb.SplineRegressor(positions=[0.2, 0.7], noise="auto", robust=True).fit(X, Y, 3.0)
    same = nb.fit(X, Y, select="auto", positions=[0.2, 0.7], noise="auto", robust=True)
    np.testing.assert_allclose(model.predict(X), same(X[:, 0]), atol=1e-12)
    before = model.predict(X)
    assert model.set_params(floor=0.5).predict(X).tolist() == before.tolist()
    assert model.fit(X, Y).predict(X).min() >= 0.5
    with pytest.raises(ValueError, match="sparse"):
        model.fit(sparse.csr_matrix(X), Y)


class OnFirstColumn(nb.SplineRegressor):
    """Most of scikit-learn's checks bring several features. This lets them reach the estimator."""

    @staticmethod
    def narrowed(X):
        if sparse.issparse(X) or np.ndim(table := np.asarray(X)) != 2:
            return X
        return X.iloc[:, :1] if isinstance(X, pd.DataFrame) else table[:, :1]

    def fit(self, X, y, sample_weight=None):
        return super().fit(self.narrowed(X), y, sample_weight)

    def predict(self, X, **amounts):
        return super().predict(self.narrowed(X), **amounts)


ONE_FEATURE = "it counts the features, or needs more than the first to fit well"
FLAT_X = "one feature may come as a flat list"
OUR_WORDS = "it is refused with a ValueError, in other words than scikit-learn's"
CANNOT_PASS = {
    "check_n_features_in": ONE_FEATURE,
    "check_n_features_in_after_fitting": ONE_FEATURE,
    "check_regressors_train": ONE_FEATURE,
    "check_fit1d": FLAT_X,
    "check_fit2d_predict1d": FLAT_X,
    "check_supervised_y_2d": "a column of y is taken as it is, without a warning",
    "check_sample_weight_equivalence_on_dense_data": "weights are scaled to the mean 1",
    "check_sample_weight_equivalence_on_sparse_data": OUR_WORDS,  # run by scikit-learn 1.6
    "check_estimators_nan_inf": "fit refuses NaN, but a missing x is predicted as NaN",
    "check_complex_data": OUR_WORDS,
    "check_dtype_object": OUR_WORDS,
    "check_estimators_empty_data_messages": OUR_WORDS,
    "check_fit2d_1sample": OUR_WORDS,
    "check_all_zero_sample_weights_error": OUR_WORDS,
}


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_own_checks():
    results = check_estimator(OnFirstColumn(floor=None), on_fail=None)
    failed = {one["check_name"]: one["exception"] for one in results if one["status"] == "failed"}
    assert {name: error for name, error in failed.items() if name not in CANNOT_PASS} == {}
    assert sum(one["status"] == "passed" for one in results) > 40


@pytest.mark.parametrize("name", ["exposure", "trials"])
def test_a_search_scores_counts_against_counts(name):
    rng = np.random.default_rng(0)
    amounts = {name: rng.integers(50, 500, 80)}
    counts = rng.binomial(amounts[name], 0.05 + 0.5 * X[:, 0] ** 2)
    model = nb.SplineRegressor().fit(X, counts, **amounts)
    expected = r2_score(counts, model.curve_(X[:, 0]) * amounts[name], sample_weight=WEIGHTS)
    assert model.score(X, counts, WEIGHTS, **amounts) == expected > 0.9
    assert model.score(X, counts / amounts[name]) > 0.9
    assert model.predict(X, **{name: 1}).tolist() == model.curve_(X[:, 0]).tolist()
    for call in (lambda: model.score(X, counts), lambda: get_scorer("r2")(model, X, counts)):
        with pytest.raises(nb.InputError, match=f"fitted with {name}=, so give that here too"):
            call()
    with pytest.raises(ValueError, match=f"X has 80 values and {name} has 2"):
        model.score(X, counts, **{name: [1, 2]})
    with config_context(enable_metadata_routing=True):
        search = GridSearchCV(nb.SplineRegressor(), {"floor": [0.9, 0]}, cv=2)
        search.fit(X, counts, **amounts)
    assert search.best_params_ == {"floor": 0} and search.best_score_ > 0.9


def test_it_takes_replications_and_a_penalty_order():
    labels = np.arange(80) % 8
    model = clone(nb.SplineRegressor(penalty_order=3)).fit(X, Y, replication=labels)
    same = nb.fit(X, Y, select="auto", penalty_order=3, replication=labels)
    assert model.curve_.band(0.5) == same.band(0.5)


@pytest.mark.parametrize("scoring", ["r2", "neg_mean_poisson_deviance"])
def test_a_scorer_that_sees_the_exposure(scoring):
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 90)[:, None]
    exposure, folds = rng.uniform(10, 500, 90), KFold(3, shuffle=True, random_state=0)
    y = rng.poisson(exposure * (1 + x[:, 0]))
    with sklearn.config_context(enable_metadata_routing=True):
        scorer = pickle.loads(pickle.dumps(nb.SplineRegressor.scorer(scoring)))
        routed = {"scoring": scorer, "cv": folds, "params": {"exposure": exposure}}
        found = cross_val_score(nb.SplineRegressor(), x, y, **routed)
    for score, (train, test) in zip(found, folds.split(x), strict=True):
        curve = nb.fit(x[train], y[train], select="auto", exposure=exposure[train])
        pair = y[test], exposure[test] * curve(x[test, 0], "hold")
        wanted = r2_score(*pair) if scoring == "r2" else -mean_poisson_deviance(*pair)
        assert score == pytest.approx(wanted)
