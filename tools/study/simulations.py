"""Bands and decisions from replicated runs, beside stochastic kriging and the t interval."""

from itertools import product

import numpy as np
from scipy.special import stdtrit

import nnps_bench as nb
from nnps_bench.common.types import Floats, Mask
from tools.study.kriging import kriged
from tools.study.models import SIMULATIONS, Simulation
from tools.study.tables import table

_SAMPLES = 100  # for each of the study's seeds
_STREAM = 2  # the bands were designed on the stream 1
_STEP = 1e-5  # of the difference quotient that gives the true slope


def _holds(band: tuple[Floats, Floats], truth: Floats) -> Mask:
    return (band[0] <= truth) & (truth <= band[1])


def _trial(model: Simulation, seed: int, *, common: bool) -> dict[str, Floats | Mask]:
    """Runs with common random numbers are labelled, and independent ones are not."""
    x, y, labels = model.draw(np.random.default_rng([_STREAM, seed]), common=common)
    design, runs = model.design, y.reshape(model.replications, -1)
    curve = nb.fit(x, y, select="auto", replication=labels if common else None)
    truth, band = model.truth(design), curve.band(design)
    slopes = (model.truth(design + _STEP) - model.truth(design - _STEP)) / (2 * _STEP)
    theirs, reach = kriged(design, runs)
    own_reach = stdtrit(len(runs) - 1, 0.975) * runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
    crossings = curve.inverse(float(model.truth(np.array(model.target))))
    best = curve.minimum()
    return {
        "band": _holds(band, truth),
        "kriging": np.abs(theirs - truth) <= reach,
        "t": np.abs(runs.mean(axis=0) - truth) <= own_reach,
        "width": np.array([np.mean(band[1] - band[0]), 2 * own_reach.mean()]),
        "error": np.linalg.norm([curve(design) - truth, theirs - truth], axis=1),
        "slope": _holds(curve.band(design, order=1), slopes),
        "inverse": np.array(any(one.low <= model.target <= one.high for one in crossings)),
        "best": np.array(model.best is not None and best.low <= model.best <= best.high),
    }


def _mean_and_worst(shares: Floats) -> str:
    return f"{shares.mean():.1%} ({shares.min():.1%})"


def study(seeds: int) -> None:
    bands, decisions = [], []
    for (name, model), common in product(SIMULATIONS.items(), (False, True)):
        trials = [_trial(model, seed, common=common) for seed in range(_SAMPLES * seeds)]
        means = {key: np.mean([trial[key] for trial in trials], axis=0) for key in trials[0]}
        label = f"{name}, {'common' if common else 'independent'}"
        coverages = (_mean_and_worst(means[key]) for key in ("band", "kriging", "t"))
        quotients = (f"{means[key][0] / means[key][1]:.2f}" for key in ("width", "error"))
        bands.append([label, *coverages, *quotients])
        best = "" if model.best is None else f"{means['best']:.1%}"
        slopes = _mean_and_worst(means["slope"][1:-1]), f"{means['slope'][[0, -1]].min():.1%}"
        decisions.append([label, best, f"{means['inverse']:.1%}", *slopes])
    table(
        "What 95 % bands hold, on average (and at the worst design point)",
        ["Model", "`band`", "Kriging", "t interval", "Width over t's", "Error over kriging's"],
        bands,
    )
    table(
        "What 95 % intervals hold",
        ["Model", "Best x", "Inverse", "Slope inside (worst)", "Slope at the worse end"],
        decisions,
    )
