"""Seeded samples of curves whose shape is known: measurements, counts and shares of trials."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtr

from nnps_bench.common.types import Floats
from tools.study.samples import places

# No constant of the method was chosen with these in view.
CURVES: dict[str, tuple[str, Callable[[Floats], Floats]]] = {
    "probit": ("increasing", lambda x: ndtr((x - 0.6) / 0.15)),
    "Gompertz": ("increasing", lambda x: np.exp(-7 * np.exp(-7 * x))),
    "plateau": ("increasing", lambda x: (x - 0.45) ** 3 + 0.05 * x),
    "Hill": ("decreasing", lambda x: 1 / (1 + (x / 0.3) ** 4)),
    "slow fall": ("decreasing", lambda x: np.cos(2.2 * x)),
    "catenary": ("convex", lambda x: np.cosh(5 * (x - 0.55))),
    "unit cost": ("convex", lambda x: 0.1 / (x + 0.08) + 0.8 * x),
    "yield": ("concave", lambda x: np.sin(2.6 * x + 0.2)),
    "charging": ("increasing,concave", lambda x: 1 - np.exp(-4.5 * x)),
    "logarithm": ("increasing,concave", lambda x: np.log(x + 0.06)),
    "queue": ("increasing,convex", lambda x: 1 / (1.2 - x)),
    "learning": ("decreasing,convex", lambda x: (x + 0.15) ** -0.7),
}
KINDS = ("Gaussian", "counts", "shares")
_ROWS = {"Gaussian": (50, 200), "counts": (50, 200), "shares": (25, 200)}
# Each pair holds a value for the even seeds, and one for the odd.
_SPREADS, _PEAK_COUNTS = (0.05, 0.15), (150, 20)
_TRIALS = {25: (60, 15), 200: (8, 1)}
_SHARE_RANGES = (0.005, 0.995), (0.05, 0.9)


@dataclass(frozen=True, eq=False)
class ShapedSample:
    kind: str
    shape: str
    x: Floats
    y: Floats
    truth: Floats
    trials: int = 1

    @property
    def options(self) -> dict[str, Any]:
        """What a user who knows the shape and the noise would tell `fit`."""
        of_noise: dict[str, dict[str, Any]] = {
            "Gaussian": {"floor": None},
            "counts": {"noise": "counts"},
            "shares": {"trials": self.trials},
        }
        return {"shape": self.shape.split(","), **of_noise[self.kind]}

    def error(self, fitted: Floats) -> float:
        """The root mean square distance from the truth."""
        return float(np.sqrt(np.mean(np.square(fitted - self.truth))))


def samples(seeds: int) -> Iterator[ShapedSample]:
    """The peers put a shape on the link of μ, and only a monotone one means the same there."""
    for (number, (shape, f)), kind in product(enumerate(CURVES.values()), KINDS):
        if kind != "Gaussian":
            shape = shape.split(",")[0]
            if shape not in ("increasing", "decreasing"):
                continue
        for rows, seed in product(_ROWS[kind], range(seeds)):
            rng = np.random.default_rng([212 + number, rows, KINDS.index(kind), seed])
            x = places(rng, rows, jittered=seed % 4 in (1, 2))
            heights, trials = (f(x) - f(x).min()) / np.ptp(f(x)), 1
            if kind == "Gaussian":
                truth = heights
                y = rng.normal(truth, _SPREADS[seed % 2])
            elif kind == "counts":
                truth = _PEAK_COUNTS[seed % 2] * (0.02 + heights)
                y = rng.poisson(truth).astype(float)
            else:
                (low, high), trials = _SHARE_RANGES[seed // 2 % 2], _TRIALS[rows][seed % 2]
                truth = low + (high - low) * heights
                y = rng.binomial(trials, truth).astype(float)
            yield ShapedSample(kind, shape, x, y, truth, trials)
