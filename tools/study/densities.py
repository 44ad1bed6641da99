"""`density` beside SciPy's kernel estimate."""

from itertools import product
from typing import Any

import numpy as np
from scipy import stats

import nnps_bench as nb
from tools.study.tables import ratios, table

# The laws whose density starts at an edge, and those that fade out smoothly.
LAWS: dict[str, dict[str, Any]] = {
    "with an edge": {
        "half-normal": stats.halfnorm(),
        "Lomax(6)": stats.lomax(6),
        "Weibull(1.3)": stats.weibull_min(1.3),
        "rising to its end": stats.powerlaw(2.5),
    },
    "without": {
        "logistic": stats.logistic(),
        "Gumbel": stats.gumbel_r(),
        "two modes": stats.dweibull(2.5),
        "Laplace": stats.laplace(),
    },
}
SIZES = (100, 1_000, 10_000)


def _ratio(law: Any, size: int, seed: int) -> float:
    """Of the root integrated squared errors."""
    sample = law.rvs(size, random_state=np.random.default_rng([size, seed]))
    x = np.linspace(law.ppf(1e-4), law.ppf(1 - 1e-4), 1_000)
    ours = nb.density(sample)(x)
    theirs, truth = stats.gaussian_kde(sample)(x), law.pdf(x)
    return float(np.linalg.norm(ours - truth) / np.linalg.norm(theirs - truth))


def study(seeds: int) -> None:
    def cell(laws: dict[str, Any], size: int) -> str:
        return ratios(_ratio(law, size, seed) for law, seed in product(laws.values(), range(seeds)))

    table(
        "Error over that of gaussian_kde, as the geometric mean (and the worst)",
        ["Laws", *(f"{size:,} values" for size in SIZES)],
        ([group, *(cell(laws, size) for size in SIZES)] for group, laws in LAWS.items()),
    )
