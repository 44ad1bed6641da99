"""`fit` behind scikit-learn's conventions."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from nnps_bench.common.arrays import as_column
from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats
from nnps_bench.fitting.fit import fit

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        'SplineRegressor needs the "sklearn" extra of nnps-bench: pip install scikit-learn'
    ) from error


class SplineRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A curve of one feature that keeps to a floor and a shape. The parameters are those of `fit`.

    It selects by "auto" unless told otherwise. Once fitted, `curve_` is the `Fit`. What belongs to
    the rows (`sample_weight`, `errors`, `exposure`, `trials`) goes to the method `fit`.

    Weights are scaled to the mean 1 and count only relative to each other, so a weight of 2 is not
    the same as a repeated row.

    >>> model = SplineRegressor(shape="increasing").fit([[0], [1], [2], [3]], [0, 2, 1, 5])
    >>> bool(model.predict([[1]]) <= model.predict([[2]]))
    True
    """

    def __init__(
        self,
        knots: int | Sequence[int] | None = None,
        lam: float | Sequence[float] | None = None,
        *,
        floor: float | None = 0.0,
        ceiling: float | None = None,
        shape: str | Sequence[str] | None = None,
        area: float | None = None,
        through: Sequence[tuple[Any, float]] | None = None,
        ends: str = "extended",
        domain: ArrayLike | None = None,
        penalty_order: int = 2,
        select: str = "auto",
        spacing: str | None = None,
        positions: ArrayLike | None = None,
        noise: str | None = None,
        robust: bool = False,
        outside: str = "hold",
    ) -> None:
        self.knots, self.lam, self.select, self.spacing = knots, lam, select, spacing
        self.floor, self.ceiling, self.shape, self.area = floor, ceiling, shape, area
        self.through, self.ends, self.domain, self.outside = through, ends, domain, outside
        self.positions, self.noise, self.robust = positions, noise, robust
        self.penalty_order = penalty_order

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(vars(SplineRegressor()) | state)  # an older pickle lacks parameters

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        errors: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        trials: ArrayLike | None = None,
    ) -> Self:
        rows = len(_one_feature(X))
        if y is None:
            raise InputError("SplineRegressor requires y to be passed, but the target y is None")
        if isinstance(sample_weight, int | float | np.number):
            sample_weight = np.full(rows, sample_weight)
        columns: dict[str, Any] = {"weights": sample_weight, "errors": errors, "exposure": exposure}
        self.curve_ = fit(X, y, **columns, trials=trials, **self.get_params())
        validate_data(self, X, skip_check_array=True)  # records the feature's name
        self.n_features_in_ = 1
        return self

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        _one_feature(X)
        # Only the name is checked here. X may be a plain list, which scikit-learn would refuse.
        validate_data(self, X, skip_check_array=True, reset=False, ensure_2d=False)
        return self.curve_(X).reshape(-1)


def _one_feature(X: ArrayLike) -> Floats:
    if sparse.issparse(X):
        raise InputError("X is sparse, which is not supported; give X.toarray()")
    return as_column("X", X)
