"""How often clean data of each kind get a notice, or lose a row to --robust."""

from collections.abc import Callable
from itertools import product
from statistics import fmean
from typing import Any

import numpy as np
from numpy.random import Generator

import nnps_bench as nb
from nnps_bench.common.types import Floats
from tools.study.samples import CURVES, places
from tools.study.tables import table

Columns = dict[str, Any]
_ROWS = (30, 100, 400)
_SPREAD = 0.08


def _normal(rng: Generator, x: Floats, truth: Floats) -> Columns:
    return {"x": x, "y": rng.normal(1 + truth, _SPREAD)}


def _tied(rng: Generator, x: Floats, truth: Floats) -> Columns:
    """Five rows at each x, sorted by y."""
    y = rng.normal(1 + truth[:, None], _SPREAD, (len(x), 5))
    return {"x": x.repeat(5), "y": np.sort(y).ravel()}


def _there_and_back(rng: Generator, x: Floats, truth: Floats) -> Columns:
    return _normal(rng, np.r_[x, x[::-1]], np.r_[truth, truth[::-1]])


def _periodic(rng: Generator, x: Floats, truth: Floats) -> Columns:
    """The curve and its mirror image make one period."""
    return _normal(rng, np.r_[x, 2 - x[::-1]], np.r_[truth, truth[::-1]]) | {"ends": "periodic"}


def _errors(rng: Generator, x: Floats, truth: Floats) -> Columns:
    errors = _SPREAD * rng.uniform(0.3, 2, len(x))
    return {"x": x, "y": rng.normal(1 + truth, errors), "errors": errors}


def _counts(rng: Generator, x: Floats, truth: Floats) -> Columns:
    return {"x": x, "y": rng.poisson(30 * truth), "noise": "counts"}


def _relative(rng: Generator, x: Floats, truth: Floats) -> Columns:
    return {"x": x, "y": (0.05 + truth) * rng.gamma(16, 1 / 16, len(x)), "noise": "relative"}


def _rare_events(rng: Generator, x: Floats, truth: Floats) -> Columns:
    exposure = 10 ** rng.uniform(2, 4.6, len(x))
    return {"x": x, "y": rng.poisson(2e-4 * exposure * (0.1 + truth)), "exposure": exposure}


def _shares(rng: Generator, x: Floats, truth: Floats) -> Columns:
    trials = rng.integers(1, 60, len(x))
    return {"x": x, "y": rng.binomial(trials, 0.01 + 0.98 * truth), "trials": trials}


def _outcomes(rng: Generator, x: Floats, truth: Floats) -> Columns:
    return {"x": x, "y": rng.binomial(1, 0.01 + 0.98 * truth), "trials": 1}


KINDS: dict[str, Callable[[Generator, Floats, Floats], Columns]] = {
    "normal noise": _normal,
    "tied x, sorted by y": _tied,
    "x there and back": _there_and_back,
    "periodic": _periodic,
    "stated errors": _errors,
    "counts": _counts,
    "relative noise": _relative,
    "rare events over an exposure": _rare_events,
    "shares of trials": _shares,
    "outcomes of 0 and 1": _outcomes,
}


def _alarms(columns: Columns) -> tuple[bool, bool, bool]:
    """That the period is the range of x is a reminder, which every such fit gets."""
    plain, robust = (nb.fit(**columns, select="auto", robust=flag) for flag in (False, True))
    notices = [text for text in plain.notices if "the period is taken" not in text]
    return bool(notices), any("y jumps" in text for text in notices), bool(robust.outliers.size)


def study(seeds: int) -> None:
    rows = []
    for number, (name, draw) in enumerate(KINDS.items()):
        found = []
        for (which, f), count, seed in product(
            enumerate(CURVES["held out"].values()), _ROWS, range(2 * seeds)
        ):
            rng = np.random.default_rng([300 + number, which, count, seed])
            x = places(rng, count, jittered=seed % 2 == 1)
            found.append(_alarms(draw(rng, x, f(x) / f(x).max())))
        rows.append([name, len(found), *(f"{fmean(own):.1%}" for own in zip(*found, strict=True))])
    headers = ["Clean data", "Samples", "Any notice", "A jump", "--robust sets a row aside"]
    table("False alarms on the held-out curves", headers, rows)
