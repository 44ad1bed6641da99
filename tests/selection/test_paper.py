import math

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.data.builtin import builtin
from nnps_bench.selection.grid import Grid
from nnps_bench.selection.paper import best_by_knots, choose, criteria
from tests.helpers import TESTS, rows


@pytest.mark.parametrize("row", rows(TESTS / "expected/selections.csv"), ids=lambda r: r["dataset"])
def test_the_expected_selections(row):
    data = builtin(row["dataset"])
    found = nb.fit(data.x, data.y, select="paper")
    assert (found.knots, found.lam) == (int(row["knots"]), float(row["lambda"]))
    best, second = sorted(cell.aic for cell in best_by_knots(found.table))[:2]
    assert second - best == pytest.approx(float(row["aic_margin"]), abs=1e-3)


def test_the_criteria():
    cell = criteria(knots=2, lam=1, rss=40, edf=5, rows=10, scale=1)
    assert (cell.gcv, cell.aic) == (16, pytest.approx(10 * (math.log(4) + 1) + 12))


def test_exact_fits_tie_and_the_smoothest_wins():
    cells = [criteria(k, lam, 1e-31 * lam, 2, 10, 1) for k in (4, 5) for lam in (0, 1, 10)]
    assert (choose(cells).knots, choose(cells).lam) == (4, 10)


def test_a_fit_without_freedom_left_never_wins():
    assert choose([criteria(4, 1, 0, 10, 10, 1), criteria(4, 0.1, 5, 9, 10, 1)]).lam == 0.1


def test_grids():
    assert Grid.of("9,4:6,5", "1e-2, 1") == Grid((4, 5, 6, 9), (0.01, 1.0))
    assert len(Grid.of().cells) == 144


@pytest.mark.parametrize(
    ("knots", "lams", "message"),
    [
        ("9:4", None, "'9:4' is empty"),
        ("4-19", None, "with a colon"),
        ("4:", None, "not ''"),
        ([], None, "from 1 to"),
        (range(10**12), None, "from 1 to 1,000,000"),
        ("1:1000", range(2000), "2,000,000 cells; the limit"),
        (None, "1,abc", "'abc'"),
    ],
)
def test_bad_grids(knots, lams, message):
    with pytest.raises(nb.InputError, match=message):
        Grid.of(knots, lams)


def test_a_long_table_has_the_cells_of_its_single_fits():
    x = np.linspace(0, 1, 100_000)
    y = np.random.default_rng(0).normal(np.maximum(0, np.sin(9 * x)), 0.5)
    table = nb.fit(x, y, [9, 12], [0.1, 10], select="paper").table
    assert [cell.gcv for cell in table] == pytest.approx(
        [nb.fit(x, y, c.knots, c.lam).gcv for c in table]
    )
