"""Input whose fit would be wrong without a word, mostly since it contradicts a default."""

import numpy as np
from scipy.special import stdtrit

from nnps_bench.common.errors import InputError
from nnps_bench.common.words import number
from nnps_bench.model.dataset import Dataset
from nnps_bench.selection.correlation import FEWEST_ROWS, Correlation
from nnps_bench.selection.search import Candidate

_CHANCE = 5e-4  # that noise around 0 is taken for a curve below it
_LEAST_FREEDOM = 5  # a curve that follows a few rows closely has shown their noise to be small
_MOST_ROWS = 10_000  # that are looked at, or up to twice as many
VISIBLE = 0.03  # of the range of y
_FOR_FEW_ROWS = 0.7  # more, over the number of rows, since few cannot show that noise is correlated
FLOOR_ADVICE = (
    "give floor=None (--floor none) to follow it there, or floor=0 (--floor 0) to hold the curve "
    "at 0"
)


def check_period(dataset: Dataset) -> None:
    """The rows do not show the period: months 1 to 12 span only 11."""
    if dataset.options.periodic and dataset.options.get("domain") is None:
        raise InputError(
            "periodic ends need the domain, which is one whole period: for the months 1 to 12, "
            "domain=(1, 13) (--domain 1,13)"
        )


def check_default_floor(dataset: Dataset, best: Candidate) -> None:
    """Noise around 0 is what a floor is for. A curve that is really below 0 is another matter."""
    y = best.problem.observations.y
    if (least := y.min()) < 0 and (y.max() <= 0 or is_below_0(best, _CHANCE)):
        raise _negative(dataset, least)


def check_exact_floor(dataset: Dataset, share: float) -> None:
    """The same for exact rows, which may be below 0 by this share of their range."""
    y = dataset.specification.observations.y
    if y.min() < -share * np.ptp(y):
        raise _negative(dataset, y.min())


def _negative(dataset: Dataset, least: float) -> InputError:
    return InputError(
        f"{dataset.name}{': ' * bool(dataset.name)}y goes down to {number(least)}, further "
        f"below 0 than its noise explains; {FLOOR_ADVICE}"
    )


def is_below_0(best: Candidate, chance: float) -> bool:
    """Student's test of the rows at which the unconstrained curve is negative."""
    problem, free = best.problem, best.reference.unconstrained
    if free.min() >= 0:
        return False
    rows, count = problem.observations, len(problem.observations)
    if count > _MOST_ROWS:
        rows = rows.taken(np.arange(0, count, count // _MOST_ROWS))
    curve = problem.basis.evaluate(free, rows.x)
    weights = np.where(curve < 0, rows.all_weights, 0)
    total = weights.sum()
    visible = (VISIBLE + _FOR_FEW_ROWS / len(rows)) * (rows.y.max() - rows.y.min())
    if not total or (depth := -(weights @ rows.y) / total) < visible:
        return False
    edf = best.cell.edf
    freedom = max(len(rows) - edf, 1)
    variance = float(rows.all_weights @ np.square(rows.y - curve)) / freedom
    # The curve has followed the noise to those rows, by about so many standard errors.
    by_selection = np.sqrt(edf * total / len(rows))

    def is_significant(variance: float, freedom: float) -> bool:
        limit = by_selection - stdtrit(max(freedom, _LEAST_FREEDOM), chance)
        return bool(depth > limit * np.sqrt(variance / total))

    if not is_significant(variance, freedom):
        return False
    if len(rows) < FEWEST_ROWS or not (correlation := Correlation.of(problem, free)):
        return True
    factor, _, left = correlation.factors(count, edf, problem.penalty.order)
    factor = max(factor * len(rows) / count, 1)  # thinned rows are less alike
    return is_significant(factor * variance, 1 / (1 / freedom + 1 / left))


def check_labels(dataset: Dataset) -> None:
    if (labels := dataset.replications) is None:
        return
    if not np.ptp(labels if dataset.weights is None else labels[dataset.weights > 0]):
        raise InputError(
            "all rows belong to one replication, and a band needs at least two to compare; "
            "give more, or leave out --replication if the rows are independent"
        )
