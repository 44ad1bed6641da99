"""What the paper's selection rule costs, where the true curve is known."""

from contextlib import suppress
from dataclasses import dataclass
from statistics import geometric_mean

import numpy as np

from nnps_bench._errors import InputError
from nnps_bench.fitting.rules_compared import errors_by_rule
from nnps_bench.ranking.results import Results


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
                found[name] = errors_by_rule(data)
    return RuleErrors({name: own for name, own in found.items() if min(own.values()) > 0})
