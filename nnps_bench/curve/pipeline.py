"""From a data set to a chosen, proven and finished curve. `fit` and the commands all come here."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nnps_bench.common.errors import InputError, one_of
from nnps_bench.common.types import Floats
from nnps_bench.curve import replications, saved
from nnps_bench.curve.bands.covariance import band_fields
from nnps_bench.curve.curve import Fit
from nnps_bench.curve.evaluation import OUTSIDE
from nnps_bench.curve.notices.context import Context
from nnps_bench.curve.notices.notices import Notices, notices_of
from nnps_bench.curve.residuals import Residuals
from nnps_bench.curve.through_pair import PairSearch
from nnps_bench.formulations.solve import Pair
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.reference.judge import LEVELS
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.search import Candidate, Search
from nnps_bench.selection.weighted import Weighted
from nnps_bench.solvers import backends


@dataclass(frozen=True)
class Method:
    """How to solve, and what the curve does beyond its domain."""

    formulation: str | None = None
    backend: str | None = None
    accuracy: str = "medium"
    outside: str = "hold"

    def __post_init__(self) -> None:
        one_of("outside", self.outside, OUTSIDE)
        one_of("accuracy", self.accuracy, LEVELS)
        if (self.formulation is None) != (self.backend is None):
            key = "backend" if self.formulation is None else "formulation"
            given = f"{key} {getattr(self, key)!r}"
            raise InputError(f"give both a formulation and a backend, not the {given} alone")

    @property
    def pair(self) -> Pair | None:
        """None stands for the reference method."""
        if self.formulation is None:
            return None
        backend = one_of("backend", self.backend, backends.names())
        return Pair(self.formulation, backend, self.accuracy)


class Fitting:
    """The way from a data set to its curve. Each stage is worked out when it is first needed."""

    def __init__(
        self, dataset: Dataset, selection: Selection, method: Method | None = None
    ) -> None:
        self._given, self._selection, self._method = dataset, selection, method or Method()
        pair = self._method.pair
        self._search = PairSearch(dataset, selection, pair) if pair else Search(dataset, selection)
        self._dataset = self._search.weighted_dataset

    @property
    def weighted(self) -> Weighted:
        """As the selection has left them."""
        _ = self.best
        return self._search.weighted

    @property
    def best(self) -> Candidate:
        return self._search.best

    @property
    def dataset(self) -> Dataset:
        """With the weights, the spacing and the penalty weights that were chosen."""
        return self._search.dataset

    @property
    def rows_to_draw(self) -> Dataset:
        """The user's own rows, such as rates or a sample's bins, with their final weights."""
        if self.weighted.is_binned:
            return replace(self._dataset, y=np.maximum(self._dataset.y, 0))
        return self._dataset

    @cached_property
    def _coefficients(self) -> Floats:
        """Exactly within the floor and the ceiling."""
        problem = self.best.problem
        bounds = map(problem.options.get, ("floor", "ceiling"))
        return problem.basis.confined(self.best.coefficients, *bounds)

    @cached_property
    def _residuals(self) -> Residuals:
        return Residuals.of(self.best.problem, self._coefficients)

    @cached_property
    def notices(self) -> Notices:
        return notices_of(Context(self._given, self._search, self._residuals))

    @cached_property
    def curve(self) -> Fit:
        cell, problem, coefficients = self.best.cell, self.best.problem, self._coefficients
        units, options = problem.units, problem.options
        loss = float(problem.loss.at(units.scaled(coefficients), cell.lam)) * units.scale**2
        draws, residuals = replications.draws_of(self._given), self._residuals
        return Fit(
            t=problem.basis.t,
            c=coefficients,
            knots=cell.knots,
            lam=cell.lam,
            loss=loss,
            lower_bound=min(self.best.reference.lower, loss),
            solved=self.best.solved,
            edf=cell.edf,
            gcv=cell.gcv,
            aic=cell.aic,
            x_kind=self._dataset.x_kind,
            x_name=self._dataset.x_label,
            notices=(*self.notices.alarms, *self.notices.remarks),
            table=tuple(self._search.table),
            spacing=problem.basis.spacing,
            rows_within_bounds=self.weighted.is_binned or _within_bounds(self._dataset),
            outliers=self.weighted.outliers,
            is_density=self.weighted.is_binned,
            weights=None if self.weighted.is_binned else self._dataset.weights,
            penalty_weights=problem.penalty.weights,
            **band_fields(problem, coefficients, residuals, self.weighted, cell.edf, draws),
            **saved.fields_of(options),
            **vars(self._method),
        )


def _within_bounds(dataset: Dataset) -> bool:
    y = dataset.specification.observations.y
    floor, ceiling = map(dataset.options.get, ("floor", "ceiling"))
    return bool((floor is None or y.min() >= floor) and (ceiling is None or y.max() <= ceiling))
