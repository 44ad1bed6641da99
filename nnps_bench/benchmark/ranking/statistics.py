"""The figures of one pair or fitter, and of one against another.

The cells of one data set succeed and fail together, so an interval resamples whole data sets: the
jackknife leaves out each in turn. It needs no random numbers, and with Student's t it holds its
level on a handful of data sets, where the bootstrap's intervals are too narrow.
"""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from nnps_bench.benchmark.harness.records import FITTER
from nnps_bench.benchmark.ranking.results import Row, grouped, instance_of, name_of, setup_of
from nnps_bench.common.types import Floats, Ints
from nnps_bench.formulations import SHORTCUTS

CONFIDENCE = 0.95
FEWEST_DATASETS = 5  # with fewer, instances are resampled, and the result is about these data alone
DRIFT = 1.25  # times move this much from one command to the next
TICK = 1e-6  # the least time that counts, since a program may report 0
_MANY_TRIALS = 3_000  # from here on a bound can be under 0.1 %, and so it gets a second decimal


def solver_seconds(run: Row) -> float:
    return max(float(run["solve_seconds"] or 0.0), TICK)


def whole_seconds(run: Row) -> float:
    """From rows to coefficients, as far as the run got."""
    return solver_seconds(run) + float(run["build_seconds"] or 0) + float(run["lower_seconds"] or 0)


def mean_seconds(times: Iterable[float]) -> float | None:
    """A geometric mean. It has no shift, which would hide the differences between short times."""
    return geometric_mean(own) if (own := list(times)) else None


def upper_bound(count: int, trials: int) -> float:
    """The one-sided 95 % Clopper–Pearson (1934) upper bound on a binomial proportion."""
    return float(betaincinv(count + 1, trials - count, CONFIDENCE)) if count < trials else 1.0


def share_with_bound(count: int, trials: int) -> str:
    """The bound is rounded up, so that it stays one."""
    percent = 100 * upper_bound(count, trials)
    steps = 10 if trials < _MANY_TRIALS else 100
    return f"{count:,} of {trials:,} (at most {np.ceil(steps * percent) / steps:g}%)"


class Tally:
    """Some runs of one pair or fitter, at one accuracy and settings.

    `lacking` are those of the problems with a proof on which it has no judged run: it declined
    them, was stopped before them, or has not reached them yet.
    """

    def __init__(self, asked: list[Row], problems: frozenset[Hashable] = frozenset()) -> None:
        self.formulation, self.backend, self.accuracy, self.settings = setup_of(asked[0])
        self.name = name_of(self.formulation, self.backend)
        self.is_fitter, self.is_shortcut = self.formulation == FITTER, self.formulation in SHORTCUTS
        self.asked = asked
        self.judged: dict[Hashable, Row] = {instance_of(r): r for r in asked if r["judged"]}
        self.lacking = problems - self.judged.keys()

        runs = self.judged.values()
        solved = [run for run in runs if run["solved"]]
        self.runs, self.solved, self.misses = len(runs), len(solved), len(runs) - len(solved)
        self.share = self.solved / max(self.runs, 1)
        self.overclaims = sum(run["overclaim"] for run in runs)
        self.declined = sum(run["status"] == "unsupported" for run in asked)
        # It hit the limit, or was not tried because it had hit the limit before.
        late = (run for run in asked if run["status"] in ("time_limit", "untried"))
        self.out_of_time = sum(not run["solved"] for run in late)
        self.seconds = mean_seconds(map(whole_seconds, solved))
        self.solver_seconds = mean_seconds(map(solver_seconds, solved))

    def seconds_within(self, percent: float) -> float | None:
        """A percentile of the whole time. A user waits for a failure too, so those count."""
        times = [whole_seconds(run) for run in self.judged.values() if run["tried"]]
        return float(np.percentile(times, percent, method="inverted_cdf")) if times else None

    def missed(self, unseen: bool) -> str:
        """Only random problems give a bound on the share."""
        if unseen:
            return share_with_bound(self.misses, self.runs)
        return f"{self.misses:,} of {self.runs:,}"

    @property
    def merit(self) -> tuple[float, ...]:
        """The less, the better. One that lacks problems may have had an easier task."""
        return len(self.lacking), -self.share, self.seconds or math.inf

    @cached_property
    def places(self) -> dict[Hashable, int]:
        return {instance: place for place, instance in enumerate(self.judged)}

    @cached_property
    def facts(self) -> Floats:
        """A row for each of: the data set's number, solved, the two times, and the iterations."""
        numbers: dict[str, int] = {}
        rows = [
            (
                *(numbers.setdefault(run["dataset"], len(numbers)), run["solved"]),
                *(whole_seconds(run), solver_seconds(run), run["iterations"]),
            )
            for run in self.judged.values()
        ]
        return np.array(rows, float).reshape(-1, 5).T


def tallies(runs: Iterable[Row]) -> list[Tally]:
    """One for each setup that has a judged run. Being right comes before being fast."""
    groups = grouped(runs, setup_of).values()
    proven = (run for own in groups for run in own if run["judged"] and run["proven"])
    problems = frozenset[Hashable](map(instance_of, proven))
    found = (Tally(own, problems) for own in groups)
    return sorted((one for one in found if one.runs), key=lambda one: one.merit)


class Interval(NamedTuple):
    value: float
    low: float
    high: float


def jackknife(units: Ints, values: Floats) -> Interval:
    """Of the mean. The values of one unit are left out together."""
    distinct, groups = np.unique(units, return_inverse=True)
    mean, count = float(values.mean()), len(distinct)
    if count < 2:
        return Interval(mean, -math.inf, math.inf)
    without = (values.sum() - np.bincount(groups, values)) / (len(values) - np.bincount(groups))
    margin = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * np.sqrt((count - 1) * without.var()))
    return Interval(mean, mean - margin, mean + margin)


@dataclass(frozen=True)
class Comparison:
    """One against another, on the instances of both. A ratio is over those that both solved."""

    lead: Interval | None = None  # in the share solved
    time: Interval | None = None  # from rows to coefficients
    solver_time: Interval | None = None
    iterations: Interval | None = None


def compared(one: Tally, other: Tally) -> Comparison:
    rivals = np.array([other.places.get(instance, -1) for instance in one.judged], int)
    if not (shared := rivals >= 0).any():
        return Comparison()
    own, theirs = one.facts[:, shared], other.facts[:, rivals[shared]]
    units = own[0].astype(np.intp)
    if len(np.unique(units)) < FEWEST_DATASETS:
        units = np.arange(len(units))
    value, low, high = jackknife(units, own[1] - theirs[1])
    if high - low < 1e-12 and one is not other:
        # Resampling sees no variance where all units agree, but a rare kind may not have come up.
        margin = upper_bound(0, len(np.unique(units))) * (abs(value) or 1)
        low, high = value - margin, value + margin

    @np.errstate(over="ignore")
    def ratio(row: int) -> Interval | None:
        if not (both := (own[1] * theirs[1] * own[row] * theirs[row]) > 0).any():
            return None
        logarithms = np.log(own[row, both] / theirs[row, both])
        return Interval(*np.exp(jackknife(units[both], logarithms)).tolist())

    return Comparison(Interval(value, max(low, -1.0), min(high, 1.0)), ratio(2), ratio(3), ratio(4))
