"""Splines in rational arithmetic, from the recursion of Cox and de Boor."""

from fractions import Fraction

import numpy as np


def pieces(t, c):
    """(left, right, coefficients of 1, x, x², x³) for each interval that is not empty."""
    t, c = [Fraction(v) for v in t], [Fraction(v) for v in c]

    def times_line(polynomial, root, divisor):
        if divisor == 0:
            return 0 * polynomial
        return (np.roll(polynomial, 1) - root * polynomial) / divisor

    for i in range(3, len(c)):
        if t[i] < t[i + 1]:
            basis = [
                np.array([Fraction(j == i), 0, 0, 0]) + Fraction() for j in range(i - 3, i + 4)
            ]
            for k in (1, 2, 3):
                basis = [
                    times_line(low, t[j], t[j + k] - t[j])
                    + times_line(high, t[j + k + 1], t[j + 1] - t[j + k + 1])
                    for j, low, high in zip(range(i - 3, i + 4), basis, basis[1:], strict=False)
                ]
            yield t[i], t[i + 1], sum(c[i - 3 + j] * basis[j] for j in range(4))


def at_or_above(t, c, floor):
    return all(
        _nonnegative(p[0] - Fraction(floor), *p[1:], left, right) for left, right, p in pieces(t, c)
    )


def _nonnegative(d, c, b, a, left, right):
    """Whether a x³ + b x² + c x + d ≥ 0 on [left, right]."""

    def value(x):
        return ((a * x + b) * x + c) * x + d

    def slope(x):
        return (3 * a * x + 2 * b) * x + c

    if min(value(left), value(right)) < 0:
        return False
    if a == 0:
        return not (b > 0 and left < -c / (2 * b) < right) or value(-c / (2 * b)) >= 0
    # The local minimum lies on the convex side of the inflection.
    square, inflection = b * b - 3 * a * c, -b / (3 * a)
    low, high = (max(left, inflection), right) if a > 0 else (left, min(right, inflection))
    if square <= 0 or low >= high or not slope(low) < 0 < slope(high):
        return True
    # Its value is f(inflection) − 2 square^(3/2) / (27 a²).
    return value(inflection) >= 0 and (27 * a * a * value(inflection)) ** 2 >= 4 * square**3
