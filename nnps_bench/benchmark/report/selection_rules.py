"""What the paper's selection rule costs, where the true curve is known."""

from contextlib import suppress
from dataclasses import dataclass
from statistics import geometric_mean

import numpy as np

from nnps_bench.benchmark.ranking.results import Results
from nnps_bench.common.errors import InputError
from nnps_bench.model.dataset import Dataset
from nnps_bench.selection.grid import RULES, Selection
from nnps_bench.selection.search import Search


@dataclass(frozen=True)
class RuleErrors:
    by_dataset: dict[str, dict[str, float]]  # the error of each rule

    @property
    def ratios(self) -> dict[str, float]:
        """The paper's error over that of `auto`."""
        return {name: own["paper"] / own["auto"] for name, own in self.by_dataset.items()}

    @property
    def mean_ratio(self) -> float:
        return geometric_mean(self.ratios.values())


def rule_errors(results: Results) -> RuleErrors:
    """Each rule is given its own grid, so the curves are fitted here and not taken from the run."""
    found = {}
    for name, source in results.sources.items():
        data = source.dataset
        if data.truth is not None and not np.array_equal(data.truth, data.y):
            with suppress(InputError):  # a shape that cannot hold on a rule's own knots
                found[name] = {rule: _error(data, rule) for rule in RULES}
    return RuleErrors({name: own for name, own in found.items() if min(own.values()) > 0})


def _error(data: Dataset, rule: str) -> float:
    """The root mean square distance from the truth, at the rows."""
    assert data.truth is not None
    best = Search(data, Selection(rule, spacing=data.keywords.get("spacing"))).best
    fitted = best.problem.basis.evaluate(best.coefficients, data.x)
    return float(np.sqrt(np.mean(np.square(fitted - data.truth))))
