"""Time whole calls of `nb.fit` in whichever release is on the path, and print JSON."""

import json
import tracemalloc
import warnings
from statistics import geometric_mean, median
from time import perf_counter

import numpy as np

import nnps_bench as nb

CONSTANT, ANY = {"select": "auto", "noise": "constant"}, {"select": "auto", "noise": "auto"}
CALLS = {  # the kind of data, the rows, and the options
    "10 given knots, 100 rows": ("even", 100, {"knots": 10, "lam": 0.1}),
    "40 given knots, 1,000 rows": ("even", 1_000, {"knots": 40, "lam": 0.1}),
    "1,000 given knots, 10,000 rows": ("even", 10_000, {"knots": 1_000, "lam": 1.0}),
    "auto, constant noise, 60 rows": ("even", 60, CONSTANT),
    "auto, constant noise, 300 rows": ("even", 300, CONSTANT),
    "auto, any noise, 60 rows": ("even", 60, ANY),
    "auto, any noise, 300 rows": ("even", 300, ANY),
    "auto, any noise, 60 counts": ("counts", 60, ANY),
    "auto, any noise, 300 counts": ("counts", 300, ANY),
    "the paper's rule, 300 rows": ("even", 300, {"select": "paper"}),
    "auto, constant noise, a million rows": ("even", 10**6, CONSTANT),
    "auto, any noise, a million counts": ("counts", 10**6, ANY),
    "the paper's rule, a million rows": ("even", 10**6, {"select": "paper"}),
}
CURVES = (  # the first two meet the floor, and the others stay clear of it
    lambda x: np.maximum(0, np.sin(7 * x)),
    lambda x: np.exp(-0.5 * ((x - 0.3) / 0.07) ** 2),
    lambda x: 0.6 + 0.4 * np.sin(9 * x),
    lambda x: 0.2 + 0.8 / (1 + np.exp(-12 * (x - 0.5))),
)


def samples(kind, rows):
    rng, x = np.random.default_rng(rows), np.linspace(0, 1, rows)
    for curve in CURVES[: 2 if rows > 10_000 else None]:
        is_even = kind == "even"
        yield (
            x,
            curve(x) + rng.normal(0, 0.05, rows) if is_even else rng.poisson(2 + 200 * curve(x)),
        )


def seconds(call, data):
    """The geometric mean, over the samples, of each one's median time."""

    def typical(x, y):
        times = []
        while len(times) < 3 or sum(times) < 0.1:
            start = perf_counter()
            call(x, y)
            times.append(perf_counter() - start)
        return median(times)

    return geometric_mean(typical(x, y) for x, y in data)


def measured(kind, rows, options):
    data = list(samples(kind, rows))
    time = seconds(lambda x, y: nb.fit(x, y, **options), data)
    tracemalloc.start()
    nb.fit(*data[0], **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return time, peak / 2**20


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps({name: measured(*call) for name, call in CALLS.items()}))
