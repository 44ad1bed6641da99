"""Means, ranks and performance profiles. A run that is not solved is never left out of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nnps_bench._types import Floats
from nnps_bench.report.results import Pair, Row, grouped, instance_of, pair_of

SHIFT = 1e-3  # seconds. The customary 10 s would hide every difference between these solves.
TIE = 1.25  # times drift this much from one run to the next, so closer ones are not told apart
TICK = 1e-9  # a plug-in may report a time of 0


def shifted_geometric_mean(seconds: Sequence[float], shift: float = SHIFT) -> float:
    return float(np.exp(np.mean(np.log(np.add(seconds, shift)))) - shift)


def whole_seconds(run: Row) -> float:
    return float(run["build_seconds"] + run["lower_seconds"] + run["solve_seconds"])


@dataclass(frozen=True)
class Standing:
    formulation: str
    backend: str
    runs: int
    solved: int
    overclaims: int
    seconds: float  # of the solve, where a run that is not solved is charged the time limit
    whole_seconds: float  # likewise, with building and lowering
    selections: int
    matched: int

    @property
    def share(self) -> float:
        return self.solved / self.runs

    @property
    def merit(self) -> tuple[float, float]:
        return self.share, self.matched / max(self.selections, 1)

    def ties_with(self, other: "Standing") -> bool:
        fast, slow = sorted([self.seconds, other.seconds])
        return self.merit == other.merit and slow <= TIE * fast


def standings(
    runs: Iterable[Row], selections: Iterable[dict[str, Any]], time_limit: float
) -> list[Standing]:
    """Pairs at one accuracy: by share solved, then by selections matched, then by time."""
    chosen = grouped(selections, lambda row: (row["formulation"], row["backend"]))
    table = []
    for pair, own in grouped(runs, pair_of).items():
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
            )
        )
    return sorted(table, key=lambda row: (-row.merit[0], -row.merit[1], row.seconds))


def performance_ratios(runs: Sequence[Row]) -> dict[Pair, Floats]:
    """Dolan and Moré's ratios, sorted: each time over the instance's best, or ∞ if not solved."""

    def seconds(run: Row) -> float:
        return max(run["solve_seconds"], TICK) if run["solved"] else np.inf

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
