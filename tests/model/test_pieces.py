from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from nnps_bench.model.basis import Basis
from nnps_bench.model.knots import knot_vector
from tests import exact


def general_table(t, i):
    """The paper's a(u, v) for any knots: powers down, and α[i − 3 : i + 1] across."""
    p, q, r, s, u, v = t[i - 2 : i + 4]
    b3, b2 = 1 / ((s - p) * (s - q) * (s - r)), 1 / ((u - q) * (s - q) * (s - r))
    b1, b4 = 1 / ((u - q) * (u - r) * (s - r)), 1 / ((v - r) * (u - r) * (s - r))
    return [
        [
            s**3 * b3,
            -p * s * s * b3 - q * s * u * b2 - r * u * u * b1,
            v * r * r * b4 + s * q * q * b2 + u * r * q * b1,
            -(r**3) * b4,
        ],
        [
            -3 * s * s * b3,
            (2 * p * s + s * s) * b3 + (q * s + q * u + s * u) * b2 + (2 * r * u + u * u) * b1,
            -(r * r + 2 * v * r) * b4 - (2 * s * q + q * q) * b2 - (u * (q + r) + q * r) * b1,
            3 * r * r * b4,
        ],
        [
            3 * s * b3,
            -(p + 2 * s) * b3 - (q + s + u) * b2 - (r + 2 * u) * b1,
            (v + 2 * r) * b4 + (s + 2 * q) * b2 + (u + r + q) * b1,
            -3 * r * b4,
        ],
        [-b3, b3 + b2 + b1, -b4 - b2 - b1, b4],
    ]


def equally_spaced_table(t, h):
    middle = -3 * t**3 - 6 * t * t * h + 4 * h**3, 3 * t**3 + 3 * t * t * h - 3 * t * h * h + h**3
    rows = [
        [(t + h) ** 3, *middle, -(t**3)],
        [-3 * (t + h) ** 2, 9 * t * t + 12 * t * h, -9 * t * t - 6 * t * h + 3 * h * h, 3 * t * t],
        [3 * (t + h), -9 * t - 6 * h, 9 * t + 3 * h, -3 * t],
        [-1, 3, -3, 1],
    ]
    return np.array(rows) / (6 * h**3)


def test_pieces_match_the_papers_general_table():
    t = knot_vector((1.0, 9.0), [2.0, 2.5, 6.0], "extended")
    expected = [general_table(t, i) for i in range(3, 7)]
    np.testing.assert_allclose(Basis(t).power(), expected, rtol=1e-11, atol=1e-12)


def test_pieces_match_the_papers_table_for_equal_spacing():
    expected = [equally_spaced_table(left, 1.5) for left in (2, 3.5, 5, 6.5)]
    found = Basis(knot_vector((2.0, 8.0), 3, "extended")).power()
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-12)


@given(
    st.lists(st.sampled_from([1.0, 2.5, 3.0, 7.0]), max_size=4),
    st.sampled_from(["extended", "clamped"]),
    st.integers(0, 999),
)
def test_the_minimum_is_exact(knots, ends, seed):
    t = knot_vector((0.0, 8.0), knots, ends)
    c = np.random.default_rng(seed).normal(size=len(t) - 4)
    lowest = Basis(t).minimum(c)
    assert exact.at_or_above(t, c, lowest - 1e-13)
    assert not exact.at_or_above(t, c, lowest + 1e-13)


def test_the_rational_spline_of_these_tests_is_scipys():
    t, c = knot_vector((0.0, 8.0), [1.0, 1.0, 5.0], "clamped"), [3, -1, 4, 1, -5, 9, 2]
    for left, right, powers in exact.pieces(t, c):
        x = left + (right - left) * Fraction(2, 7)
        value = sum(coefficient * x**p for p, coefficient in enumerate(powers))
        assert float(value) == pytest.approx(BSpline(t, c, 3)(float(x)))
