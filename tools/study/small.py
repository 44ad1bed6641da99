"""Small experiments and clustered rows, beside mgcv with the true family and a random intercept.

A band is judged by its interval score (Gneiting and Raftery, 2007): its width, plus 2 / α times
the distance by which it misses the truth. Coverage alone would reward a band that says nothing.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from statistics import fmean
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

import nnps_bench as nb
from nnps_bench.common.types import Floats
from tools.study.mgcv import run_r
from tools.study.samples import bell
from tools.study.tables import ratios, table

Curve = Callable[[Floats], Floats]
_SAMPLES = 5  # of each curve, for each of the study's seeds
_ALPHA = 0.05
_STEP = 1e-5  # of the difference quotient that gives a slope
_GRID = np.linspace(0.02, 0.98, 25)  # between the rows

# Each has heights from about 0 to 1. The first group served to design the method.
_PEAKS: dict[str, list[Curve]] = {
    "tuning": [
        lambda x: bell(x, 0.5, 0.15),
        lambda x: bell(x, 0.35, 0.1),
        lambda x: (x / 0.25) ** 2 * np.exp(2 - 8 * x),
    ],
    "held out": [
        lambda x: 1 / np.cosh(7 * (x - 0.55)) ** 2,
        lambda x: bell(np.log(x + 0.1), -0.8, 0.35),
        lambda x: 1 / (1 + ((x - 0.42) / 0.16) ** 2),
    ],
}
_DOSES: dict[str, list[Curve]] = {
    "tuning": [
        lambda x: special.expit(10 * (x - 0.5)),
        lambda x: 0.05 + 0.9 * x**3 / (x**3 + 0.05),
        lambda x: 0.1 + 0.7 * x,
    ],
    "held out": [
        lambda x: special.ndtr(5 * (x - 0.4)),
        lambda x: 1 - 0.97 * np.exp(-((x / 0.55) ** 2.5)),
        lambda x: 0.1 + 0.8 * special.expit(14 * (x - 0.6)),
    ],
}
_SMOOTH: dict[str, list[Curve]] = {
    "tuning": [
        lambda x: (1 + np.sin(6 * x)) / 2,
        lambda x: np.exp(-3 * x),
        lambda x: bell(x, 0.5, 0.22),
    ],
    "held out": [
        lambda x: (1 + np.cos(7 * x + 0.5)) / 2,
        lambda x: 1.3 * x / (0.3 + x),
        lambda x: special.expit(8 * (x - 0.45)),
    ],
}
_STEEP: dict[str, list[Curve]] = {
    "tuning": [lambda x: 0.1 * x / (1 - 0.9 * x), lambda x: np.exp(9 * (x - 1))],
    "held out": [lambda x: x**7, lambda x: 0.03 / (1.2 - x) ** 2],
}


@dataclass(frozen=True, eq=False)
class Experiment:
    x: Floats
    y: Any
    truth: Curve
    options: dict[str, Any]
    order: int = 0  # of the derivative that is judged
    at: Floats = field(default_factory=_GRID.copy)  # where it is judged

    @property
    def wanted(self) -> Floats:
        if self.order == 0:
            return self.truth(self.at)
        return (self.truth(self.at + _STEP) - self.truth(self.at - _STEP)) / (2 * _STEP)


def _counts(f: Curve, rng: Generator) -> Experiment:
    x = np.linspace(0, 1, rng.integers(7, 13))
    top, base = rng.choice(np.array([(15, 0.3), (60, 2), (300, 1)]))
    y = rng.poisson(base + top * f(x))
    return Experiment(x, y, lambda at: base + top * f(at), {"noise": "counts"})


def _doses(f: Curve, rng: Generator) -> Experiment:
    x, trials = np.linspace(0, 1, rng.integers(6, 13)), int(rng.choice([20, 50]))
    return Experiment(x, rng.binomial(trials, f(x)), f, {"trials": trials})


def _measured(f: Curve, rng: Generator) -> Experiment:
    x = np.linspace(0, 1, rng.integers(5, 8))
    errors = rng.choice([0.01, 0.03]) * rng.uniform(0.7, 1.4, len(x))
    return Experiment(
        x, rng.normal(1 + f(x), errors), lambda at: 1 + f(at), {"errors": errors}, at=x
    )


def _subjects(f: Curve, rng: Generator) -> Experiment:
    labels = np.arange(30).repeat(8)
    x = np.r_[0, np.sort(rng.random(28)), 1][labels]
    y = 2 + f(x) + rng.normal(0, 0.2, 30)[labels] + rng.normal(0, rng.choice([0.03, 0.1]), len(x))
    return Experiment(x, y, lambda at: 2 + f(at), {"replication": labels})


def _offset_runs(f: Curve, rng: Generator) -> Experiment:
    labels, x = np.arange(8).repeat(20), np.tile(np.linspace(0, 1, 20), 8)
    y = 100 + f(x) + rng.normal(0, 10, 8)[labels] + rng.normal(0, 0.1, len(x))
    return Experiment(x, y, f, {"replication": labels}, order=1)


def _steep_end(f: Curve, rng: Generator) -> Experiment:
    x = np.linspace(0, 1, 13).repeat(10)
    return Experiment(x, rng.normal(1 + f(x), 0.05), f, {}, order=1, at=np.ones(1))


DESIGNS = {
    "7 to 12 counts of one peak": (_counts, _PEAKS),
    "6 to 12 doses of 20 or 50 trials": (_doses, _DOSES),
    "5 to 7 rows with small stated errors": (_measured, _SMOOTH),
    "30 subjects, each measured 8 times at one x": (_subjects, _SMOOTH),
    "the slope of 8 runs with large offsets": (_offset_runs, _SMOOTH),
    "the slope at a sharply bending end": (_steep_end, _STEEP),
}


def experiments(design: str, group: str, samples: int) -> Iterator[Experiment]:
    draw, curves = DESIGNS[design]
    stream = [700 + list(DESIGNS).index(design), list(curves).index(group)]
    for (number, f), seed in product(enumerate(curves[group]), range(samples)):
        yield draw(f, np.random.default_rng([*stream, number, seed]))


def by_mgcv(drawn: Sequence[Experiment]) -> list[Floats]:
    """For each: the estimate and the two ends of its band, in three rows."""
    samples = []
    for number, one in enumerate(drawn):
        kind, given = next(iter(one.options.items()), ("plain", 1))
        column = np.broadcast_to(1 if kind == "noise" else given, one.x.shape)
        rows = [*zip(one.x, one.y, column, strict=True), *((x, "NA", 1) for x in one.at)]
        samples.append([(number, kind, one.order, *row) for row in rows])
    found = run_r("small.R", ("sample", "kind", "order", "x", "y", "given"), samples)
    return [part[len(one.x) :].T for one, part in zip(drawn, found, strict=True)]


def by_auto(one: Experiment) -> Floats:
    curve = nb.fit(one.x, one.y, **one.options)
    return np.array([curve.derivative(one.at, one.order), *curve.band(one.at, order=one.order)])


def figures(found: Floats, truth: Floats) -> tuple[float, float, float, float]:
    """The error, the interval score, the width and the coverage."""
    estimate, low, high = found
    missed, width = np.maximum(np.maximum(low - truth, truth - high), 0), fmean(high - low)
    error = float(np.sqrt(np.mean(np.square(estimate - truth))))
    return error, width + 2 / _ALPHA * fmean(missed), width, fmean(missed == 0)


def compared(drawn: Sequence[Experiment], theirs: Sequence[Floats]) -> list[str]:
    ours = np.array([figures(by_auto(one), one.wanted) for one in drawn])
    peer = np.array([figures(found, one.wanted) for one, found in zip(drawn, theirs, strict=True)])
    errors, _, widths, _ = (ours / np.maximum(peer, 1e-300)).T
    score = ours[:, 1] / peer[:, 2], peer[:, 1] / peer[:, 2]  # in widths, so that samples add up
    coverage = f"{ours[:, 3].mean():.1%} ({peer[:, 3].mean():.1%})"
    return [ratios(errors), f"{score[0].mean() / score[1].mean():.2f}", ratios(widths), coverage]


def study(seeds: int) -> None:
    rows = []
    for design in DESIGNS:
        drawn = list(experiments(design, "held out", _SAMPLES * seeds))
        rows.append([design, *compared(drawn, by_mgcv(drawn))])
    table(
        "Over mgcv's, as the geometric mean (and the worst)",
        ["Design", "Error", "Mean interval score", "Width", "Coverage (mgcv's)"],
        rows,
    )
