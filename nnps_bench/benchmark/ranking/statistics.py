"""Means, ranks and performance profiles. `solved_seconds` and `paid_seconds` omit failures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, median_low
from typing import Any

import numpy as np
from scipy.special import betaincinv

from nnps_bench.benchmark.harness.records import FITTER, UNCOUNTED
from nnps_bench.benchmark.ranking.order import Merit, best_first
from nnps_bench.benchmark.ranking.results import Pair, Row, grouped, instance_of, name_of, pair_of
from nnps_bench.common.types import Floats
from nnps_bench.formulations import SHORTCUTS
from nnps_bench.model.reference.judge import LEVELS

CONFIDENCE = 0.95
SHIFT = 1e-3  # seconds. The customary 10 s would hide every difference between these solves.
DRIFT = 1.25  # times move this much from one command to the next
TICK = 1e-9  # a plug-in may report a time of 0
_MANY_TRIALS = 3_000  # from here on a bound can be under 0.1 %, and so it gets a second decimal


def shifted_geometric_mean(seconds: Sequence[float], shift: float = SHIFT) -> float:
    return float(np.exp(np.mean(np.log(np.add(seconds, shift)))) - shift)


def whole_seconds(run: Row) -> float:
    """From rows to coefficients, as far as the run got."""
    return float(sum(run[f"{stage}_seconds"] or 0.0 for stage in ("build", "lower", "solve")))


def error_of(run: Row) -> float:
    """What the accuracy level is held against. A run without an answer has no digit right."""
    return (
        np.inf
        if run["negativity"] is None
        else float(max(run["loss_error"] or 0, run["negativity"]))
    )


def is_out_of_time(run: Row) -> bool:
    """It hit the time limit, or was not tried because a smaller instance had."""
    return bool(run["status"] == "time_limit" and not run["solved"])


def reach(runs: Sequence[Row]) -> dict[str, Any]:
    """How far some runs got, whatever level they were judged at, and in what time."""
    errors = np.sort([error_of(run) for run in runs])
    return {
        "within": {name: float(np.mean(errors <= level)) for name, level in LEVELS.items()},
        "error": float(errors[(len(errors) - 1) // 2]),
        **{key: median_of(key, runs) for key in ("solve_seconds", "dual_residual", "duality_gap")},
    }


def median_of(column: str, runs: Iterable[Row]) -> float | None:
    values = [run[column] for run in runs if run[column] is not None]
    return median_low(values) if values else None


def percentile_seconds(runs: Iterable[Row], percent: float) -> float | None:
    """Of the whole time. A user waits for a failure too, so every run that was tried counts."""
    times = [whole_seconds(run) for run in runs if run["tried"]]
    return float(np.percentile(times, percent, method="inverted_cdf")) if times else None


def solved_seconds(runs: Iterable[Row]) -> float | None:
    times = [run["solve_seconds"] for run in runs if run["solved"]]
    return max(shifted_geometric_mean(times), 0.0) if times else None


def paid_seconds(runs: Iterable[Row]) -> float | None:
    """What a user waits for a solved run: building and lowering too."""
    times = [whole_seconds(run) for run in runs if run["solved"]]
    return max(shifted_geometric_mean(times), 0.0) if times else None


def mean_rounds(runs: Iterable[Row]) -> float | None:
    counts = [run["rounds"] for run in runs if run["rounds"] is not None]
    return fmean(counts) if counts else None


def upper_bound(count: int, trials: int) -> float:
    """The one-sided 95 % Clopper–Pearson (1934) upper bound on a binomial proportion."""
    return float(betaincinv(count + 1, trials - count, CONFIDENCE)) if count < trials else 1.0


def failure_rates(misses: int, overclaims: int, runs: int) -> str:
    missed, overclaimed = share_with_bound(misses, runs), share_with_bound(overclaims, runs)
    return f"missed {missed}, and overclaimed {overclaimed}"


def share_with_bound(count: int, trials: int) -> str:
    """The bound is rounded up, so that it stays one."""
    percent = 100 * upper_bound(count, trials)
    steps = 10 if trials < _MANY_TRIALS else 100
    return f"{count:,} of {trials:,} (at most {np.ceil(steps * percent) / steps:g}%)"


def misses_among(misses: int, runs: int, unseen: bool) -> str:
    """Only random problems give a bound on the share."""
    return share_with_bound(misses, runs) if unseen else f"{misses:,} of {runs:,}"


@dataclass(frozen=True)
class Tally:
    """Some judged runs of one pair or fitter."""

    runs: int
    misses: int
    seconds: float | None  # the mean whole time of those that are solved
    seconds_99: float | None  # the 99th percentile of all

    @property
    def share(self) -> float:
        return 1 - self.misses / self.runs


def tally(runs: Iterable[Row]) -> Tally | None:
    own = [run for run in runs if run["judged"]]
    misses = sum(not run["solved"] for run in own)
    return Tally(len(own), misses, paid_seconds(own), percentile_seconds(own, 99)) if own else None


@dataclass(frozen=True)
class Standing:
    formulation: str
    backend: str
    runs: int
    solved: int
    overclaims: int
    seconds: float  # of the solve, where a run that is not solved is charged the time limit
    whole_seconds: float  # the same with building and lowering
    selections: int
    matched: int
    solved_seconds: float | None
    spared: int  # not tried after a limit at a smaller size, and so not solved
    refused: int  # runs that it could not try, or was not given; they are not among `runs`
    binding: Tally | None
    idle: Tally | None
    out_of_time: int
    paid_seconds: float | None  # of the solved runs, with building and lowering
    rounds: float | None  # the mean, over the runs that were not stopped
    seconds_99: float | None  # the 99th percentile of the whole time
    slowest_seconds: float | None

    @property
    def name(self) -> str:
        return name_of(self.formulation, self.backend)

    @property
    def is_fitter(self) -> bool:
        return self.formulation == FITTER

    @property
    def inexact(self) -> bool:
        return self.formulation in SHORTCUTS

    @property
    def is_ranked(self) -> bool:
        return not (self.refused or self.inexact or self.is_fitter)

    @property
    def misses(self) -> int:
        return self.runs - self.solved

    @property
    def matches(self) -> str:
        return f"{self.matched} of {self.selections}" if self.selections else "–"

    @property
    def merit(self) -> Merit:
        matched = self.matched / max(self.selections, 1)
        return Merit(self.share, self.whole_seconds, matched, self.refused, self.inexact)

    @property
    def share(self) -> float:
        return self.solved / self.runs


def standings(
    runs: Iterable[Row], selections: Iterable[dict[str, Any]], time_limit: float
) -> list[Standing]:
    """Pairs at one level: by share solved, then by selections matched, then by time.

    A pair that refused some instances has had an easier task, and is listed apart, at the end.
    So are the shortcuts and the fitters.
    """
    chosen = grouped(selections, lambda row: (row["formulation"], row["backend"]))
    table = []
    for pair, asked in grouped(runs, pair_of).items():
        if not (own := [run for run in asked if run["judged"]]):
            continue
        solved = [run for run in own if run["solved"]]
        charged = [time_limit] * (len(own) - len(solved))
        table.append(
            Standing(
                *pair,
                runs=len(own),
                solved=len(solved),
                overclaims=sum(run["overclaim"] for run in own),
                seconds=shifted_geometric_mean([run["solve_seconds"] for run in solved] + charged),
                whole_seconds=shifted_geometric_mean([*map(whole_seconds, solved), *charged]),
                selections=len(chosen.get(pair, [])),
                matched=sum(row["matched"] for row in chosen.get(pair, [])),
                solved_seconds=solved_seconds(own),
                spared=sum(not run["tried"] for run in own),
                refused=sum(run["status"] in UNCOUNTED for run in asked),
                binding=tally(run for run in own if run["binds"]),
                idle=tally(run for run in own if not run["binds"]),
                out_of_time=sum(map(is_out_of_time, own)),
                paid_seconds=paid_seconds(own),
                rounds=mean_rounds(own),
                seconds_99=percentile_seconds(own, 99),
                slowest_seconds=percentile_seconds(own, 100),
            )
        )
    return sorted(best_first(table, lambda row: row.merit), key=lambda row: row.is_fitter)


def performance_ratios(runs: Sequence[Row]) -> dict[Pair, Floats]:
    """Dolan and Moré's ratios, sorted: each time over the instance's best, or ∞ if not solved."""

    def seconds(run: Row) -> float:
        return max(whole_seconds(run), TICK) if run["solved"] else np.inf

    best = {key: min(map(seconds, own)) for key, own in grouped(runs, instance_of).items()}
    return {
        pair: np.sort([seconds(r) / best[instance_of(r)] if r["solved"] else np.inf for r in own])
        for pair, own in grouped(runs, pair_of).items()
    }


def profile(ratios: Floats, factors: Floats) -> Floats:
    """The share of instances that are solved within each factor of the best time."""
    return np.searchsorted(ratios, factors, side="right") / len(ratios)


def share_solved(runs: Sequence[Row]) -> float:
    return float(sum(run["solved"] for run in runs) / len(runs))
