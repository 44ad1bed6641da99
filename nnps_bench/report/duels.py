"""Two contenders on the runs that both have made, with intervals from resampling.

The cells of one data set succeed and fail together, so whole data sets are resampled: the
jackknife leaves out each in turn. It needs no random numbers, and with Student's t its intervals
hold their level on a handful of data sets, where the bootstrap's are too narrow.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from nnps_bench._types import Floats
from nnps_bench.report.results import Row, instance_of
from nnps_bench.report.statistics import SHIFT, TICK, share_solved, solved_seconds

CONFIDENCE = 0.95
FEWEST_DATASETS = 5  # with fewer, instances are resampled, and the result is about these data alone


class Interval(NamedTuple):
    value: float
    low: float
    high: float


def jackknife(
    units: Sequence[Hashable], rows: Floats, statistic: Callable[[Floats], Floats]
) -> Interval:
    """A statistic of the columns' means. Rows of one unit are left out together."""
    numbers = {unit: number for number, unit in enumerate(dict.fromkeys(units))}
    value, count = float(statistic(rows.mean(axis=0))), len(numbers)
    if count < 2:
        return Interval(value, -math.inf, math.inf)
    owners = [numbers[unit] for unit in units]
    sums = np.array([np.bincount(owners, column) for column in rows.T])
    means_without = (sums.sum(axis=1, keepdims=True) - sums) / (len(rows) - np.bincount(owners))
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


@dataclass(frozen=True)
class Duel:
    """One contender against another. The ratios are over the runs that both solved."""

    lead: Interval | None  # in the share solved
    time_ratio: Interval | None
    iteration_ratio: float | None
    both_solved: int


def duel(one: Contender, other: Contender, by_dataset: bool) -> Duel:
    def units(pairs: list[tuple[Row, Row]]) -> list[Hashable]:
        return [run["dataset"] if by_dataset else instance_of(run) for run, _ in pairs]

    shared = [(run, other.runs[key]) for key, run in one.runs.items() if key in other.runs]
    if not shared:
        return Duel(None, None, None, 0)
    gains = np.array([[a["solved"] - b["solved"]] for a, b in shared], dtype=float)
    lead = jackknife(units(shared), gains, lambda means: means[0])
    lead = Interval(lead.value, max(lead.low, -1.0), min(lead.high, 1.0))
    both = [(a, b) for a, b in shared if a["solved"] and b["solved"]]
    if not both:
        return Duel(lead, None, None, 0)
    seconds = np.maximum([[a["solve_seconds"], b["solve_seconds"]] for a, b in both], TICK)
    log_ratio = jackknife(units(both), np.log1p(seconds / SHIFT), _log_ratio)
    with np.errstate(over="ignore"):
        time_ratio = Interval(*np.exp(log_ratio).tolist())
    counts = [(a["iterations"], b["iterations"]) for a, b in both]
    ratios = [own / rival for own, rival in counts if own and rival]
    return Duel(lead, time_ratio, geometric_mean(ratios) if ratios else None, len(both))


def _log_ratio(means: Floats) -> Floats:
    """Of two shifted geometric means, from the means of log(1 + time / shift)."""
    return np.asarray(np.log(np.expm1(means[0]) / np.expm1(means[1])))
