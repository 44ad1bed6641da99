"""Rows that are not what the fit takes them for, and a density far from its sample."""

import numpy as np
import pytest
from scipy import stats

import nnps_bench as nb

X = np.arange(240.0)


def said(curve, words):
    return [notice for notice in curve.notices if words in notice]


@pytest.mark.parametrize("seed", range(3))
def test_an_angle_that_wraps_and_a_meter_that_resets_get_one_notice(seed):
    rng = np.random.default_rng(seed)
    angle = rng.normal(300 + X / 2, 8) % 360
    meter = (97_000 + np.cumsum(rng.uniform(15, 35, len(X)))) % 100_000
    for y in (angle, meter):
        (notice,) = nb.fit(X, y, select="auto").notices
        assert "jumps" in notice and 90 < float(notice.split("x = ")[1].split(",")[0]) < 150


def test_an_outlier_outcomes_and_a_gap_are_no_jump():
    rng = np.random.default_rng(0)
    spike, far = rng.normal(1 + 50 * (X == 99), 0.1), X + 1_000 * (X > 99)
    for x, y in ((X, spike), (X, 1.0 * (X + rng.normal(0, 9, 240) > 99)), (far, far)):
        assert not said(nb.fit(x, y, select="auto"), "jumps")


@pytest.mark.parametrize("unit", [1, 12])
def test_times_to_an_event_are_sent_to_the_hazard(unit):
    events = np.random.default_rng(0).random(len(X)) < 0.7
    assert said(nb.fit(X + 1, events, select="auto", exposure=(X + 1) / unit), "A hazard from")
    assert not said(nb.fit(X + 1, events, select="auto", exposure=X + 9), "A hazard from")


@pytest.mark.parametrize(
    "edges", [[0, 5, 10, 15, 20, 30, 40, 60, 80, 160], [1, 2, 4, 8, 16, 32, 64, 128]], ids=len
)
def test_the_middles_of_unequal_bins_are_sent_to_their_model(edges):
    counts = np.round(3_000 * np.diff(stats.gamma(2, scale=16).cdf(edges)))
    (notice,) = nb.density(np.convolve(edges, [0.5, 0.5], "valid"), weights=counts).notices
    assert "unequal bins" in notice


@pytest.mark.parametrize("seed", range(10))
def test_a_frequency_table_and_sampling_weights_are_no_such_bins(seed):
    rng = np.random.default_rng(seed)
    table = np.unique(rng.geometric(0.2, 200), return_counts=True)
    for values, weights in (table, (rng.normal(size=30).round(2), rng.uniform(50, 900, 30))):
        assert not said(nb.density(values, weights=weights), "unequal bins")


@pytest.mark.parametrize("domain", [(0, 20_000), (-1e6, 1e6)])
@pytest.mark.filterwarnings("ignore:the optimum is not proven")
def test_a_density_keeps_no_mass_far_from_its_sample(domain):
    values = np.random.default_rng(0).gamma(2, 1, 300)
    density = nb.density(values, domain=domain)
    assert density.sample(100_000, 1).std() == pytest.approx(values.std(), rel=0.1)
    assert density.integral() == pytest.approx(1) and (density.solved or domain[1] == 1e6)


def test_auto_takes_the_knots_that_given_points_need():
    x = np.linspace(0, 1, 11)
    y = np.clip((x - 0.2) / 0.7, 0, 1).round(9) ** 3
    curve = nb.fit(x, y, select="auto", shape="increasing", ceiling=1, through=np.c_[x, y])
    assert curve.solved and curve(x) == pytest.approx(y, abs=1e-9)
    with pytest.raises(nb.InputError, match="contradict"):
        nb.fit(x, y, select="auto", shape="increasing", through=[(0.2, 1), (0.7, 0)])
