"""One fit, from a data set to a finished curve. `fit` and the commands all come here."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nnps_bench.common.errors import InputError, one_of
from nnps_bench.common.types import Floats
from nnps_bench.curve import columns, refusals, saved
from nnps_bench.curve.bands.covariance import uncertainty_of
from nnps_bench.curve.evaluation import OUTSIDE
from nnps_bench.curve.notices.context import Context
from nnps_bench.curve.notices.notices import alarms_of, remarks_of
from nnps_bench.curve.record import Lazy, Record, Uncertainty
from nnps_bench.curve.through_pair import PairSearch
from nnps_bench.formulations.solve import Pair
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.reference.judge import LEVELS
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.search import Candidate, Search
from nnps_bench.solvers import backends


@dataclass(frozen=True)
class Method:
    """How to solve, and what the curve does beyond its domain."""

    formulation: str | None = None
    backend: str | None = None
    accuracy: str = "medium"
    outside: str | None = None  # "raise", but a periodic curve and a density go on

    def __post_init__(self) -> None:
        if self.outside is not None:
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
    """Each stage is worked out when it is first needed."""

    def __init__(
        self, dataset: Dataset, selection: Selection, method: Method | None = None
    ) -> None:
        self._given, self._selection, self._method = dataset, selection, method or Method()
        pair = self._method.pair
        refusals.check_period(dataset)
        self._has_default_floor = not (selection.is_floor_given or dataset.is_sample)
        if self._has_default_floor and selection.noise == "exact" and not selection.robust:
            refusals.check_exact_floor(dataset, 0)  # before the floor would contradict a row
        self._search = PairSearch(dataset, selection, pair) if pair else Search(dataset, selection)
        refusals.check_labels(dataset)

    @cached_property
    def best(self) -> Candidate:
        best = self._search.best
        if self._has_default_floor and self._search.weighted.is_exact:
            refusals.check_exact_floor(self._search.rows.dataset, refusals.VISIBLE)
        elif self._has_default_floor:
            refusals.check_default_floor(self._given, best)
        return best

    @property
    def dataset(self) -> Dataset:
        """With the weights, the spacing and the penalty weights that were chosen."""
        return self._search.dataset

    @property
    def rows_to_draw(self) -> Dataset:
        """The user's own rows, such as rates or a sample's bins, with their final weights."""
        if self._search.weighted.is_exact:
            return self._search.rows.dataset
        is_binned, rows = self._search.weighted.is_binned, self._search.weighted_dataset
        return replace(rows, y=np.maximum(rows.y, 0)) if is_binned else rows

    @cached_property
    def _coefficients(self) -> Floats:
        """Exactly within the floor and the ceiling."""
        problem = self.best.problem
        bounds = map(problem.options.get, ("floor", "ceiling"))
        return problem.basis.confined(self.best.coefficients, *bounds)

    @cached_property
    def _context(self) -> Context:
        return Context(self._given, self._search, self._coefficients)

    @cached_property
    def alarms(self) -> tuple[str, ...]:
        """The notices that Python also gives as warnings."""
        return tuple(alarms_of(self._context))

    def _uncertainty(self) -> Uncertainty:
        return uncertainty_of(
            self.best.problem,
            self._coefficients,
            self._context.residuals,
            self._search.weighted,
            self.best.cell.edf,
            columns.draws_of(self._given),
            self._search.weighted_dataset.specification.observations.y,
        )

    def finished(self, kind: type[Record]) -> Record:
        """Its notices and its bands wait until they are asked for."""
        cell, problem, coefficients = self.best.cell, self.best.problem, self._coefficients
        data, method = self._search.weighted, self._method
        loss = self.best.loss_at(coefficients)
        options = self._given.options if data.is_exact else problem.options
        goes_on = data.is_binned or problem.options.periodic
        return kind(
            t=problem.basis.t,
            c=coefficients,
            knots=cell.knots,
            lam=cell.lam,
            loss=loss,
            lower_bound=min(self.best.reference.lower, loss),
            solved=self.best.solved,
            accuracy=method.accuracy,
            edf=cell.edf,
            gcv=cell.gcv,
            aic=cell.aic,
            formulation=method.formulation,
            backend=method.backend,
            outside=method.outside or ("hold" if goes_on else "raise"),
            x_kind=self._given.x_kind,
            x_name=self._given.x_label,
            table=tuple(self._search.table),
            spacing=problem.basis.spacing,
            noise=data.words,
            outliers=data.outliers,
            is_density=data.is_binned,
            weights=None
            if data.is_binned or data.is_exact
            else self._search.weighted_dataset.weights,
            penalty_weights=problem.penalty.weights,
            noise_weights=data.noise_weights,
            lazy_notices=Lazy(lambda: (*self.alarms, *remarks_of(self._context))),
            uncertainty=Lazy(self._uncertainty),
            **saved.fields_of(options),
        )
