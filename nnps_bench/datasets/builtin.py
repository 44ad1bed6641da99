"""The paper's examples and the real data sets. `files/SOURCES.md` holds the full credits."""

from importlib.resources import files

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.datasets.dataset import GENERATED, Dataset
from nnps_bench.datasets.distributions import DISTRIBUTIONS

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
