"""The exact checker's own mathematics, against SciPy and against curves with known faults."""

import ast
import sys
from collections import defaultdict
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

import nnps_bench as nb
from nnps_bench.exchange import checker
from nnps_bench.exchange.description import instance_fields
from nnps_bench.model.instance import problem_of

TINY = Fraction(1, 10**30)


def curve(values):
    return dict(enumerate(map(Fraction, values))) | checker.UNIT


def broken(values, knots=(), **rules):
    """On [0, 1] with clamped ends, so that one piece's coefficients are its Bernstein's."""
    stated = {"domain": [0, 1], "interior_knots": list(knots), "ends": "clamped", "floor": -99}
    return checker.Spline(stated | rules).broken(curve(values))


def test_it_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text("utf-8"))))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    assert {module.split(".")[0] for module in modules} <= sys.stdlib_module_names


def test_the_sign_of_every_small_cubic():
    u = np.linspace(0, 1, 2001)
    basis = np.array([u**k * (1 - u) ** (3 - k) for k in range(4)])
    for cubic in product(range(-4, 5), repeat=4):
        assert checker.nonnegative(*cubic) == ((cubic @ basis).min() > -1e-12), cubic


@given(st.fractions(0, 1), st.fractions(0, 9), st.fractions(0, 9))
def test_a_cubic_that_touches_zero_and_one_that_dips_by_1e_30(root, start, end):
    """(u − root)² times a line from `start` to `end`."""
    a, b, c = root**2, -2 * root * (1 - root), (1 - root) ** 2
    cubic = np.array([a * start, a * end + b * start, b * end + c * start, c * end])
    assert checker.nonnegative(*cubic)
    assert not checker.nonnegative(*(cubic - TINY * np.array([1, 3, 3, 1])))


@given(
    st.lists(st.sampled_from([0.2, 0.5, 0.55, 0.9]), max_size=4),
    st.sampled_from(["extended", "clamped", "periodic"]),
    st.integers(0, 999),
)
def test_the_loss_the_area_and_the_least_loss_are_scipys(knots, ends, seed):
    rng = np.random.default_rng(seed)
    x, y, weights = np.r_[0, 0.5, rng.random(9), 1], rng.normal(size=12), 0.1 + rng.random(12)
    instance = nb.Instance(x, y, knots or 0, 0.3, weights=weights, ends=ends)
    spline = checker.Spline(instance_fields(problem_of(instance)) | {"area": 0})
    size, root = len(knots) + 4, np.sqrt(instance.weights)
    free = size - 3 * (ends == "periodic")
    repeat = np.eye(free)[np.arange(size) % free]
    bends = np.diff(np.eye(size), 2, axis=0)[: size - 2 - (ends == "periodic")]
    design = root[:, None] * BSpline.design_matrix(instance.x, instance.t, 3).toarray()
    matrix, target = np.r_[design, 0.3**0.5 * bends], np.r_[root * instance.y, 0 * bends[:, 0]]

    alpha, loss = repeat @ rng.normal(size=free), checker.loss_of(spline)
    assert checker.value(loss, curve(alpha)) == pytest.approx(sum((matrix @ alpha - target) ** 2))
    area = checker.evaluate(dict(spline.equations())["area"], curve(alpha))
    assert area == pytest.approx(BSpline(instance.t, alpha, 3).integrate(0, 1))
    assert checker.least(loss, size, []) == pytest.approx(
        np.linalg.lstsq(matrix @ repeat, target)[1][0]
    )


@pytest.mark.parametrize(
    ("values", "place", "step", "rules"),
    [
        ([1, 0, 0, 0], 2, -1, {"floor": 0}),
        ([0, 1, 1, 1], 2, 1, {"ceiling": 1}),
        ([0, 1, 0, 1], 1, 1, {"shape": ["increasing"]}),  # its slope touches 0 in the middle
        ([1, 0, 1, 0], 1, -1, {"shape": ["decreasing"]}),
        ([0, 1, 2, 3], 0, -1, {"shape": ["convex"]}),
        ([0, 1, 2, 3], 3, 1, {"shape": ["concave"]}),
        ([0, 1, 2, 3], 1, 1, {"area": 1.5}),
        ([0, 1, 2, 3], 1, 1, {"through": [[0.25, 0.75]]}),
        ([2, 2, 2, 2], 3, 1, {"ends": "periodic"}),
    ],
)
def test_each_rule_notices_a_breach_of_1e_30(values, place, step, rules):
    assert not broken(values, **rules)
    values[place] += step * TINY
    (rule,) = broken(values, **rules)
    assert repr(rule) in repr(rules)


def test_jumps_at_repeated_knots_must_obey_the_shape():
    assert not broken([0, 1, 2, 3, 5, 6, 7, 8], [0.5] * 4, shape=["increasing"])
    assert broken([0, 1, 2, 3, 2, 3, 4, 5], [0.5] * 4, shape=["increasing"])
    assert not broken([3, 2, 1, 0, 1, 2, 3], [0.5] * 3, shape=["convex"])
    assert broken([0, 1, 2, 3, 2, 1, 0], [0.5] * 3, shape=["convex"])
    assert broken([3, 2, 1, 0, 1, 2, 3, 4], [0.5] * 4, shape=["convex"])  # not continuous


def test_a_curve_may_meet_its_floor_at_an_angle_only_at_an_end_or_a_corner():
    assert not broken([0, 1, 2, 3], floor=0, through=[[0, 0]])
    assert not broken([3, 2, 1, 0, 1, 2, 3], [0.5] * 3, floor=0, through=[[0.5, 0]])


def test_a_bound_on_the_slope_allows_a_bump_between_points_of_one_height(monkeypatch):
    monkeypatch.setitem(checker.BOUNDS, "max_slope", (1, -1))
    ends = [[0, 0], [1, 0]]
    assert not broken([0, 1, 1, 0], max_slope=3, through=ends)
    assert broken([0, 1 + TINY, 1, 0], max_slope=3, through=ends) == {"max_slope"}


def test_a_lagrangian_without_a_minimum_proves_only_0():
    sloping = defaultdict(lambda: defaultdict(Fraction))
    checker.add_product(sloping, Fraction(1), {0: Fraction(1), checker.ONE: 5}, checker.UNIT)
    assert checker.least(sloping, 1, []) == 0


def test_alone_it_takes_a_description_and_tells_a_missing_file_from_a_false_claim(tmp_path, capsys):
    (path,) = nb.export(nb.Instance([0, 1, 2], [1, 0, 2], 1, 1), "compact", tmp_path, formats="lp")
    assert (checker.main(f"{path}.json"), checker.main(str(tmp_path / "absent.lp"))) == (0, 2)
    assert "cannot check" in capsys.readouterr().err
    path.write_text("changed")
    assert checker.main(str(path)) == 1
