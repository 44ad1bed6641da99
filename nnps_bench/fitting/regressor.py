"""`fit` behind scikit-learn's conventions."""

from collections.abc import Sequence
from typing import Any, Self

from numpy.typing import ArrayLike

from nnps_bench._arrays import as_column
from nnps_bench._types import Floats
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

    It selects by "auto" unless told otherwise. Once fitted, `curve_` is the `Fit`.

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
        select: str = "auto",
        spacing: str | None = None,
        outside: str = "hold",
    ) -> None:
        self.knots, self.lam, self.select, self.spacing = knots, lam, select, spacing
        self.floor, self.ceiling, self.shape, self.area = floor, ceiling, shape, area
        self.through, self.ends, self.domain, self.outside = through, ends, domain, outside

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        self.curve_ = fit(X, y, weights=sample_weight, **self.get_params())
        validate_data(self, X, skip_check_array=True)  # records the feature's name
        self.n_features_in_ = 1
        return self

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        as_column("X", X)
        return self.curve_(X).reshape(-1)
