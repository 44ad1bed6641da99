"""Seeded data sets whose true curve is known."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from nnps_bench.common.arrays import MAX_ROWS
from nnps_bench.common.errors import finite, one_of, positive, whole
from nnps_bench.common.types import Floats
from nnps_bench.data.builtin import DISTRIBUTIONS, Distribution
from nnps_bench.model.dataset import GENERATED, Dataset

Sampled = tuple[Floats, Floats, Floats]  # x, y and the truth
_WARM_UP, _CUSTOMERS, _CAPACITY, _SAMPLES = 500, 2_000, 10, 500


def _bumps(rng: Generator, rows: int, *, level: float = 0.0, gap: float = 0.0) -> Sampled:
    """The part of a sine wave that is above `level`, on [0, 1] less a gap in the middle."""
    x = np.linspace(0, 1 - gap, rows)
    x[x > (1 - gap) / 2] += gap
    truth = np.maximum(0, np.sin(4 * np.pi * x) - level) / (1 - level)
    return x, truth * rng.gamma(25, 1 / 25, rows), truth


def _waiting(rng: Generator, rows: int) -> Sampled:
    """The mean wait in an M/M/1 queue with service rate 1, by Lindley's recursion."""
    load = np.linspace(0.02, 0.9, rows)
    wait, total = np.zeros(rows), np.zeros(rows)
    for customer in range(_WARM_UP + _CUSTOMERS):
        wait = np.maximum(0, wait + rng.exponential(1, rows) - rng.exponential(1 / load))
        total += wait * (customer >= _WARM_UP)
    return load, total / _CUSTOMERS, load / (1 - load)


def _blocking(rng: Generator, rows: int) -> Sampled:
    """The share of arrivals that an M/M/1 queue with room for 10 turns away."""
    load = np.linspace(0.1, 1.5, rows)
    queue, lost = np.zeros(rows), np.zeros(rows)
    for customer in range(_WARM_UP + _CUSTOMERS):
        queue = np.maximum(0, queue - rng.poisson(rng.exponential(1 / load)))
        lost += (queue == _CAPACITY) * (customer >= _WARM_UP)
        queue = np.minimum(queue + 1, _CAPACITY)
    shares = load[:, None] ** np.arange(_CAPACITY + 1)
    return load, lost / _CUSTOMERS, shares[:, -1] / shares.sum(axis=1)


def _histogram(source: Distribution, rng: Generator, rows: int) -> Sampled:
    """The truth is each bin's mean density. Counts get one bin for each whole number."""
    low, high, points = source.grid
    edges = np.arange(points + 1) - 0.5 if source.discrete else np.linspace(low, high, rows + 1)
    counts = np.histogram(source.law.ppf(rng.random(_SAMPLES)), edges)[0]
    width = np.diff(edges)
    return edges[:-1] + width / 2, counts / _SAMPLES / width, np.diff(source.law.cdf(edges)) / width


# name: (the sampler, what it is, the labels of x and y)
GENERATORS: dict[str, tuple[Callable[[Generator, int], Sampled], str, str, str]] = {
    "bumps": (_bumps, "Two noisy bumps, zero half of the time", "x", "y"),
    "zeros": (partial(_bumps, level=0.9), "Two narrow bumps between long runs of zeros", "x", "y"),
    "gap": (partial(_bumps, gap=0.5), "Noisy bumps with no data in the middle half", "x", "y"),
    "queue-wait": (_waiting, "Simulated mean wait in an M/M/1 queue", "load", "mean wait"),
    "queue-loss": (_blocking, "Simulated loss in an M/M/1/10 queue", "load", "share lost"),
    **{
        f"{name}-histogram": (
            partial(_histogram, source),
            f"Histogram of {_SAMPLES} samples: {source.description}",
            "x",
            "density",
        )
        for name, source in DISTRIBUTIONS.items()
    },
}


def generate(
    generator: str,
    rows: int = 60,
    seed: int = 0,
    x_offset: float = 0.0,
    y_scale: float = 1.0,
    noise: float = 1.0,
) -> Dataset:
    """`noise` scales the generator's own errors, so that 0 gives the true curve itself."""
    sample, origin, x_label, y_label = GENERATORS[one_of("generator", generator, GENERATORS)]
    offset, scale = finite("x_offset", x_offset), positive("y_scale", y_scale)
    rng = np.random.default_rng(whole("seed", seed, 0, 2**32))
    x, y, truth = sample(rng, whole("rows", rows, 2, MAX_ROWS))
    if (share := finite("noise", noise)) != 1:
        y = truth + share * (y - truth)
    return Dataset(
        generator,
        x + offset,
        y * scale,
        truth=truth * scale,
        x_label=x_label,
        y_label=y_label,
        origin=origin,
        licence=GENERATED,
    )
