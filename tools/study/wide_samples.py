"""Seeded samples whose noise grows with the curve, of curves that span powers of ten."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from nnps_bench.common.types import Floats
from tools.study.samples import Sample, bell, places

# The constants of the noise model were chosen with the first group in view, and without the second.
CURVES: dict[str, dict[str, Callable[[Floats], Floats]]] = {
    "tuning": {
        "growth": lambda x: np.exp(6 * x),
        "decay to a background": lambda x: 0.002 + np.exp(-14 * x),
        "wave and tail": lambda x: bell(x, 0.25, 0.06) + 0.02 * np.exp(-2 * x),
        "life table": lambda x: (
            0.02 * np.exp(-60 * x) + 0.003 * bell(x, 0.22, 0.05) + np.exp(7 * (x - 1))
        ),
        "two lines": lambda x: 0.004 + bell(x, 0.3, 0.03) + 0.1 * bell(x, 0.7, 0.05),
        "adoption": lambda x: 0.003 + 1 / (1 + np.exp(-18 * (x - 0.55))),
        "power law": lambda x: (x + 0.03) ** -1.8,
        "seasons": lambda x: np.exp(2.5 * np.sin(5 * np.pi * x)),
        "reporting delay": lambda x: 0.00002 + x**2 * np.exp(-16 * x),
    },
    "held out": {
        "two half-lives": lambda x: np.exp(-25 * x) + 0.03 * np.exp(-3 * x),
        "second wave": lambda x: (
            0.003 + 0.15 * bell(x, 0.2, 0.05) + 1 / np.cosh(12 * (x - 0.68)) ** 2
        ),
        "tumour growth": lambda x: np.exp(-6 * np.exp(-4 * x)),
        "resonance": lambda x: 1 / (1 + ((x - 0.4) / 0.035) ** 2),
        "queue": lambda x: 0.05 + 0.97 * x / (1 - 0.97 * x),
        "daily traffic": lambda x: 0.01 + bell(x, 0.35, 0.05) + 0.7 * bell(x, 0.7, 0.09),
        "blood level": lambda x: 0.004 + np.exp(-6 * x) - np.exp(-30 * x),
        "rising cycles": lambda x: np.exp(4 * x + 0.7 * np.sin(8 * np.pi * x)),
        "black body": lambda x: (x + 0.06) ** -5 / np.expm1(0.9 / (x + 0.06)),
    },
}
ROWS, NOISES = (60, 200, 1_000), ("counts", "relative")
_PEAK_COUNTS, _SPREADS = (2_000, 200), (0.1, 0.25)  # each for half of the seeds


def samples(seeds: int) -> Iterator[Sample]:
    named = [(group, *curve) for group, own in CURVES.items() for curve in own.items()]
    for (number, (group, name, f)), rows, noise, seed in product(
        enumerate(named), ROWS, NOISES, range(seeds)
    ):
        rng, kind = np.random.default_rng([100 + number, rows, NOISES.index(noise), seed]), seed % 2
        x = places(rng, rows, jittered=seed % 4 in (1, 2))
        truth = _PEAK_COUNTS[kind] * f(x) / f(np.linspace(0, 1, 10_001)).max()
        yield Sample(group, name, noise, x, truth, rng, _SPREADS[kind])


def strongly_noisy(seeds: int) -> Iterator[Sample]:
    """Relative noise whose standard deviation is the curve itself, on the held-out curves."""
    curves = enumerate(CURVES["held out"].items())
    for (number, (name, f)), rows, seed in product(curves, ROWS, range(2 * seeds)):
        rng = np.random.default_rng([500 + number, rows, seed])
        x = places(rng, rows, jittered=False)
        yield Sample("held out", name, "relative", x, f(x), rng, 1.0)
