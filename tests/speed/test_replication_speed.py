"""What a band from 1,000 replications adds to a fit of a million rows."""

import tracemalloc

import numpy as np
import pytest

import nnps_bench as nb

_RUNS = _ROWS_EACH = 1_000


@pytest.mark.parametrize("labelled", [False, True], ids=["plain", "replication"])
@pytest.mark.parametrize("select", ["paper", "auto"])
@pytest.mark.parametrize("design", ["the same x", "x of their own"])
def test_replications(benchmark, design, select, labelled):
    benchmark.group = f"1,000 replications with {design}, by {select}"
    rng, labels = np.random.default_rng(0), np.arange(_RUNS).repeat(_ROWS_EACH)
    x = np.tile(np.linspace(0, 1, _ROWS_EACH), _RUNS)
    x = x if design == "the same x" else rng.random(len(x))
    y = 9 + np.sin(6 * x) + rng.normal(0, 1, _RUNS)[labels] + rng.normal(0, 1, len(x))
    options = {"select": select, "replication": labels if labelled else None}
    tracemalloc.start()
    nb.fit(x, y, **options)
    benchmark.extra_info["peak MB"] = round(tracemalloc.get_traced_memory()[1] / 2**20, 1)
    tracemalloc.stop()
    assert benchmark(nb.fit, x, y, **options).solved
