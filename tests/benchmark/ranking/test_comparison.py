"""The statistics on made-up runs, where the truth is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from nnps_bench.benchmark.ranking import advice
from nnps_bench.benchmark.ranking.statistics import compared, jackknife, tallies


def made_up(name, seconds, solved=True, refused=False):
    """One row for each data set, and one column for each of its cells."""
    solved, refused = (np.broadcast_to(flag, seconds.shape) for flag in (solved, refused))
    return [
        {"backend": name, "dataset": cell[0], "knots": cell[1], "lambda": 1, "iterations": 10}
        | {"build_seconds": 0, "lower_seconds": 0, "proven": True, "overclaim": False}
        | {"formulation": "compact", "accuracy": "medium", "settings": "tight"}
        | {"solve_seconds": seconds[cell], "solved": int(solved[cell] and not refused[cell])}
        | {"judged": not refused[cell], "status": "unsupported" if refused[cell] else "optimal"}
        for cell in np.ndindex(seconds.shape)
    ]


def leaders(*runs):
    places = advice.placings(tallies(run for own in runs for run in own))
    return [one.backend for one in advice.leaders(places)]


def timings(seed, datasets, cells):
    """Two equal pairs. A data set has a size, and suits each pair more or less in all its cells."""
    rng = np.random.default_rng(seed)
    size = rng.lognormal(np.log(3e-3), 1, (datasets, 1))
    return (
        size * rng.lognormal(0, 0.2, (2, datasets, 1)) * rng.lognormal(0, 0.1, (2, datasets, cells))
    )


@pytest.mark.parametrize(("datasets", "cells"), [(6, 9), (12, 9), (40, 1)])
def test_equal_pairs_are_tied_in_95_per_cent_and_a_pair_twice_as_slow_is_not(datasets, cells):
    tied, fooled = [], []
    for seed in range(400):
        a, b = timings(seed, datasets, cells)
        tied.append(len(leaders(made_up("a", a), made_up("b", b))) == 2)
        fooled.append(leaders(made_up("a", a), made_up("b", 2 * b)) != ["a"])
    assert 0.92 <= np.mean(tied) <= 0.98 and np.mean(fooled) <= (0.03 if datasets < 10 else 0)


def test_pairs_that_fail_equally_often_are_tied_in_95_per_cent():
    tied = []
    for seed in range(400):
        a, b = np.random.default_rng(seed).random((2, 30, 1)) < 0.8
        seconds = np.full((30, 4), 1e-3)
        tied.append(len(leaders(made_up("a", seconds, a), made_up("b", seconds, b))) == 2)
    assert 0.92 <= np.mean(tied) <= 0.98


def test_the_cells_of_one_data_set_are_one_piece_of_evidence():
    seconds, solved = np.full((12, 144), 1e-3), np.ones((12, 144), bool)
    in_one, in_each = solved.copy(), solved.copy()
    in_one[0, :60] = in_each[:, :5] = False
    assert leaders(made_up("a", seconds), made_up("b", seconds, in_one)) == ["a", "b"]
    assert leaders(made_up("a", seconds), made_up("b", seconds, in_each)) == ["a"]


@pytest.mark.parametrize(("failures", "named"), [(1, ["fast"]), (100, ["slow", "fast"])])
def test_speed_makes_up_for_at_most_a_point(failures, named):
    slow, fast = timings(0, 14, 144)
    solved = np.arange(slow.size).reshape(slow.shape) >= failures
    assert leaders(made_up("slow", 5 * slow), made_up("fast", fast, solved)) == named


def test_a_share_that_is_exactly_one_point_lower_still_counts_as_level():
    slow, fast = timings(0, 10, 10)
    solved = np.arange(100).reshape(10, 10) >= 1
    assert leaders(made_up("slow", 5 * slow), made_up("fast", fast, solved)) == ["fast"]


def test_a_pair_that_refuses_the_hard_instances_is_neither_flattered_nor_blamed():
    a, b = timings(0, 20, 2)
    hard = np.arange(20)[:, None] >= 10
    whole = made_up("whole", a, solved=np.arange(20)[:, None] < 19)
    assert leaders(made_up("free", b / 3, refused=hard), whole) == ["whole", "free"]
    assert leaders(made_up("free", b * 3, refused=hard), whole) == ["whole"]


def test_a_time_ratio_is_over_the_instances_that_both_solved():
    a, b = np.array([[0.002, 0.002, 9]]).T, np.array([[0.006, 0.006, 1e-6]]).T
    runs = made_up("a", a) + made_up("b", b, solved=b > 1e-3)
    found = compared(*tallies(runs))
    assert found.time == pytest.approx([1 / 3] * 3)
    assert found.lead.value == pytest.approx(1 / 3)


@given(st.lists(st.integers(-100, 100), min_size=2, max_size=30, unique=True), st.integers(1, 4))
def test_the_interval_of_a_mean_is_students_however_often_each_unit_is_repeated(values, copies):
    units = np.repeat(values, copies)
    found = jackknife(units, units.astype(float))
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert found[1:] == pytest.approx(expected, abs=1e-8)
