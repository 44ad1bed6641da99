"""The rule `auto` with its model of the noise, which the residuals of a first fit decide.

On ordinary rows that fit stands. Each dearer model is tried only if a quick test asks for it.
"""

from dataclasses import replace

import numpy as np

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats
from nnps_bench.model.contradiction import ContradictionError, no_curve
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.knots import distinct
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.optimum import optimum
from nnps_bench.selection import correlation, exact, readings
from nnps_bench.selection.automatic import Choice, automatic
from nnps_bench.selection.correlation import Correlation
from nnps_bench.selection.families import CONSTANT, FAMILIES, Family
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.residuals import Residuals
from nnps_bench.selection.variance import variance_model
from nnps_bench.selection.weighted import KnownNoise, Weighted
from nnps_bench.selection.weighting import StatedRows

_SEARCHED, _MANY_KNOTS = 160, (320, 640, 1_000)  # the kernel always tries up to the first
_MANY_ROWS = 200  # from here on, correlated noise shows in the residuals


def variance_of(rows: StatedRows, selection: Selection) -> Family | Floats:
    """As the user states it, or else as a fit without labels or constraints shows it."""
    if rows.noise != "auto":
        return FAMILIES[rows.noise]
    found = _variance_in(rows, rows.weighted(CONSTANT, gross=True)[0])
    if selection.robust and found is not CONSTANT:  # lesser outliers may have passed for it
        found = _variance_in(rows, rows.weighted(found)[0])
    return found


def _variance_in(rows: StatedRows, weighted: Dataset) -> Family | Floats:
    """Of the rows that are not set aside, with their stated weights."""
    dataset = rows.dataset
    if weighted.weights is not None:
        stated = 1.0 if dataset.weights is None else dataset.weights
        dataset = replace(dataset, weights=np.where(weighted.weights > 0, stated, 0.0))
    free = dataset.with_options(ceiling=None, floor=None, shape=None, area=None, through=None)
    specification = replace(free, replications=None).specification
    pilot = automatic(dataset, Weighted(specification), Selection("auto"))
    return _variance_model(pilot.problem, pilot.residuals)


def _variance_model(problem: Problem, residuals: Residuals) -> Family | Floats:
    rows = problem.observations
    return variance_model(rows.x[residuals.rows], rows.y[residuals.rows], residuals.values)


def chosen_by_auto(rows: StatedRows, selection: Selection) -> Choice | None:
    """The weights, the knots and λ. None if they are given, or left to the paper's rule."""
    if rows.noise == "exact":
        return _interpolated(*rows.weighted(CONSTANT), is_stated=True)
    if selection.chooses_lambda:
        return _estimated(rows, selection)
    if selection.rule == "paper" or selection.is_one_cell:
        return None
    return automatic(*rows.weighted(variance_of(rows, selection)), selection)


def _estimated(rows: StatedRows, selection: Selection) -> Choice:
    specification = rows.dataset.specification
    if rows.noise in ("auto", "constant") and (found := readings.of_a_sensor(specification.scaled)):
        return _correlated(rows, selection, CONSTANT, found, specification.units.scale**2)
    is_labelled = rows.dataset.replications is not None
    is_plain = rows.noise == "auto" and not (selection.robust or is_labelled)
    variance = CONSTANT if is_plain else variance_of(rows, selection)
    choice = automatic(*rows.weighted(variance), selection)
    if selection.noise == "constant" or is_labelled or choice.data.is_binned:
        return choice
    residuals = choice.residuals
    if is_plain and (variance := _variance_model(choice.problem, residuals)) is not CONSTANT:
        choice = automatic(*rows.weighted(variance), selection)
        residuals = choice.residuals
    is_open = is_plain and selection.knots is None and selection.spacing is None
    if is_open and exact.refutes(choice.problem.specification.scaled, residuals):
        return _interpolated(*rows.weighted(CONSTANT), is_stated=False)

    observations, model = choice.problem.observations, choice.data.noise
    if len(distinct(observations.x)) < correlation.FEWEST_ROWS:
        return choice
    is_suspected = correlation.is_suspected(residuals, choice.best.edf, len(observations))
    if is_suspected and (finer := _with_short_cycles(choice, selection)):
        choice = finer
        is_suspected = correlation.is_suspected(finer.residuals, finer.best.edf, len(observations))
    if is_suspected:
        found = Correlation.of(choice.problem, choice.best.unconstrained)
        if found and found.is_certain and not readings.is_running_total(observations):
            unit = choice.problem.units.scale**2 * (model.mean_weight if model else 1)
            return _correlated(rows, selection, variance, found, unit)
    # The spectrum alone could take a narrow peak for correlation.
    may_correlate = is_suspected or len(observations) < _MANY_ROWS
    return choice._replace(data=replace(choice.data, may_correlate=may_correlate))


def _with_short_cycles(choice: Choice, selection: Selection) -> Choice | None:
    """The search for knots stops where more gain nothing, but a short cycle gains only on many."""
    problem = choice.problem
    counts = [count for count in _MANY_KNOTS if count <= len(problem.observations)]
    if selection.knots or problem.knots >= _SEARCHED or not counts:
        return None
    among = replace(selection, knots=(problem.knots, *counts), spacing=problem.basis.spacing)
    finer = automatic(choice.dataset, choice.data, among)
    return finer if finer.problem.knots in counts else None


def _correlated(
    rows: StatedRows,
    selection: Selection,
    variance: Family | Floats,
    found: Correlation,
    unit: float,
) -> Choice:
    """`unit` takes the level of the noise to that which `StatedRows.weighted` asks for."""
    dataset, data = rows.weighted(variance, found.level * unit)
    return automatic(dataset, replace(data, correlation=found), selection)


def _interpolated(dataset: Dataset, data: Weighted, *, is_stated: bool) -> Choice:
    refusals = list[InputError]()
    for dense, positions in exact.interpolations(dataset, is_stated=is_stated):
        data = replace(data, specification=dense.specification, known=KnownNoise("exact"))
        problem = data.problem(dense.specification.basis(positions), 0.0)
        try:
            if (best := optimum(problem)).feasible:
                return Choice(dense, data, problem, best)
            refusals.append(no_curve(problem))
        except ContradictionError as error:
            refusals.append(error)
    raise refusals[-1]
