"""The banded algebra, against NumPy's dense algebra and against the dense reference."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nnps_bench as nb
from nnps_bench.data.builtin import builtin
from nnps_bench.data.generators import generate
from nnps_bench.model.banded import Triangle, spread
from nnps_bench.model.instance import problem_of
from nnps_bench.model.reference import optimum as referencing
from nnps_bench.model.reference.optimum import reference, references
from nnps_bench.model.reference.screening import screen

RULES = [{}, {"shape": "decreasing"}, {"ceiling": 0.9}, {"area": 0.3}, {"ends": "periodic"}]


@given(st.integers(0, 999), st.integers(4, 100))
def test_a_triangle_keeps_the_sum_of_squares_and_inverts_it(seed, size):
    rng = np.random.default_rng(seed)
    first, rows = np.repeat(np.arange(size - 3), 5), rng.normal(size=(5 * size - 15, 5))
    triangle, matrix = Triangle.of(first, rows, size), spread(first, rows[:, :4], size)
    whole = np.c_[matrix, rows[:, 4]]
    np.testing.assert_allclose(triangle.dense.T @ triangle.dense, whole.T @ whole, atol=1e-11)
    inverse = np.linalg.inv(matrix.T @ matrix)
    for d, diagonal in enumerate(triangle.inverse_gram()):
        np.testing.assert_allclose(diagonal[: size - d], inverse.diagonal(d), atol=1e-9)


@pytest.mark.parametrize("rules", [*RULES, {"shape": ["increasing", "concave"]}], ids=str)
def test_the_banded_method_alone_matches_the_dense_one(rules, monkeypatch):
    data = generate("bumps", rows=400, seed=3)
    problem = problem_of(nb.Instance(data.x, data.y, 70, 0.1, **rules))
    dense, methods = reference(problem), referencing.methods(problem)
    monkeypatch.setattr(referencing, "methods", lambda _: methods[1:2])
    banded = reference(problem)
    assert methods[1][0].__name__ == "BandedFactors" and banded.proven and dense.proven
    assert (banded.upper, banded.edf) == pytest.approx((dense.upper, dense.edf), rel=1e-9)


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_a_thousand_knots_need_no_dense_algebra(rules, monkeypatch):
    monkeypatch.setattr(Triangle, "dense", None)
    data = generate("bumps", rows=10_000, seed=1)
    assert nb.fit(data.x, data.y, 1000, 1.0, **rules).solved


@pytest.mark.parametrize("rules", [{}, {"shape": "decreasing"}, {"ceiling": 9, "ends": "periodic"}])
def test_screening_gives_the_references_rss_and_edf(rules):
    data, lams = builtin("cholera"), [0, 1e-3, 1.0, 1e4]
    problems = [problem_of(nb.Instance(data.x, data.y, k, 0, **rules)) for k in (0, 7, 19)]
    proven = [[(best.rss, best.edf) for best in references(one, lams)] for one in problems]
    np.testing.assert_allclose(np.stack(screen(problems, lams), axis=-1), proven, rtol=1e-5)


def test_the_edf_of_an_interpolant_with_many_knots_is_the_number_of_rows():
    assert nb.fit([0, 0.3, 0.4, 1], [1, 2, 1, 3], 130, 1e-13).edf == pytest.approx(4, abs=1e-6)
