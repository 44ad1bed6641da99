"""`density` beside SciPy's kernel estimate."""

from itertools import product
from typing import Any

import numpy as np
from scipy import stats

import nnps_bench as nb
from tools.study.tables import ratios, table

# For each group, the laws whose density starts at an edge, and those that fade out smoothly.
LAWS: dict[str, dict[str, Any]] = {
    "tuning, with an edge": {
        "exponential": stats.expon(),
        "uniform": stats.uniform(),
        "beta(1, 3)": stats.beta(1, 3),
        "log-normal": stats.lognorm(0.9),
    },
    "tuning, without": {"normal": stats.norm(), "gamma(5)": stats.gamma(5), "t(5)": stats.t(5)},
    "held out, with an edge": {
        "half-normal": stats.halfnorm(),
        "Lomax(6)": stats.lomax(6),
        "Weibull(1.3)": stats.weibull_min(1.3),
        "rising to its end": stats.powerlaw(2.5),
    },
    "held out, without": {
        "logistic": stats.logistic(),
        "Gumbel": stats.gumbel_r(),
        "two modes": stats.dweibull(2.5),
        "Laplace": stats.laplace(),
    },
}
SIZES = (100, 1_000, 10_000)
_SMALL = 40


def _ratio(law: Any, size: int, seed: int) -> float:
    """Of the root integrated squared errors."""
    sample = law.rvs(size, random_state=np.random.default_rng([size, seed]))
    x = np.linspace(law.ppf(1e-4), law.ppf(1 - 1e-4), 1_000)
    ours = nb.density(sample)(x)
    theirs, truth = stats.gaussian_kde(sample)(x), law.pdf(x)
    return float(np.linalg.norm(ours - truth) / np.linalg.norm(theirs - truth))


def _at_the_mode(law: Any, size: int, seed: int) -> tuple[float, bool]:
    """The height over the true one, and whether there is a notice."""
    density = nb.density(law.rvs(size, random_state=np.random.default_rng([400, size, seed])))
    x = np.linspace(law.ppf(0.01), law.ppf(0.99), 1_001)
    mode = x[law.pdf(x).argmax()]
    return float(density(mode) / law.pdf(mode)), bool(density.notices)


def _modes(seeds: int) -> None:
    rows = []
    for (name, law), size in product(LAWS["held out, without"].items(), (_SMALL, SIZES[1])):
        height, noticed = np.mean([_at_the_mode(law, size, n) for n in range(25 * seeds)], 0)
        rows.append([name, size, f"{height:.2f}", f"{noticed:.0%}"])
    headers = ["Law", "Values", "Height over the truth", "Any notice"]
    table("At the mode", headers, rows)


def study(seeds: int) -> None:
    _errors(seeds)
    _modes(seeds)


def _errors(seeds: int) -> None:
    found = {
        (group, name, size): [_ratio(law, size, seed) for seed in range(seeds)]
        for group, laws in LAWS.items()
        for (name, law), size in product(laws.items(), SIZES)
    }

    def row(label: str) -> list[str]:
        own = {
            key: values
            for key, values in found.items()
            if key[0].startswith(label) or key[1] == label
        }
        by_size = [
            [v for key in own if key[2] in sizes for v in own[key]]
            for sizes in (SIZES, *zip(SIZES))
        ]
        return [label, *map(ratios, by_size)]

    labels = ["tuning", "held out", *LAWS, *(name for laws in LAWS.values() for name in laws)]
    table(
        "Error over that of gaussian_kde, as the geometric mean (and the worst)",
        ["Laws", "All sizes", *(f"{size:,} values" for size in SIZES)],
        map(row, labels),
    )
