"""The whole 144-fit selection, beside its peers. Each group of the table is one comparison."""

import tracemalloc

import pytest

import nnps_bench as nb
from nnps_bench.data.builtin import builtin
from nnps_bench.data.generators import generate
from tests.benchmarks import peers


def data(name):
    dataset = builtin(name) if isinstance(name, str) else generate("bumps", rows=name, seed=1)
    return dataset.x, dataset.y


@pytest.mark.parametrize("name", ["departures", 10_000, 100_000, 1_000_000])
def test_fit(benchmark, name):
    benchmark.group = f"selection: {name}"
    x, y = data(name)
    tracemalloc.start()
    nb.fit(x, y)
    benchmark.extra_info["peak MB"] = round(tracemalloc.get_traced_memory()[1] / 2**20, 1)
    tracemalloc.stop()
    assert benchmark(nb.fit, x, y).solved


@pytest.mark.parametrize("name", ["departures", 10_000])
def test_cvxpy_with_clarabel(benchmark, name):
    benchmark.group = f"selection: {name}"
    x, y = data(name)
    ours = nb.fit(x, y)
    choice = benchmark.pedantic(peers.select_with_cvxpy, (x, y), rounds=3)
    assert choice == (ours.knots, pytest.approx(ours.lam))


def test_make_lsq_spline(benchmark):
    benchmark.group = "selection: 1000000"
    splines = benchmark.pedantic(peers.least_squares_splines, data(1_000_000), rounds=3)
    assert len(splines) == 16
