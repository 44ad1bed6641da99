"""A density puts its mass where the sample has it, and says so where it cannot."""

import numpy as np
import pytest
from scipy import stats

import nnps_bench as nb


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("size", [40, 500])
@pytest.mark.parametrize("shape", [None, "decreasing"])
def test_a_generous_domain_does_not_move_the_mass(rng, size, shape):
    sample = rng.exponential(size=size)
    density = nb.density(sample, domain=(0, 10_000), shape=shape)
    assert density.solved and not density.notices
    assert density.cdf(sample.max()) > 1 - 3 / size
    assert stats.kstest(sample, density.cdf).statistic < 0.8 / np.sqrt(size)


@pytest.mark.parametrize("far", [[1e3], [1e9], [-1e5, 1e5], np.linspace(1e4, 1e4 + 3, 300)])
def test_far_values_do_not_move_the_mass(rng, far):
    sample = np.r_[rng.normal(size=300), far]
    density = nb.density(sample)
    assert density.solved and not density.notices
    assert density.integral(-1, 1) == pytest.approx(np.mean(np.abs(sample) < 1), abs=0.06)


@pytest.mark.parametrize("digits", [0, 1, 2, 3])
def test_a_table_gives_what_its_sample_gives(rng, digits):
    sample = rng.gamma(3, 2, 600).round(digits)
    values, counts = np.unique(sample, return_counts=True)
    written_out, table = nb.density(sample), nb.density(values[::-1], weights=counts[::-1])
    np.testing.assert_allclose(table(values), written_out(values), atol=1e-9)
    np.testing.assert_allclose(table.band(values), written_out.band(values), atol=1e-9)


def test_a_table_of_shares_is_no_comb():
    values = np.arange(-3, 3.1, 0.5)
    density = nb.density(values, weights=stats.norm.pdf(values))
    np.testing.assert_allclose(density([0, 0.25, 1]), stats.norm.pdf([0, 0.25, 1]), atol=0.03)


def test_sampling_weights_undo_a_biased_sample_whatever_their_size(rng):
    sample, x = rng.normal(0.5, 1, 2_000), np.linspace(-2, 2, 9)
    weights = np.round(1_000 * stats.norm.pdf(sample) / stats.norm.pdf(sample, 0.5))
    whole, scaled = nb.density(sample, weights=weights), nb.density(sample, weights=weights / 7)
    np.testing.assert_allclose(whole(x), stats.norm.pdf(x), atol=0.04)
    np.testing.assert_allclose(whole.band(x), scaled.band(x), atol=1e-7)


def test_a_small_sample_keeps_its_peak(rng):
    peaks = [nb.density(rng.normal(size=40))(0) for _ in range(30)]
    assert np.mean(peaks) == pytest.approx(stats.norm.pdf(0), rel=0.1)


def test_a_density_that_its_sample_contradicts(rng):
    sample = rng.gamma(8, size=1_000)
    forced, free = nb.density(sample, shape="decreasing", domain=(0, 25)), nb.density(sample)
    assert any("disagrees with the sample" in text and "shape" in text for text in forced.notices)
    assert not free.notices


def test_a_mass_within_a_sample_is_named(rng):
    sample = np.r_[rng.normal(5, 1, 900), np.full(100, 5.5)]
    assert "10% of the values are exactly 5.5" in nb.density(sample).notices[0]
