"""Three stochastic models whose mean response is known exactly."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import stats

from nnps_bench.common.types import Floats, Ints

_CUSTOMERS = 2_000  # in one run of the queue
_DAYS, _DEMAND = 30, stats.gamma(9, scale=100 / 9)  # in one run of the newsvendor
_LEFT_OVER, _SHORT = 1.0, 3.0  # the cost of one item


@dataclass(frozen=True)
class Simulation:
    design: Floats
    replications: int
    truth: Callable[[Floats], Floats]
    run: Callable[[Floats, Generator, int], Floats]  # from 1 stream for all x, or 1 for each
    target: float  # an x whose height is looked up again, and at which the slope is asked for
    best: float | None = None  # the x of the minimum, if that lies inside

    def draw(self, rng: Generator, *, common: bool) -> tuple[Floats, Floats, Ints]:
        """x, y and the replication of each row."""
        streams = 1 if common else len(self.design)
        y = np.concatenate([self.run(self.design, rng, streams) for _ in range(self.replications)])
        labels = np.arange(self.replications).repeat(len(self.design))
        return np.tile(self.design, self.replications), y, labels


def _waits(load: Floats, rng: Generator, streams: int) -> Floats:
    """The mean wait in an M/M/1 queue that starts in its steady state, by Lindley's recursion."""
    service, gaps = rng.exponential(size=(2, _CUSTOMERS, streams))
    first = np.maximum(np.log(load / rng.random(streams)), 0) / (1 - load)
    walk = first + np.cumsum(service - gaps / load, axis=0)
    return np.asarray((walk - np.minimum(np.minimum.accumulate(walk), 0)).mean(axis=0))


def _costs(order: Floats, rng: Generator, streams: int) -> Floats:
    excess = order - _DEMAND.rvs((_DAYS, streams), random_state=rng)
    return np.asarray(np.maximum(_LEFT_OVER * excess, -_SHORT * excess).mean(axis=0))


def _expected_cost(order: Floats) -> Floats:
    by_size = stats.gamma(_DEMAND.args[0] + 1, **_DEMAND.kwds)
    unmet = _DEMAND.mean() * by_size.sf(order) - order * _DEMAND.sf(order)
    return np.asarray(_LEFT_OVER * (order - _DEMAND.mean()) + (_LEFT_OVER + _SHORT) * unmet)


def _mean_size(week: Floats) -> Floats:
    return np.asarray(20 + 10 * (1 - np.exp(-week / 6)))


def _sizes(week: Floats, rng: Generator, streams: int) -> Floats:
    """Each subject has a level and a rate of its own, and each measurement an error."""
    level, rate = rng.normal(0, 2, streams), rng.normal(0, 0.25, streams)
    own = level + rate * (_mean_size(week) - 20)
    return np.asarray(_mean_size(week) + own + rng.normal(0, 0.5, len(week)))


SIMULATIONS = {
    "queue": Simulation(
        design=np.linspace(0.2, 0.92, 13),
        replications=10,
        truth=lambda load: load / (1 - load),
        run=_waits,
        target=0.8,
    ),
    "newsvendor": Simulation(
        design=np.linspace(60, 200, 15),
        replications=10,
        truth=_expected_cost,
        run=_costs,
        target=80,
        best=float(_DEMAND.ppf(_SHORT / (_SHORT + _LEFT_OVER))),
    ),
    "growth": Simulation(
        design=np.arange(20.0), replications=8, truth=_mean_size, run=_sizes, target=5
    ),
}
