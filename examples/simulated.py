"""Made-up data for the models in docs/models.md. `TRUTHS` has the curves that they come from."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

Array = NDArray[Any]
_INCOME = stats.gamma(2.2, scale=16)


def _shares(x: Array) -> Array:
    return np.asarray(special.softmax([3 - 0.5 * x, -0.05 * (x - 9) ** 2 + 1.5, 0.4 * x - 5], 0))


TRUTHS: dict[str, Callable[..., Array]] = {
    "children": lambda age, p: (7 + 0.03 * age**2) * np.exp((0.2 + age / 100) * special.ndtri(p)),
    "spectrum": lambda x: 20 * np.exp(-x / 12) + np.sin(x / 2),
    "lifetimes": lambda t: 0.06 * (t / 30) ** 0.8,
    "incomes": _INCOME.pdf,
    "heating": lambda t: 20 + np.clip(6 * (t - 2), 0, 30),
    "flowering": lambda day: 40 * (day / 12) ** 3 * np.exp(3 - day / 4),
    "market": _shares,
}


def children(rows: int = 1_200) -> tuple[Array, Array]:
    """Ages, and a size whose spread grows with age."""
    rng = np.random.default_rng(1)
    age = rng.uniform(2, 18, rows)
    return age, TRUTHS["children"](age, rng.random(rows))


def spectrum() -> tuple[Array, Array]:
    """Wavelengths, and a flux with five emission lines."""
    x = np.linspace(5, 12, 600)
    lines = [(5.8, 6, 0.05), (6.9, 14, 0.12), (8.1, 5, 0.2), (9.7, 10, 0.08), (11.2, 8, 0.15)]
    peaks = sum(top * np.exp(-0.5 * ((x - at) / width) ** 2) for at, top, width in lines)
    return x, np.random.default_rng(2).normal(TRUTHS["spectrum"](x) + peaks, 0.15)


def lifetimes(rows: int = 800) -> tuple[Array, Array]:
    """Months of follow-up, and whether each ended in the event."""
    rng = np.random.default_rng(3)
    life, watched = 30 * rng.weibull(1.8, rows), rng.uniform(5, 60, rows)
    return np.minimum(life, watched), life <= watched


def incomes() -> tuple[Array, Array, Array]:
    """The low and the high end of each bracket, and how many people it holds."""
    edges = np.array([0, 5, 10, 15, 20, 30, 40, 60, 80, 120, 160.0])
    return edges[:-1], edges[1:], np.histogram(_INCOME.rvs(2_000, random_state=4), edges)[0]


def heating() -> tuple[Array, Array]:
    """Minutes, and the noisy temperature of a bath that warms by at most 6 degrees a minute."""
    t = np.linspace(0, 10, 60)
    return t, np.random.default_rng(5).normal(TRUTHS["heating"](t), 2.5)


def flowering() -> tuple[Array, Array]:
    """Days, and a noisy count of open flowers."""
    day = np.linspace(0, 40, 60)
    return day, np.random.default_rng(6).normal(TRUTHS["flowering"](day), 5).clip(0)


def market() -> tuple[Array, Array]:
    """Years, and in a row for each of three products its share among 40 buyers."""
    year, rng = np.linspace(0, 20, 41), np.random.default_rng(7)
    return year, rng.multinomial(40, TRUTHS["market"](year).T).T / 40
