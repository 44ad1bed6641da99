"""Stating a larger model."""

import cvxpy as cp
import numpy as np
import pytest

import nnps_bench as nb


@pytest.mark.parametrize(("knots", "rows"), [(100, 10_000), (1_000, 100_000)])
@pytest.mark.parametrize("modeller", ["picos", "cvxpy"])
def test_stating_a_model(benchmark, modeller, knots, rows):
    benchmark.group, x = f"a SplineVariable in {modeller}", np.linspace(0, 1, rows)

    def state():
        f = nb.SplineVariable((0, 1), knots, 1, modeller)
        misfit = abs(f(x) - x) if modeller == "picos" else cp.sum_squares(f(x) - x)
        return misfit, f.roughness(), (f >= 0) + (f.derivative() <= 3)

    assert len(benchmark(state)[2]) <= 3
