"""What the bands hold where the noise is stated and the rows are few, on held-out curves."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

import nnps_bench as nb
from nnps_bench.common.types import Floats
from tools.study.samples import CURVES
from tools.study.tables import table

_SAMPLES = 10  # of each curve, for each of the study's seeds
_X = np.linspace(0, 1, 50)
_SMOOTH = ("slow rise", "falling step", "arch", "uptake", "outbreak")
_LAWS = (stats.gumbel_r(), stats.t(8), stats.beta(3, 5), stats.lognorm(0.4))
_VALUES = 40  # in a sample of one of those laws

# From heights between 0 and 1: the true curve, the rows' y, and the options that state their noise.
Draw = Callable[[Floats, Generator], tuple[Floats, Any, dict[str, Any]]]


def _counts(base: float, rise: float) -> Draw:
    return lambda h, rng: (base + rise * h, rng.poisson(base + rise * h), {"noise": "counts"})


def _shares(trials: int) -> Draw:
    return lambda h, rng: (0.05 + 0.8 * h, rng.binomial(trials, 0.05 + 0.8 * h), {"trials": trials})


def _measured(heights: Floats, rng: Generator) -> tuple[Floats, Any, dict[str, Any]]:
    errors = rng.uniform(0.05, 0.3, len(heights))
    return 1 + heights, rng.normal(1 + heights, errors), {"errors": errors}


_KINDS: dict[str, Draw] = {
    "counts, means from 5 to 30": _counts(5, 25),
    "counts, means under 1": _counts(0.1, 0.8),
    "shares of 12 trials": _shares(12),
    "outcomes of 0 and 1": _shares(1),
    "stated errors": _measured,
}


def _of_curves(draw: Draw, penalty_order: int, samples: int) -> str:
    everywhere, at_the_top = [], []
    for (number, name), seed in product(enumerate(_SMOOTH), range(samples)):
        heights = CURVES["held out"][name](_X)
        rng = np.random.default_rng([300 + number, seed])
        truth, y, options = draw((heights - heights.min()) / np.ptp(heights), rng)
        low, high = nb.fit(_X, y, select="auto", penalty_order=penalty_order, **options).band(_X)
        held = (low <= truth) & (truth <= high)
        everywhere.append(held.mean())
        at_the_top.append(held[truth.argmax()])
    return f"{np.mean(everywhere):.1%} ({np.mean(at_the_top):.1%})"


def _of_densities(penalty_order: int, samples: int) -> str:
    """Between the quantiles 0.1 and 0.9, and at the mode."""
    everywhere, at_the_top = [], []
    for (number, law), seed in product(enumerate(_LAWS), range(samples)):
        sample = law.rvs(_VALUES, random_state=np.random.default_rng([400 + number, seed]))
        x = law.ppf(np.linspace(0.1, 0.9, 81))
        low, high = nb.density(sample, penalty_order=penalty_order).band(x)
        held = (low <= law.pdf(x)) & (law.pdf(x) <= high)
        everywhere.append(held.mean())
        at_the_top.append(held[law.pdf(x).argmax()])
    return f"{np.mean(everywhere):.1%} ({np.mean(at_the_top):.1%})"


def study(seeds: int) -> None:
    orders, samples = (2, 1, 3), _SAMPLES * seeds
    rows = [
        [name, *(_of_curves(draw, order, samples) for order in orders)]
        for name, draw in _KINDS.items()
    ]
    rows.append([f"density of {_VALUES} values", *(_of_densities(d, samples) for d in orders)])
    table(
        "What 95 % bands hold, on average (and at the curve's highest point)",
        ["Rows", *(f"Penalty order {order}" for order in orders)],
        rows,
    )
