"""From a data set to a chosen, proven and finished curve. `fit` and the commands all come here."""

from dataclasses import dataclass, replace

from nnps_bench import backends
from nnps_bench._errors import InputError, one_of
from nnps_bench._types import Floats
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.fitting import notices
from nnps_bench.fitting.curve import OUTSIDE, Fit
from nnps_bench.fitting.residuals import Residuals
from nnps_bench.fitting.search import Choice, Search
from nnps_bench.fitting.uncertainty import covariance
from nnps_bench.pairs.solve import Pair
from nnps_bench.reference.judge import LEVELS, negativity
from nnps_bench.selection.grid import Grid, Selection

_KEPT = 1e-10  # the breach that a pair's answer may keep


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
    dataset: Dataset  # with the spacing that was chosen
    choice: Choice
    alarms: list[str]  # those of the curve's notices that Python also gives as warnings


def fit_dataset(dataset: Dataset, selection: Selection, method: Method) -> Fitted:
    search, auto = Search(method.pair), selection.rule == "auto"
    choice = search.run(dataset.rows, selection)
    cell, problem, best = choice.cell, choice.problem, choice.reference
    grid = Grid((cell.knots,), (cell.lam,)) if auto else selection.grid
    coefficients = _finished(choice)
    residuals = Residuals.of(problem, coefficients)
    remarks = list(notices.overruled(problem, cell, best.unconstrained, dataset.x_kind))
    selected = len(grid.cells) > 1
    alarms = (
        notices.alarms(problem, residuals, best.unconstrained) if selected and not remarks else []
    )
    solved = best.proven if choice.solution is None else choice.solution.solved
    urgent = alarms if solved else [*alarms, _unsolved(choice, search.pair)]
    remarks += notices.bare_domain(problem, automatic=auto)
    if not alarms and not remarks:  # a wider grid would not mend those
        remarks += notices.edges(cell, grid, problem)
    remarks += notices.cumulative(problem)
    options = problem.options
    if options.ends == "periodic" and options.get("domain") is None:
        remarks.append(
            "the period is taken to run from the least x to the greatest; domain sets it"
        )
    remarks += _remarks(choice, search, grid)
    loss = float(problem.fold.loss(problem.scaled(coefficients), cell.lam)[0]) * problem.scale**2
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
        notices=(*urgent, *remarks),
        table=tuple(search.table),
        periodic=options.ends == "periodic",
        spacing=problem.spacing if selection.positions is None else None,
        covariance=covariance(problem, coefficients, residuals, cell.edf),
        freedom=len(problem.x) - cell.edf,
        **{key: options.get(key) for key in ("floor", "ceiling", "shape", "area", "through")},
        **vars(method),
    )
    return Fitted(curve, replace(dataset, spacing=problem.spacing), choice, urgent)


def _finished(choice: Choice) -> Floats:
    """The coefficients, exactly within the floor and the ceiling, and near any shape."""
    problem, coefficients = choice.problem, choice.reference.coefficients
    if choice.solution is not None and (own := choice.solution.coefficients) is not None:
        breach = negativity(problem, own) if problem.shaped else 0
        coefficients = (
            coefficients + _KEPT / breach * (own - coefficients) if breach > _KEPT else own
        )
    return problem.pieces.confined(coefficients, *map(problem.options.get, ("floor", "ceiling")))


def _remarks(choice: Choice, search: Search, grid: Grid) -> list[str]:
    problem, remarks = choice.problem, []
    floor = problem.options.floor
    if floor is not None and problem.y.max() <= floor and problem.allows_zero:
        remarks.append(f"no y is above the floor of {floor:g}, so the curve lies on the floor")
    if search.refusals:
        count = len(search.refusals)
        remarks.append(f"left out {count} of the numbers of knots: {search.refusals[-1]}")
    if failures := search.failures:
        remarks.append(
            f"{search.pair} failed {len(failures)} of {len(grid.cells)} fits: {failures[0]}"
        )
    return remarks


def _unsolved(choice: Choice, pair: Pair | None) -> str:
    best, verdict = choice.reference, choice.solution.verdict if choice.solution else None
    if pair is None or verdict is None or not verdict.judged:
        return f"the optimum is not proven: its bounds are {best.lower:.9g} and {best.upper:.9g}"
    return (
        f"the answer of {pair} fails the judge at {pair.accuracy} accuracy (loss error "
        f"{verdict.loss_error:.1e}, negativity {verdict.negativity:.1e}); it is not solved"
    )
