"""The suite `standard` is what its description says, by the reference alone."""

import pytest

from nnps_bench.benchmark.suites.suite import load_suite
from nnps_bench.data.builtin import BUILTIN, PAPER_CHOICES
from nnps_bench.model.reference.optimum import reference

SUITE = load_suite("standard", [], {}, print)
CASES = {case.dataset.name: case for case in SUITE.cases}


@pytest.fixture(scope="module")
def optima():
    return {
        (name, *cell): reference(case.dataset.problem(*cell))
        for name, case in CASES.items()
        for cell in case.grid.cells
    }


def test_every_optimum_is_proven_and_the_constraint_binds_in_three_quarters(optima):
    assert all(best.proven for best in optima.values())
    others = [best.binds for key, best in optima.items() if key[0] not in PAPER_CHOICES]
    assert sum(others) >= 0.75 * len(others)
    assert {key[0] for key, best in optima.items() if best.binds} >= PAPER_CHOICES.keys()


def test_it_holds_every_kind_of_data(optima):
    assert SUITE.settings == ("tight", "shipped") and BUILTIN.keys() <= CASES.keys()
    assert all(cell in CASES[name].grid.cells for name, cell in PAPER_CHOICES.items())
    sizes = {(len(CASES[name].dataset.x), knots) for name, knots, _ in optima}
    assert max(sizes) == (1_000, 200)
    total_squares = {name: sum(case.dataset.y**2) for name, case in CASES.items()}
    assert (
        len({key[0] for key, best in optima.items() if best.rss < 1e-4 * total_squares[key[0]]})
        >= 5
    )
    options = [case.dataset.keywords for case in SUITE.cases]
    assert {"ceiling", "shape", "area", "through"} <= {key for own in options for key in own}
    assert "periodic" in {own["ends"] for own in options}
    heights = [case.dataset.extent[1] for case in SUITE.cases]
    assert min(heights) < 1e-5 and max(heights) > 1e5
