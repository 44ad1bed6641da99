"""Seeded samples of known curves on [0, 1]."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from numpy.random import Generator

from nnps_bench.common.types import Floats


def bell(x: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


# The constants of the selection rule and of the bands were chosen with the first group in view, and
# without the second.
CURVES: dict[str, dict[str, Callable[[Floats], Floats]]] = {
    "tuning": {
        "nearly straight": lambda x: 1 + 2 * x + 0.3 * x**2,
        "saturating": lambda x: x / (0.15 + x),
        "decay": lambda x: np.exp(-7 * x),
        "logistic": lambda x: 1 / (1 + np.exp(-25 * (x - 0.55))),
        "waves": lambda x: 1.1 + np.sin(6 * np.pi * x),
        "gamma density": lambda x: x**2 * np.exp(-14 * x),
        "two hills": lambda x: bell(x, 0.3, 0.1) + 0.6 * bell(x, 0.75, 0.05),
        "half waves": lambda x: np.maximum(0, np.sin(3 * np.pi * x)) ** 2,
        "sharp peak": lambda x: 0.05 + bell(x, 0.4, 0.025),
        "gentle fall": lambda x: 3 - 1.5 * x + 0.15 * np.sin(3 * x),
        "queue": lambda x: 0.9 * x / (1 - 0.9 * x),
        "bathtub": lambda x: 0.15 + np.exp(-15 * x) + 0.8 * x**6,
        "hinge": lambda x: np.logaddexp(0, 30 * (x - 0.5)),
        "chirp": lambda x: 1.2 + np.sin(14 * x**2 + 2 * x),
        "lognormal": lambda x: bell(np.log(x + 0.01), -1.6, 0.5),
        "damped": lambda x: 1 + np.exp(-3 * x) * np.cos(25 * x),
        "three peaks": lambda x: 0.1 + sum(bell(x, c, 0.03) * c for c in (0.35, 0.6, 0.85)),
        "resonance": lambda x: 1 / (1 + ((x - 0.65) / 0.03) ** 2),
    },
    "held out": {
        "slow rise": lambda x: 2 + np.log1p(x),
        "falling step": lambda x: 1.2 - np.tanh(9 * (x - 0.35)),
        "arch": lambda x: 0.1 + x * (1 - x) ** 2,
        "seasons": lambda x: 1 + x + 0.6 * np.cos(10 * np.pi * x),
        "uptake": lambda x: np.exp(-4 * x) - np.exp(-22 * x),
        "outbreak": lambda x: 1 / np.cosh(14 * (x - 0.45)) ** 2,
        "shoulder": lambda x: bell(x, 0.5, 0.15) + 0.8 * bell(x, 0.62, 0.04),
        "rush hours": lambda x: 0.15 + bell(x, 0.33, 0.04) + 0.8 * bell(x, 0.72, 0.06),
        "line on a slope": lambda x: 0.3 - 0.2 * x + bell(x, 0.57, 0.018),
    },
}
ROWS, NOISES = (60, 300, 3_000), ("normal", "counts")
_SPREAD, _PEAK_COUNT = 0.08, 80  # of normal noise, as a share of the height; the largest mean count


class Sample:
    """`spread` is the size of normal noise, or of relative noise as a share of the truth."""

    def __init__(
        self,
        group: str,
        curve: str,
        noise: str,
        x: Floats,
        truth: Floats,
        rng: Generator,
        spread: float,
    ) -> None:
        self.group, self.curve, self.noise, self.x, self.truth = group, curve, noise, x, truth
        self.rng, self._spread = rng, spread
        self.y = self.draw()

    def draw(self) -> Floats:
        """New rows at the same x."""
        if self.noise == "counts":
            return np.asarray(self.rng.poisson(self.truth), dtype=float)
        if self.noise == "relative":
            return self.truth * self.rng.gamma(self._spread**-2, self._spread**2, len(self.x))
        return np.asarray(self.rng.normal(self.truth, self._spread))

    def error(self, fitted: Floats) -> float:
        """The root mean square distance from the truth, in units of each row's noise."""
        return float(np.sqrt(np.mean(np.square((fitted - self.truth) / self.deviations))))

    @property
    def right_noise(self) -> str:
        """What a user who knows the noise would tell `fit`."""
        return "constant" if self.noise == "normal" else self.noise

    @property
    def deviations(self) -> Floats:
        """The standard deviation of each row."""
        if self.noise == "counts":
            return np.sqrt(self.truth)
        return self._spread * (self.truth if self.noise == "relative" else np.ones(len(self.x)))


def places(rng: Generator, rows: int, *, jittered: bool) -> Floats:
    """Equally spaced x, or one random x in each of as many cells."""
    return np.asarray(
        (np.arange(rows) + (rng.uniform(0.05, 0.95, rows) if jittered else 0.5)) / rows
    )


def samples(seeds: int) -> Iterator[Sample]:
    named = [(group, *curve) for group, own in CURVES.items() for curve in own.items()]
    for (number, (group, name, f)), rows, noise, seed in product(
        enumerate(named), ROWS, NOISES, range(seeds)
    ):
        rng = np.random.default_rng([number, rows, NOISES.index(noise), seed])
        x = places(rng, rows, jittered=seed % 2 == 1)
        truth = _PEAK_COUNT * f(x) / f(np.linspace(0, 1, 10_001)).max()
        yield Sample(group, name, noise, x, truth, rng, _SPREAD * _PEAK_COUNT)
