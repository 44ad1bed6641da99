"""Seeded problems at the edge of what an `Instance` can state."""

import numpy as np

from nnps_bench.model.observations import Observations
from nnps_bench.model.options import Options
from nnps_bench.model.problem import Problem
from nnps_bench.model.specification import Specification


def degenerate(seed):
    """Ties, zero weights, empty pieces, repeated knots, extreme λ and y, and far constraints.

    Some of them contradict each other.
    """
    rng = np.random.default_rng([7, seed])

    def one_of(*values):
        return values[rng.integers(len(values))]

    count = one_of(3, 4, 6, 12, 40, 200)
    x = np.r_[0, 0.5, 1, one_of(np.asarray, np.square, lambda u: u.round(1))(rng.random(count - 3))]
    noise = rng.normal(size=count)
    y = one_of(0 * x, 0 * x + 3, -1 - x, x, noise, np.sin(7 * x) + noise / 100, 1e9 + noise)
    weights = one_of(None, None, 10 ** rng.uniform(-4, 4, count), np.r_[1, 1, 1, noise[3:] > 0])
    positions = np.repeat(rng.choice(np.arange(1, 10) / 10, 3, False), rng.integers(1, 5, 3))
    base, height = float(y.min()), one_of(1, 1, 1, 1e8) * (float(np.ptp(y)) or 1)
    floor = one_of(0, 0, base, base + height / 2, None)
    low = base if floor is None else max(floor, base)

    def level():
        return low + height * one_of(0, 1e-12, 0.25, 0.25, 0.5, 1, 2)

    periodic = rng.random() < 0.15
    shapes = one_of(None, None, "increasing", "decreasing"), one_of(None, None, "convex", "concave")
    options = Options.of(
        floor=floor,
        ceiling=one_of(None, None, low + height),
        shape=[] if periodic else list(filter(None, shapes)),
        ends="periodic" if periodic else one_of("extended", "clamped"),
        area=one_of(None, None, None, level()),
        through=[
            (one_of(0, 0.3, 0.5, 1, rng.random()), level()) for _ in range(one_of(0, 0, 1, 2))
        ],
        domain=one_of((0, 1), (0, 1), (-1, 3)),
        penalty_order=one_of(1, 2, 2, 3),
    )
    specification = Specification.of(Observations.of(x, y, weights), options)
    lam = one_of(0, 1e-12, 1e-3, 1, 1e3, 1e12)
    return Problem.of(specification, one_of(0, 1, 4, 9, 30, 150, positions), lam)
