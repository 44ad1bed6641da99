"""Neither the order of the rows nor the units of x may change a fit, whatever its options."""

from itertools import product

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import nnps_bench as nb

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
NOISES = "constant", "auto", "counts", "relative", "exposure", "trials", "errors", "weights"
UNITS = st.sampled_from([(0, 1), (-3, 1e-4), (1.7e9, 86_400)])


def truth(x):
    return 0.05 + 0.8 * x**2


def drawn(rng, x, noise):
    """y, the columns that go with it, and the other options. Each curve is `truth`."""
    mean, amounts = truth(x), rng.integers(20, 60, len(x))
    if noise == "exposure":
        return rng.poisson(mean * amounts), {"exposure": amounts}, {}
    if noise == "trials":
        return rng.binomial(amounts, mean), {"trials": amounts}, {}
    if noise in ("errors", "weights"):
        column = 1 / amounts if noise == "errors" else amounts**2
        return rng.normal(mean, 1 / amounts), {noise: column}, {}
    if noise == "constant":
        return rng.normal(mean, 0.03), {}, {"noise": "constant"}
    y = mean * rng.gamma(50, 1 / 50, len(x)) if noise == "relative" else rng.poisson(99 * mean) / 99
    return y, {}, {"noise": noise}


@settings(max_examples=60, phases=[Phase.generate])
@given(
    seed=st.integers(0, 10_000),
    layout=st.sampled_from([(60, 1), (10, 30), (40, 2), (25, 30)]),
    noise=st.sampled_from(NOISES),
    units=UNITS,
    options=st.fixed_dictionaries(
        {
            "robust": st.booleans(),
            "penalty_order": st.integers(1, 3),
            "shape": st.sampled_from([None, "increasing", "convex"]),
            "select": st.sampled_from(["auto", "auto", "auto", "paper"]),
        }
    ),
)
def test_a_fit(seed, layout, noise, units, options):
    rng, (points, repeats), (start, span) = np.random.default_rng(seed), layout, units
    x = np.linspace(0, 1, points).repeat(repeats)
    y, columns, of_noise = drawn(rng, x, noise)
    y[rng.integers(len(y), size=2)] = 0 if noise == "trials" else 3 * y.max()
    options |= of_noise | (
        {"knots": [4, 8], "lam": [0.1, 10]} if options["select"] == "paper" else {}
    )
    first = nb.fit(x, y, **columns, **options)
    order = np.lexsort((y, x)) if seed % 2 else rng.permutation(len(x))
    moved = {key: column[order] for key, column in columns.items()}
    second = nb.fit(start + span * x[order], y[order], **moved, **options)
    assert (first.knots, len(first.notices)) == (second.knots, len(second.notices))
    np.testing.assert_allclose(second(start + span * x), first(x), atol=1e-6)
    np.testing.assert_allclose(second.band(start + span * x), first.band(x), atol=1e-5)
    assert sorted(y[first.outliers]) == sorted(y[order][second.outliers])


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10_000),
    size=st.sampled_from([35, 400]),
    digits=st.sampled_from([1, 12]),
    is_weighted=st.booleans(),
    units=UNITS,
    order=st.integers(1, 3),
)
def test_a_density(seed, size, digits, is_weighted, units, order):
    rng, (start, span) = np.random.default_rng(seed), units
    sample, moved = 1 + rng.gamma(3, size=size).round(digits), rng.permutation(size)
    weights = rng.uniform(1, 3, size) if is_weighted else np.ones(size)
    first = nb.density(sample, weights=weights, penalty_order=order)
    second = nb.density(start + span * sample[moved], weights=weights[moved], penalty_order=order)
    inner = np.quantile(sample, [0.1, 0.3, 0.5, 0.9])
    np.testing.assert_allclose(span * second(start + span * inner), first(inner), atol=1e-5)


def test_a_long_table_with_ties():
    rng = np.random.default_rng(0)
    x = rng.integers(0, 50, 40_000) / 49
    y, options = rng.poisson(30 * truth(x)), {"select": "auto", "noise": "auto", "robust": True}
    order = np.lexsort((y, x))
    first, second = nb.fit(x, y, **options), nb.fit(x[order], y[order], **options)
    np.testing.assert_allclose(second.band(x[:50]), first.band(x[:50]), rtol=1e-7)
    np.testing.assert_allclose(first(x), 30 * truth(x), rtol=0.05)
    assert first.noise == "counts"


@pytest.mark.parametrize("noise", ["constant", "counts", "exposure"])
def test_copies_of_rows_share_their_fate(noise):
    rng, x = np.random.default_rng(1), np.linspace(0, 1, 100)
    y, columns, options = drawn(rng, x, noise)
    y[30] = 5 * y.max()
    twice = {key: np.tile(column, 2) for key, column in ({"x": x, "y": y} | columns).items()}
    assert nb.fit(**twice, **options, select="auto", robust=True).outliers.tolist() == [30, 130]


@pytest.mark.parametrize("order", [1, 3])
def test_each_order_of_penalty_suits_each_noise_and_shape(order):
    rng, x = np.random.default_rng(order), np.linspace(0, 1, 80)
    for noise, shape in product(NOISES, [None, "increasing", "increasing,convex"]):
        y, columns, options = drawn(rng, x, noise)
        curve = nb.fit(x, y, select="auto", shape=shape, penalty_order=order, **columns, **options)
        assert curve.solved and np.sqrt(np.mean((curve(x) - truth(x)) ** 2)) < 0.04, (noise, shape)
    for shape in (None, "decreasing", "decreasing,convex"):
        sample = rng.exponential(size=500)
        density = nb.density(sample, domain=(0, 30), shape=shape, penalty_order=order)
        assert density.solved and np.abs(density.cdf(sample) + np.expm1(-sample)).max() < 0.06
