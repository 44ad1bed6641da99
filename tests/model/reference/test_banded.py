"""The banded algebra, against NumPy's dense algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nnps_bench as nb
from nnps_bench.data.generators import generate
from nnps_bench.model.banded import Triangle, to_dense

RULES = [
    {},
    {"shape": "decreasing"},
    {"ceiling": 0.9},
    {"area": 0.3},
    {"ends": "periodic", "domain": (0, 1)},
]


@given(st.integers(0, 999), st.integers(4, 100))
def test_a_triangle_keeps_the_sum_of_squares_and_inverts_it(seed, size):
    rng = np.random.default_rng(seed)
    first, rows = np.repeat(np.arange(size - 3), 5), rng.normal(size=(5 * size - 15, 5))
    triangle, matrix = Triangle.of(first, rows, size), to_dense(first, rows[:, :4], size)
    whole = np.c_[matrix, rows[:, 4]]
    np.testing.assert_allclose(triangle.dense.T @ triangle.dense, whole.T @ whole, atol=1e-11)
    inverse = np.linalg.inv(matrix.T @ matrix)
    for d, diagonal in enumerate(triangle.inverse_gram()):
        np.testing.assert_allclose(diagonal[: size - d], inverse.diagonal(d), atol=1e-9)


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_a_thousand_knots_need_no_dense_algebra(rules, monkeypatch):
    monkeypatch.setattr(Triangle, "dense", None)
    data = generate("bumps", rows=10_000, seed=1)
    assert nb.fit(data.x, data.y, 1000, 1.0, **rules).solved


def test_the_edf_of_an_interpolant_with_many_knots_is_the_number_of_rows():
    assert nb.fit([0, 0.3, 0.4, 1], [1, 2, 1, 3], 130, 1e-13).edf == pytest.approx(4, abs=1e-6)
