"""`fit` behind scikit-learn's conventions."""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from nnps_bench.common.arrays import as_column
from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats
from nnps_bench.curve.fit import fit

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.metrics import get_scorer, r2_score
    from sklearn.utils.metadata_routing import UNUSED
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        'SplineRegressor needs the "sklearn" extra of nnps-bench: pip install scikit-learn'
    ) from error


class SplineRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A curve of one feature that keeps to a floor and a shape.

    Parameters
    ----------
    knots, lam, floor and the others : those of `nnps_bench.fit`, but `outside` is "hold" by
        default, since a test fold may lie beyond the rows of its training fold.

    Attributes
    ----------
    curve_ : the `Fit`.

    Notes
    -----
    If it was fitted with an exposure or trials, `predict` and `score` need them too. A scorer such
    as `scoring="r2"` cannot pass them on, so use `SplineRegressor.scorer("r2")`.

    Weights are scaled to the mean 1 and count only relative to each other, so a weight of 2 is not
    the same as a repeated row.

    Examples
    --------
    >>> model = SplineRegressor(shape="increasing").fit([[0], [1], [2], [3]], [0, 2, 1, 5])
    >>> bool(model.predict([[1]]) <= model.predict([[2]]))
    True
    """

    # A score without these would compare rates with counts, so they need not be requested.
    __metadata_request__fit: ClassVar = {"exposure": True, "trials": True}
    __metadata_request__predict: ClassVar = {"exposure": True, "trials": True}
    __metadata_request__score: ClassVar = {"exposure": True, "trials": True}
    _counted_by: str | None = None  # what the fitted y must be divided by to give the curve

    def __init__(
        self,
        knots: int | Sequence[int] | None = None,
        lam: float | Sequence[float] | None = None,
        *,
        floor: float | Literal["auto"] | None = "auto",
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
        robust: bool | None = None,
        outside: str = "hold",
    ) -> None:
        self.knots, self.lam, self.select, self.spacing = knots, lam, select, spacing
        self.floor, self.ceiling, self.shape, self.area = floor, ceiling, shape, area
        self.through, self.ends, self.domain, self.outside = through, ends, domain, outside
        self.positions, self.noise, self.robust = positions, noise, robust
        self.penalty_order = penalty_order

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        errors: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        trials: ArrayLike | None = None,
        replication: ArrayLike | None = None,
    ) -> Self:
        """Fit the curve.

        Parameters
        ----------
        X, y : of the shapes (m, 1) and (m,).
        sample_weight, errors, exposure, trials, replication : for each row, as in `nnps_bench.fit`.

        Returns
        -------
        The regressor itself.
        """
        rows = len(_one_feature(X))
        if y is None:
            raise InputError("SplineRegressor requires y to be passed, but the target y is None")
        if isinstance(sample_weight, int | float | np.number):
            sample_weight = np.full(rows, sample_weight)
        columns: dict[str, Any] = {"weights": sample_weight, "errors": errors, "exposure": exposure}
        self.curve_ = fit(
            X, y, **columns, trials=trials, replication=replication, **self.get_params()
        )
        validate_data(self, X, skip_check_array=True)  # records the feature's name
        self.n_features_in_ = 1
        self._counted_by = None
        for name, amounts in (("exposure", exposure), ("trials", trials)):
            if amounts is not None and np.any(np.asarray(amounts) != 1):
                self._counted_by = name
        return self

    def predict(
        self, X: ArrayLike, *, exposure: ArrayLike | None = None, trials: ArrayLike | None = None
    ) -> Floats:
        """Predict y.

        Parameters
        ----------
        X : of the shape (m, 1).
        exposure, trials : those of the new rows, if the fitted rows had them. 1 gives the rates or
            the shares themselves.

        Returns
        -------
        The curve's values, times the exposure or the trials.
        """
        check_is_fitted(self)
        _one_feature(X)
        # Only the name is checked here. X may be a plain list, which scikit-learn would refuse.
        validate_data(self, X, skip_check_array=True, reset=False, ensure_2d=False)
        if (name := self._counted_by) and exposure is None and trials is None:
            raise InputError(
                f"this model was fitted with {name}=, so give that here too, or {name}=1 for the "
                "curve itself; for a search, use scoring=SplineRegressor.scorer(…) after "
                "sklearn.set_config(enable_metadata_routing=True)"
            )
        return _expected(self.curve_(X).reshape(-1), exposure, trials)

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        exposure: ArrayLike | None = None,
        trials: ArrayLike | None = None,
    ) -> float:
        """Compare y with its prediction: the curve, times the exposure or the trials.

        Parameters
        ----------
        X, y, sample_weight, exposure, trials : as in `fit`. With scikit-learn's metadata routing
            enabled, a search passes them on to both.

        Returns
        -------
        R².
        """
        if exposure is None and trials is None and (as_column("y", y) % 1).any():
            exposure = 1  # y holds rates or shares
        expected = self.predict(X, exposure=exposure, trials=trials)
        return float(r2_score(y, expected, sample_weight=sample_weight))

    @staticmethod
    def scorer(scoring: Any = "r2") -> Any:
        """A scikit-learn scorer that compares y with the curve times the exposure or the trials.

        It needs `sklearn.set_config(enable_metadata_routing=True)`.

        Parameters
        ----------
        scoring : a scorer, or the name of one, such as "neg_mean_poisson_deviance".

        Returns
        -------
        A scorer for the `scoring=` of `cross_val_score` or of a search.
        """
        return _Scorer(get_scorer(scoring))


class _Scorer(BaseEstimator):  # type: ignore[misc]
    """scikit-learn's own scorers pass nothing but X to `predict`."""

    __metadata_request__score: ClassVar = {
        "exposure": True,
        "trials": True,
        "sample_weight": False,
        "model": UNUSED,
    }

    def __init__(self, scorer: Any) -> None:
        self.scorer = scorer

    def score(self, model: Any, X: Any, y: Any, **columns: Any) -> float:
        amounts = {key: columns.pop(key) for key in ("exposure", "trials") if key in columns}
        return float(self.scorer(_Identity(), model.predict(X, **amounts), y, **columns))

    __call__ = score


class _Identity(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """It hands predictions to a scorer, which takes only an estimator."""

    def predict(self, X: Floats) -> Floats:
        return X


def _expected(curve: Floats, exposure: ArrayLike | None, trials: ArrayLike | None) -> Floats:
    if exposure is not None and trials is not None:
        raise InputError("give either the exposure or the trials of y, and not both")
    name, given = ("exposure", exposure) if trials is None else ("trials", trials)
    if given is None:
        return curve
    amounts = as_column(name, np.full(len(curve), given) if np.ndim(given) == 0 else given)
    if len(amounts) != len(curve):
        raise InputError(f"X has {len(curve)} values and {name} has {len(amounts)}")
    return curve * amounts


def _one_feature(X: ArrayLike) -> Floats:
    if sparse.issparse(X):
        raise InputError("X is sparse, which is not supported; give X.toarray()")
    return as_column("X", X)
