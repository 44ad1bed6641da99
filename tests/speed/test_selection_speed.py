"""Whole selections and single fits, beside their peers. Each group is one comparison."""

import tracemalloc
from functools import partial

import numpy as np
import pytest

import nnps_bench as nb
from examples import centred, cuts
from nnps_bench.data.builtin import builtin
from nnps_bench.data.generators import generate
from nnps_bench.formulations.attempt import attempt, prepare
from nnps_bench.model.instance import problem_of
from nnps_bench.solvers import backends
from tests.speed import peers


def data(name):
    dataset = builtin(name) if isinstance(name, str) else generate("bumps", rows=name, seed=1)
    return dataset.x, dataset.y


@pytest.mark.parametrize("name", ["departures", 10_000, 100_000, 1_000_000])
def test_fit(benchmark, name):
    benchmark.group = f"selection: {name}"
    x, y = data(name)
    tracemalloc.start()
    nb.fit(x, y, select="paper")
    benchmark.extra_info["peak MB"] = round(tracemalloc.get_traced_memory()[1] / 2**20, 1)
    tracemalloc.stop()
    assert benchmark(nb.fit, x, y, select="paper").solved


@pytest.mark.parametrize("name", ["departures", 10_000])
def test_cvxpy_with_clarabel(benchmark, name):
    benchmark.group = f"selection: {name}"
    x, y = data(name)
    ours = nb.fit(x, y, select="paper")
    choice = benchmark.pedantic(peers.select_with_cvxpy, (x, y), rounds=3)
    assert choice == (ours.knots, pytest.approx(ours.lam))


def test_make_lsq_spline(benchmark):
    benchmark.group = "selection: 1000000"
    x, y = data(1_000_000)
    *_, finest = benchmark.pedantic(peers.least_squares_splines, (x, y), rounds=3)
    np.testing.assert_allclose(finest(x), nb.fit(x, y, 19, 0, floor=None)(x), atol=1e-8)


@pytest.mark.parametrize("formulation", ["compact", "centred", "centred-qp"])
def test_through_clarabel(benchmark, formulation):
    benchmark.group = "selection: departures"
    assert benchmark(
        nb.fit, *data("departures"), formulation=formulation, backend="clarabel", select="paper"
    ).solved


def unjudged(formulation, backend, x, y, knots, lam):
    prepared = prepare(problem_of(nb.Instance(x, y, knots, lam)), formulation)
    return attempt(prepared, backends.load(backend), nb.Settings(1e-9, 10, True)).coefficients


def judged(x, y, knots, lam):
    instance = nb.Instance(x, y, knots, lam)
    return nb.solve(instance, "centred-qp", "clarabel", settings="shipped").coefficients


WAYS = {
    "examples/cuts.py": lambda *problem: cuts.fit(*problem).c,
    "examples/centred.py": lambda *problem: centred.fit(*problem).c,
    "building and solving cuts": partial(unjudged, "cuts", "piqp"),
    "building and solving centred-qp": partial(unjudged, "centred-qp", "clarabel"),
    "nb.solve, with its proof": judged,
    "CVXPY": peers.fit_with_cvxpy,
    "nb.fit": lambda *problem: nb.fit(*problem).c,
}


@pytest.mark.parametrize("way", WAYS)
def test_from_data_to_curve(benchmark, way):
    benchmark.group = "one fit of 1,000 rows on 40 knots"
    problem = *data(1_000), 40, 0.01
    np.testing.assert_allclose(benchmark(WAYS[way], *problem), nb.fit(*problem).c, atol=5e-3)


@pytest.mark.parametrize("rows", [60, 300, 1_000_000])
@pytest.mark.parametrize(
    "options",
    [{}, {"noise": "constant"}, {"noise": "counts"}, {"robust": True}],
    ids=str,
)
def test_counts(benchmark, options, rows):
    benchmark.group = f"auto on {rows:,} counts"
    x = np.linspace(0, 1, rows)
    y = np.random.default_rng(0).poisson(2 + 500 * np.exp(-0.5 * ((x - 0.3) / 0.07) ** 2))
    assert benchmark(nb.fit, x, y, **options).solved


@pytest.mark.parametrize("name", ["departures", 10_000, 1_000_000])
def test_auto(benchmark, name):
    benchmark.group = f"selection: {name}"
    assert benchmark(nb.fit, *data(name)).solved


@pytest.mark.parametrize("name", ["strike-survivor", "coal"])
def test_decreasing(benchmark, name):
    benchmark.group = f"selection, decreasing: {name}"
    assert benchmark(nb.fit, *data(name), shape="decreasing", select="paper").solved


@pytest.mark.parametrize("name", ["strike-survivor", "coal"])
def test_decreasing_in_cvxpy(benchmark, name):
    benchmark.group = f"selection, decreasing: {name}"
    ours = nb.fit(*data(name), shape="decreasing", select="paper")
    choice = benchmark.pedantic(peers.select_with_cvxpy, (*data(name), True), rounds=3)
    assert choice == (ours.knots, pytest.approx(ours.lam))


@pytest.mark.parametrize("knots", [100, 1_000])
@pytest.mark.parametrize(
    "rules",
    [{}, {"shape": "decreasing"}, {"shape": "convex"}, {"ceiling": 0.9}, {"area": 0.3}],
    ids=str,
)
def test_knots(benchmark, rules, knots):
    benchmark.group = f"one fit of 10,000 rows: {rules}"
    assert benchmark(nb.fit, *data(10_000), knots, 1.0, **rules).solved
