"""From a data set to a chosen, proven and finished curve. `fit` and the commands all come here."""

from dataclasses import dataclass

from nnps_bench import backends
from nnps_bench.common.errors import InputError, one_of
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.fitting import notices
from nnps_bench.fitting.curve import OUTSIDE, Fit
from nnps_bench.fitting.finishing import finished
from nnps_bench.fitting.residuals import Residuals
from nnps_bench.fitting.search import Choice, Search
from nnps_bench.fitting.uncertainty import NoiseProfile, covariance, scatter
from nnps_bench.fitting.weighting import weighted
from nnps_bench.pairs.solve import Pair
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.judge import LEVELS
from nnps_bench.selection.grid import Selection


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


@dataclass(frozen=True, eq=False)
class Fitted:
    curve: Fit
    dataset: Dataset  # with the weights, spacing and penalty weights that were chosen
    choice: Choice
    alarms: list[str]  # those of the curve's notices that Python also gives as warnings


def chosen(dataset: Dataset, selection: Selection, pair: Pair | None = None) -> Choice:
    return Search(pair).run(weighted(dataset, selection).rows, selection)


def fit_dataset(dataset: Dataset, selection: Selection, method: Method) -> Fitted:
    data, search = weighted(dataset, selection), Search(method.pair)
    choice = search.run(data.rows, selection)
    cell, problem, best = choice.cell, choice.problem, choice.reference
    coefficients = finished(choice)
    residuals = Residuals.of(problem, coefficients)
    solved = best.proven if choice.solution is None else choice.solution.solved
    alarms, remarks = notices.of_fit(data, selection, search, choice, residuals)
    if not solved:
        alarms.append(notices.unsolved(choice, search.pair))
    loss = float(problem.fold.loss(problem.scaled(coefficients), cell.lam)[0]) * problem.scale**2
    options, noise = problem.options, NoiseProfile.of(problem, residuals)
    curve = Fit(
        t=problem.t,
        c=coefficients,
        knots=cell.knots,
        lam=cell.lam,
        loss=loss,
        lower_bound=min(best.lower, loss),
        solved=solved,
        edf=cell.edf,
        gcv=cell.gcv,
        aic=cell.aic,
        x_kind=dataset.x_kind,
        x_name=dataset.x_label,
        notices=(*alarms, *remarks),
        table=tuple(search.table),
        periodic=options.ends == "periodic",
        spacing=problem.spacing if selection.positions is None else None,
        covariance=covariance(problem, coefficients, noise, cell.edf),
        scatter=scatter(problem, coefficients, noise, cell.edf),
        freedom=len(problem.x) - cell.edf,
        rows_within_bounds=_within_bounds(problem),
        outliers=data.outliers,
        **{key: options.get(key) for key in ("floor", "ceiling", "shape", "area", "through")},
        **vars(method),
    )
    return Fitted(curve, data.dataset.as_chosen(problem), choice, alarms)


def _within_bounds(problem: Problem) -> bool:
    floor, ceiling = problem.options.floor, problem.options.get("ceiling")
    above = floor is None or problem.y.min() >= floor
    return bool(above and (ceiling is None or problem.y.max() <= ceiling))
