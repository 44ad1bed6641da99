import numpy as np
import pytest

import nnps_bench as nb

GOOD = {"x": [0, 1, 2, 4], "y": [1, 0, 0, 2], "knots": 1, "lam": 1}


def test_knot_vectors():
    assert nb.Instance(**GOOD).t.tolist() == [-6, -4, -2, 0, 2, 4, 6, 8, 10]
    assert nb.Instance(**GOOD, ends="clamped").t.tolist() == [0, 0, 0, 0, 2, 4, 4, 4, 4]
    repeated = nb.Instance(**GOOD | {"knots": [3, 1, 1]})
    assert (repeated.knots, repeated.t.tolist()) == (3, [-3, -2, -1, 0, 1, 1, 3, 4, 5, 6, 7])


def test_weights_have_mean_one_and_a_zero_removes_its_row():
    instance = nb.Instance(**GOOD, weights=[10, 20, 30, 0])
    assert (instance.domain, instance.weights.tolist()) == ((0, 2), pytest.approx([0.5, 1, 1.5]))


def test_the_callers_arrays_are_neither_changed_nor_shared():
    x, y = np.array([0.0, 1, 2]), np.array([2.0, 1, 3])
    instance = nb.Instance(x, y, 1, 1)
    x[:], y[:] = 9, 9
    assert (instance.x.tolist(), instance.y.tolist()) == ([0, 1, 2], [2, 1, 3])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": [1, np.nan, 0, 2]}, r"y\[1\] is NaN"),
        ({"y": np.ma.array([1, 0, 0, 2], mask=[0, 0, 1, 0])}, r"y\[2\] is NaN"),
        ({"x": [0, 1, 2, np.inf]}, r"x\[3\] is inf"),
        ({"x": [3, 3, 3, 3]}, "every x is 3"),
        ({"x": [], "y": []}, "empty"),
        ({"x": [0, 1, 2]}, "x has 3 values and y has 4"),
        ({"x": [[0, 1], [2, 3]]}, r"shape \(2, 2\)"),
        ({"y": ["a", "b", "c", "d"]}, "y must hold real numbers"),
        ({"y": [1j, 0, 0, 0]}, "complex"),
        ({"y": [1e200, 0, 0, 0]}, "1e\\+200.*rescale y"),
        ({"lam": -1}, "lambda .* not -1"),
        ({"weights": [1, -2, 1, 1]}, r"weights\[1\] is -2"),
        ({"weights": [0, 0, 0, 0]}, "every weight is 0"),
        ({"knots": [5]}, r"knot 5 is not inside the domain \(0, 4\)"),
        ({"knots": [1] * 5}, "repeated more than 4 times"),
        ({"knots": 2.5}, "whole number .* not 2.5"),
        ({"knots": 1001}, "0 to 1,000"),
        ({"ends": "open"}, "'open'; choose from extended, clamped"),
        ({"domain": (1, 4)}, "holds every x"),
        ({"floor": np.nan}, "floor must be a finite number"),
        ({"x": range(10**9)}, "limit is 20,000,000"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(nb.InputError, match=message):
        nb.Instance(**GOOD | change)
