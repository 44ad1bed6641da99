"""What the two shortcuts give away: how far `grid` dips, and what loss `coefficients` adds."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter
from statistics import median

from nnps_bench.benchmark.ranking.results import Results, Row, grouped
from nnps_bench.benchmark.ranking.statistics import share_solved
from nnps_bench.common.words import change, counted, percent
from nnps_bench.formulations.attempt import ANSWERED
from nnps_bench.model.reference.judge import LEVELS

# For each: the column that measures its fault, that fault in words, and what it is a share of.
_FAULTS = {
    "grid": ("negativity", "broke a constraint between its points", "the data's height"),
    "coefficients": ("loss_error", "had a higher loss than need be", "the optimum"),
}


@dataclass(frozen=True, eq=False)
class Cost:
    """Of one shortcut, on the backend that solved the most with it."""

    formulation: str
    backend: str
    accuracy: str
    noun: str  # for what was solved
    answered: int
    unanswered: int
    faults: list[float]  # those beyond the accuracy level

    @property
    def share(self) -> float:
        return len(self.faults) / self.answered

    @property
    def sentence(self) -> str:
        _, fault, whole = _FAULTS[self.formulation]
        who, among = f"{self.formulation} on {self.backend}", counted(self.answered, self.noun)
        text = f"{who} {fault} in none of {among}, at {self.accuracy} accuracy."
        if self.faults:
            visible = sum(one > LEVELS["low"] for one in self.faults) / self.answered
            text = (
                f"{who} {fault} in {len(self.faults):,} of {among} ({percent(self.share)}): by "
                f"{change(median(self.faults))} of {whole} in the median of those, and by "
                f"{change(max(self.faults))} at worst."
            )
            if visible:
                text += f" In {percent(visible)} of all it was over {change(LEVELS['low'])}."
        if self.unanswered:
            text += f" The solver gave no answer to {self.unanswered:,} more."
        return text


def costs(results: Results) -> Iterator[Cost]:
    """From the unseen problems, where a shortcut was run on any."""
    for formulation, (column, _, _) in _FAULTS.items():
        runs = [run for run in results.runs if run["formulation"] == formulation and run["judged"]]
        unseen = [run for run in runs if run["dataset"] in results.unseen]
        for accuracy, own in grouped(unseen or runs, itemgetter("accuracy")).items():
            setups = grouped(own, itemgetter("backend", "settings")).values()
            best: list[Row] = max(setups, key=share_solved)
            sizes = [run[column] for run in best if run["status"] in ANSWERED]
            if sizes := [size for size in sizes if size is not None]:
                yield Cost(
                    formulation=formulation,
                    backend=best[0]["backend"],
                    accuracy=accuracy,
                    noun="random problem" if unseen else "instance",
                    answered=len(sizes),
                    unanswered=len(best) - len(sizes),
                    faults=[size for size in sizes if size > LEVELS[accuracy]],
                )
