"""The paper's examples and the real data sets. `files/SOURCES.md` holds the full credits."""

from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.model.dataset import GENERATED, Dataset


@dataclass(frozen=True)
class Distribution:
    description: str
    grid: tuple[float, float, int]
    family: str  # its name in scipy.stats
    parameters: tuple[float, ...]

    @property
    def x(self) -> Floats:
        return np.linspace(*self.grid)

    @property
    def discrete(self) -> bool:
        return hasattr(self.law.dist, "pmf")

    @property
    def law(self) -> Any:
        from scipy import stats  # slow to import, and most commands do without it

        return getattr(stats, self.family)(*self.parameters)


DISTRIBUTIONS = {
    "poisson": Distribution("Poisson mass function, mean 20", (0, 40, 41), "poisson", (20,)),
    "gamma": Distribution("Gamma density, shape 2, scale 2", (0, 20, 101), "gamma", (2, 0, 2)),
    "weibull": Distribution(
        "Weibull density, shape 1, scale 1.5", (0, 10, 101), "weibull_min", (1, 0, 1.5)
    ),
    "pareto": Distribution("Pareto density 1/x²", (1, 11, 101), "pareto", (1,)),
}

_STRIKES = "US manufacturing strikes, 1968-76 (Bureau of Labor Statistics; Kennan 1985)"
# name: (what it is and who collected it, the terms)
BUILTIN = {
    **{name: (law.description, GENERATED) for name, law in DISTRIBUTIONS.items()},
    "strike-survivor": (f"Survivor function of 62 {_STRIKES}", "public domain"),
    "strike-hazard": (f"Hazard function of 62 {_STRIKES}", "public domain"),
    "sunspots": (
        "Yearly sunspot number, 1700-59 (US National Geophysical Data Center)",
        "public domain",
    ),
    "departures": (
        "LaGuardia departures by time of day, 2013 (US Bureau of Transportation Statistics)",
        "CC0",
    ),
    "cholera": ("Daily fatal attacks, Broad Street, 1854 (John Snow)", "GPL (R package HistData)"),
    "mortality": (
        "Death probability by age, US women, 2015 (US Social Security Administration)",
        "Artistic-2.0 (R package dslabs)",
    ),
    "coal": ("British coal-mine disasters a year (Jarrett 1979)", "Unlimited (R package boot)"),
    "electricity": (
        "Cost against output of US power producers, 1955 (Nerlove 1963); not the paper's mill",
        "not stated with the data (R package AER)",
    ),
}
# The knots and λ that Xia and Alizadeh (2015) report.
PAPER_CHOICES = {
    "poisson": (5, 1e-4),
    "gamma": (19, 1e-2),
    "weibull": (19, 1e-3),
    "pareto": (17, 1e-4),
    "strike-survivor": (19, 1e-3),
    "strike-hazard": (6, 1e-2),
}


def builtin(name: str) -> Dataset:
    if name in DISTRIBUTIONS:
        source = DISTRIBUTIONS[name]
        x = source.x
        y = source.law.pmf(x) if source.discrete else source.law.pdf(x)
        labels = ["x", "probability" if source.discrete else "density"]
    elif name.startswith("strike-"):
        durations = _columns("strike-durations")[1][0]
        x, ending = np.unique(durations, return_counts=True)
        lasting = np.cumsum(ending[::-1])[::-1]
        y = lasting / len(durations) if name == "strike-survivor" else ending / lasting
        labels = ["days", name.removeprefix("strike-")]
    else:
        labels, (x, y) = _columns(name)
    origin, licence = BUILTIN[name]
    return Dataset(name, x, y, x_label=labels[0], y_label=labels[1], origin=origin, licence=licence)


def _columns(stem: str) -> tuple[list[str], Floats]:
    header, *rows = (files(__package__) / "files" / f"{stem}.csv").read_text("utf-8").splitlines()
    return header.replace("_", " ").split(","), np.loadtxt(rows, delimiter=",", ndmin=2).T
