"""Two contenders on the runs that both have made, with intervals from resampling.

The cells of one data set succeed and fail together, so whole data sets are resampled: the
jackknife leaves out each in turn. It needs no random numbers, and with Student's t its intervals
hold their level on a handful of data sets, where the bootstrap's are too narrow.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from nnps_bench.benchmark.ranking.order import Merit
from nnps_bench.benchmark.ranking.results import Row, instance_of
from nnps_bench.benchmark.ranking.statistics import (
    CONFIDENCE,
    SHIFT,
    TICK,
    is_out_of_time,
    paid_seconds,
    share_solved,
    solved_seconds,
    upper_bound,
    whole_seconds,
)
from nnps_bench.common.types import Floats, Ints

FEWEST_DATASETS = 5  # with fewer, instances are resampled, and the result is about these data alone


class Interval(NamedTuple):
    value: float
    low: float
    high: float


def jackknife(units: Ints, rows: Floats, statistic: Callable[[Floats], Floats]) -> Interval:
    """A statistic of the columns' means. Rows of one unit are left out together."""
    distinct, groups = np.unique(units, return_inverse=True)
    value, count = float(statistic(rows.mean(axis=0))), len(distinct)
    if count < 2:
        return Interval(value, -math.inf, math.inf)
    sums = np.array([np.bincount(groups, column) for column in rows.T])
    means_without = (sums.sum(axis=1, keepdims=True) - sums) / (len(rows) - np.bincount(groups))
    error = np.sqrt((count - 1) * statistic(means_without).var())
    margin = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * error)
    return Interval(value, value - margin, value + margin)


@dataclass(frozen=True, eq=False)
class Contender:
    """A formulation or a backend. Its judged runs have the same keys as a rival's."""

    name: str
    runs: dict[Hashable, Row]
    refused: frozenset[Hashable] = frozenset()  # instances that it was not able to try

    @cached_property
    def share(self) -> float:
        return share_solved(list(self.runs.values()))

    @cached_property
    def seconds(self) -> float | None:
        return solved_seconds(self.runs.values())

    @cached_property
    def paid_seconds(self) -> float | None:
        return paid_seconds(self.runs.values())

    @property
    def merit(self) -> Merit:
        return Merit(self.share, self.paid_seconds, refused=len(self.refused))

    @property
    def misses(self) -> int:
        return sum(not run["solved"] for run in self.runs.values())

    @property
    def overclaims(self) -> int:
        return sum(run["overclaim"] for run in self.runs.values())

    @property
    def out_of_time(self) -> int:
        return sum(is_out_of_time(run) for run in self.runs.values())

    @property
    def not_tried(self) -> int:
        return sum(not run["tried"] for run in self.runs.values())

    # Reading a run's fields is slow, so it is done once for all of a contender's comparisons.
    @cached_property
    def places(self) -> dict[Hashable, int]:
        return {key: place for place, key in enumerate(self.runs)}

    @cached_property
    def facts(self) -> Floats:
        """Four rows: solved, the solver's time, iterations and the whole time, or NaN."""
        fields = itemgetter("solved", "solve_seconds", "iterations")
        return np.array([(*fields(run), whole_seconds(run)) for run in self.runs.values()], float).T

    @cached_property
    def datasets(self) -> Ints:
        return _numbered(run["dataset"] for run in self.runs.values())

    @cached_property
    def instances(self) -> Ints:
        return _numbered(map(instance_of, self.runs.values()))


@dataclass(frozen=True)
class PairedComparison:
    """One contender against another. The ratios are over the runs that both solved."""

    lead: Interval | None  # in the share solved
    time_ratio: Interval | None = None  # of the whole time
    solver_time_ratio: Interval | None = None
    iteration_ratio: Interval | None = None


def compare_paired(one: Contender, other: Contender, by_dataset: bool) -> PairedComparison:
    rivals = np.array([other.places.get(key, -1) for key in one.runs])
    if not (shared := rivals >= 0).any():
        return PairedComparison(None)
    units = (one.datasets if by_dataset else one.instances)[shared]
    # Each has one row for each run, and one column for each side.
    solved, seconds, iterations, whole = np.stack(
        [one.facts[:, shared], other.facts[:, rivals[shared]]], 2
    )
    lead = jackknife(units, solved, _difference)
    if lead.high - lead.low < 1e-12 and one is not other:
        # Resampling sees no variance where all units agree, but a rare kind may not have come up.
        margin = upper_bound(0, len(np.unique(units))) * (abs(lead.value) or 1)
        lead = Interval(lead.value, lead.value - margin, lead.value + margin)
    lead = Interval(lead.value, max(lead.low, -1.0), min(lead.high, 1.0))
    if not (both := solved.all(axis=1)).any():
        return PairedComparison(lead)
    time_ratio, solver_time_ratio = (
        _ratio(units[both], np.log1p(np.maximum(times[both], TICK) / SHIFT), _log_ratio)
        for times in (whole, seconds)
    )
    iteration_ratio = None
    if (counted := both & (iterations > 0).all(axis=1)).any():
        iteration_ratio = _ratio(units[counted], np.log(iterations[counted]), _difference)
    return PairedComparison(lead, time_ratio, solver_time_ratio, iteration_ratio)


def lead_from_time_limits(one: Contender, other: Contender) -> float:
    """The part of the lead in the share solved that comes from runs that were out of time."""
    shared = [(run, other.runs[key]) for key, run in one.runs.items() if key in other.runs]
    won = sum(own["solved"] and is_out_of_time(rival) for own, rival in shared)
    lost = sum(rival["solved"] and is_out_of_time(own) for own, rival in shared)
    return float(won - lost) / max(len(shared), 1)


def _numbered(labels: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels])


@np.errstate(over="ignore")
def _ratio(units: Ints, rows: Floats, logarithm: Callable[[Floats], Floats]) -> Interval:
    return Interval(*np.exp(jackknife(units, rows, logarithm)).tolist())


def _difference(means: Floats) -> Floats:
    return np.asarray(means[0] - means[1])


def _log_ratio(means: Floats) -> Floats:
    """Of two shifted geometric means, from the means of log(1 + time / shift)."""
    return np.asarray(np.log(np.expm1(means[0]) / np.expm1(means[1])))
