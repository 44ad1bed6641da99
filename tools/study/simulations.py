"""Bands and decisions from replicated runs, beside the t interval."""

from itertools import product

import numpy as np
from scipy.special import stdtrit

import nnps_bench as nb
from nnps_bench.common.types import Floats, Mask
from tools.study.models import SIMULATIONS, Simulation
from tools.study.tables import table

_SAMPLES = 25  # for each of the study's seeds
_STREAM = 2  # the bands were designed on the stream 1
_STEP = 1e-5  # of the difference quotient that gives the true slope


def _holds(band: tuple[Floats, Floats], truth: Floats) -> Mask:
    return (band[0] <= truth) & (truth <= band[1])


def _trial(model: Simulation, seed: int, *, common: bool) -> dict[str, Floats | Mask]:
    """Runs with common random numbers are labelled, and independent ones are not."""
    x, y, labels = model.draw(np.random.default_rng([_STREAM, seed]), common=common)
    design, runs = model.design, y.reshape(model.replications, -1)
    curve = nb.fit(x, y, replication=labels if common else None)
    band = curve.band(design)
    slopes = (model.truth(design + _STEP) - model.truth(design - _STEP)) / (2 * _STEP)
    own_reach = stdtrit(len(runs) - 1, 0.975) * runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
    crossings = curve.inverse(float(model.truth(np.array(model.target))))
    best = curve.minimum(0.95 if model.best else None)
    return {
        "band": _holds(band, model.truth(design)),
        "width": np.array([np.mean(band[1] - band[0]), 2 * own_reach.mean()]),
        "slope": _holds(curve.band(design, order=1), slopes),
        "inverse": np.array(any(one.low <= model.target <= one.high for one in crossings)),
        "best": np.array(model.best is not None and best.low <= model.best <= best.high),
    }


def _mean_and_worst(shares: Floats) -> str:
    return f"{shares.mean():.0%} ({shares.min():.0%})"


def study(seeds: int) -> None:
    rows = []
    for (name, model), common in product(SIMULATIONS.items(), (False, True)):
        trials = [_trial(model, seed, common=common) for seed in range(_SAMPLES * seeds)]
        means = {key: np.mean([trial[key] for trial in trials], axis=0) for key in trials[0]}
        rows.append(
            [
                f"{name}, {'common' if common else 'independent'}",
                _mean_and_worst(means["band"]),
                f"{means['width'][0] / means['width'][1]:.2f}",
                _mean_and_worst(means["slope"]),
                f"{means['inverse']:.0%}",
                "" if model.best is None else f"{means['best']:.0%}",
            ]
        )
    table(
        "What 95 % intervals hold, on average (and at the worst design point)",
        ["Model", "Band", "Width over t's", "Slope", "Inverse", "Best x"],
        rows,
    )
