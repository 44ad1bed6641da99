import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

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
