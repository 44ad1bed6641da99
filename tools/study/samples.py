"""Seeded samples of known curves on [0, 1]."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from nnps_bench.common.types import Floats

Curve = Callable[[Floats], Floats]


def bell(x: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


# No constant of the method was chosen with these in view.
CURVES: dict[str, Curve] = {
    "slow rise": lambda x: 2 + np.log1p(x),
    "falling step": lambda x: 1.2 - np.tanh(9 * (x - 0.35)),
    "arch": lambda x: 0.1 + x * (1 - x) ** 2,
    "seasons": lambda x: 1 + x + 0.6 * np.cos(10 * np.pi * x),
    "uptake": lambda x: np.exp(-4 * x) - np.exp(-22 * x),
    "outbreak": lambda x: 1 / np.cosh(14 * (x - 0.45)) ** 2,
    "shoulder": lambda x: bell(x, 0.5, 0.15) + 0.8 * bell(x, 0.62, 0.04),
    "rush hours": lambda x: 0.15 + bell(x, 0.33, 0.04) + 0.8 * bell(x, 0.72, 0.06),
    "line on a slope": lambda x: 0.3 - 0.2 * x + bell(x, 0.57, 0.018),
}
# These span powers of ten, for noise that grows with the curve.
WIDE_CURVES: dict[str, Curve] = {
    "two half-lives": lambda x: np.exp(-25 * x) + 0.03 * np.exp(-3 * x),
    "second wave": lambda x: 0.003 + 0.15 * bell(x, 0.2, 0.05) + 1 / np.cosh(12 * (x - 0.68)) ** 2,
    "tumour growth": lambda x: np.exp(-6 * np.exp(-4 * x)),
    "resonance": lambda x: 1 / (1 + ((x - 0.4) / 0.035) ** 2),
    "queue": lambda x: 0.05 + 0.97 * x / (1 - 0.97 * x),
    "daily traffic": lambda x: 0.01 + bell(x, 0.35, 0.05) + 0.7 * bell(x, 0.7, 0.09),
    "blood level": lambda x: 0.004 + np.exp(-6 * x) - np.exp(-30 * x),
    "rising cycles": lambda x: np.exp(4 * x + 0.7 * np.sin(8 * np.pi * x)),
    "black body": lambda x: (x + 0.06) ** -5 / np.expm1(0.9 / (x + 0.06)),
}
ROWS = (60, 300, 1_000)
NOISES = (
    "independent",
    "very little",
    "correlated, 0.3",
    "correlated, 0.6",
    "correlated, 0.8",
    "a noisy stretch",
    "counts",
    "relative",
)
# Each pair holds a value for the even seeds, and one for the odd.
_SPREADS, _PEAK_COUNTS, _RELATIVE = (0.08, 0.04), (2_000, 200), (0.1, 0.25)
_STRETCH, _LOUDER = 0.25, 5  # its share of x, and its noise over that of the rest


@dataclass(frozen=True, eq=False)
class Sample:
    noise: str
    x: Floats
    y: Floats
    truth: Floats
    deviations: Floats  # the standard deviation of each row
    rho: float = 0.0

    def error(self, fitted: Floats) -> float:
        """The root mean square distance from the truth, in units of each row's noise."""
        return float(np.sqrt(np.mean(np.square((fitted - self.truth) / self.deviations))))


def places(rng: Generator, rows: int, *, jittered: bool) -> Floats:
    """Equally spaced x, or one random x in each of as many cells."""
    return np.asarray(
        (np.arange(rows) + (rng.uniform(0.05, 0.95, rows) if jittered else 0.5)) / rows
    )


def samples(noise: str, rows: int, seeds: int) -> Iterator[Sample]:
    curves = WIDE_CURVES if noise in ("counts", "relative") else CURVES
    for (number, f), seed in product(enumerate(curves.values()), range(seeds)):
        rng = np.random.default_rng([900 + number, rows, NOISES.index(noise), seed])
        x = places(rng, rows, jittered=seed % 4 in (1, 2))
        yield _drawn(rng, noise, x, f(x) / f(np.linspace(0, 1, 10_001)).max(), seed % 2)


def _drawn(rng: Generator, noise: str, x: Floats, truth: Floats, kind: int) -> Sample:
    if noise == "counts":
        truth = _PEAK_COUNTS[kind] * truth
        return Sample(noise, x, rng.poisson(truth).astype(float), truth, np.sqrt(truth))
    if noise == "relative":
        share = _RELATIVE[kind]
        return Sample(
            noise, x, truth * rng.gamma(share**-2, share**2, len(x)), truth, share * truth
        )
    deviations = np.full(len(x), _SPREADS[kind] / (100 if noise == "very little" else 1))
    if noise == "a noisy stretch":
        start = rng.uniform(0, 1 - _STRETCH)
        deviations *= np.where((start < x) & (x < start + _STRETCH), _LOUDER, 1) / 2
    rho = float(noise.partition(", ")[2] or 0)
    shocks = rng.normal(size=len(x))
    shocks[1:] *= np.sqrt(1 - rho**2)
    return Sample(
        noise, x, truth + deviations * lfilter([1], [1, -rho], shocks), truth, deviations, rho
    )
