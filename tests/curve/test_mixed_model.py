"""Small experiments and clustered rows: a known scale, random intercepts, and the link's scale."""

import numpy as np
import pytest
from scipy import linalg, optimize
from scipy.interpolate import BSpline

import nnps_bench as nb
from tools.study import small

COUNTS, DOSES, ERRORS, SUBJECTS, RUNS, _ = small.DESIGNS


@pytest.mark.parametrize(
    ("design", "most_error", "most_width"),
    [
        (COUNTS, 0.25, 1.2),
        (DOSES, 0.2, 1),
        (ERRORS, 0.04, 0.2),
        (SUBJECTS, 0.16, 0.7),
        (RUNS, 0.4, 4),
    ],
)
def test_a_band_is_narrow_and_covers(design, most_error, most_width):
    """The limits are in units of the truth's largest size, or for a level of its range."""
    found = []
    for one in small.experiments(design, "tuning", 8):
        unit = np.abs(one.wanted).max() if one.order else np.ptp(one.wanted)
        found.append(np.divide(small.figures(small.by_auto(one), one.wanted), [unit] * 3 + [1]))
    error, _, width, coverage = np.mean(found, axis=0)
    assert error < most_error and width < most_width and coverage > 0.88


def clustered(seed=0):
    rng, labels = np.random.default_rng(seed), np.arange(12).repeat(6)
    x = np.clip(rng.random(12)[labels] + rng.normal(0, 0.1, 72), 0, 1)
    return x, 9 + np.sin(6 * x) + rng.normal(0, 0.5, 12)[labels] + rng.normal(0, 0.05, 72), labels


def test_the_curve_is_that_of_dense_reml_with_random_intercepts():
    x, y, labels = clustered()
    curve = nb.fit(x, y, 8, select="auto", spacing="equal", replication=labels)
    B, Z = BSpline.design_matrix(x, curve.t, 3, True).toarray(), np.eye(12)[labels]
    both, D = np.c_[B, Z], np.diff(np.eye(12), 2, axis=0)

    def solved(logs):
        H = both.T @ both + linalg.block_diag(
            np.exp(logs[0]) * D.T @ D, np.exp(logs[1]) * np.eye(12)
        )
        theta = linalg.solve(H, both.T @ y)
        score = 70 * np.log(y @ (y - both @ theta)) + np.linalg.slogdet(H)[1] - logs @ [10, 12]
        return score, theta[:12]

    best = optimize.minimize(lambda logs: solved(logs)[0], [0, 0], method="Nelder-Mead").x
    np.testing.assert_allclose(curve(x), B @ solved(best)[1], atol=0.01)


def test_the_result_is_an_ordinary_instance_and_a_new_row_has_a_new_label():
    x, y, labels = clustered()
    curve = nb.fit(x, y, select="auto", replication=labels)
    assert nb.judge(nb.choose(x, y, select="auto", replication=labels), curve.c).solved
    low, high = curve.prediction_band(x)
    assert np.mean((low < y) & (y < high)) > 0.9 and np.mean(high - low) < 4


def test_the_order_of_the_rows_and_the_names_of_the_labels_do_not_matter():
    (x, y, labels), order = clustered(), np.random.default_rng(1).permutation(72)
    curve = nb.fit(x, y, select="auto", replication=labels)
    names = np.array(list("qwertyuiopas"))[labels]
    other = nb.fit(3600 * x[order], 1e6 * y[order], select="auto", replication=names[order])
    np.testing.assert_allclose(np.divide(other.band(3600 * x), 1e6), curve.band(x), rtol=1e-3)


@pytest.mark.parametrize(
    "options", [{"knots": 8, "lam": 1, "select": "auto"}, {"select": "paper"}], ids=str
)
@pytest.mark.filterwarnings("ignore")
def test_a_given_lambda_and_the_papers_rule_keep_their_curves(options):
    x, y, labels = clustered()
    assert nb.fit(x, y, replication=labels, **options).c == pytest.approx(nb.fit(x, y, **options).c)


@pytest.mark.parametrize("rows", [3, 4, 72])
@pytest.mark.parametrize(
    "options",
    [
        {"noise": "counts"},
        {"trials": 30},
        {"errors": np.ones(72)},
        {"robust": True},
        {"shape": "increasing", "ceiling": 19},
        {"ends": "periodic", "domain": (0, 1.1)},
        {"penalty_order": 3, "area": 9},
    ],
    ids=lambda options: ",".join(options),
)
def test_labels_with_every_other_option(options, rows):
    x, y, labels = (column[:: 72 // rows] for column in clustered())
    own = {key: value[:rows] if key == "errors" else value for key, value in options.items()}
    curve = nb.fit(x, np.round(2 * y), select="auto", replication=labels, **own)
    assert curve.solved
    if curve.covariance is not None:
        low, high = curve.band(x)
        assert np.isfinite([low, high]).all() and (low <= high).all()


@pytest.mark.parametrize("seed", range(12))
def test_auto_does_not_depend_on_the_units_of_x(seed):
    hours = np.linspace(0, 99, 100)
    y = np.random.default_rng(seed).poisson(5 + hours / 4)
    one, other = (nb.fit(x, y, select="auto", noise="counts") for x in (hours, 3600 * hours))
    assert one.lam == pytest.approx(other.lam, rel=0.02)
    np.testing.assert_allclose(one(hours), other(3600 * hours), rtol=1e-4)


def test_counts_that_lie_close_to_a_smooth_curve_are_not_taken_for_exact():
    x = np.linspace(0, 1, 7)
    curve = nb.fit(x, [2, 26, 65, 56, 21, 5, 2], select="auto", noise="counts")
    assert curve.band(np.linspace(0, 1, 99))[1].max() < 100
