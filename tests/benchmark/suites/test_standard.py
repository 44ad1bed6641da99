"""The suite `standard` is what its description says, by the reference alone."""

import pytest

from nnps_bench.benchmark.suites.suite import load_suite
from nnps_bench.data.builtin import BUILTIN, PAPER_CHOICES
from nnps_bench.model.reference.optimum import reference
from nnps_bench.selection.paper import choose, criteria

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
    assert sum(best.binds for best in optima.values()) >= 0.75 * len(optima)


def test_each_grid_holds_its_choice_inside(optima):
    grids = {name: case for name, case in CASES.items() if len(case.grid.cells) > 1}
    assert len(grids) >= 6
    for name, case in grids.items():
        found = {cell: optima[name, *cell] for cell in case.grid.cells}
        choice = choose(criteria(*k, b.rss, b.edf, *case.dataset.extent) for k, b in found.items())
        for chosen, values in ((choice.knots, case.grid.knots), (choice.lam, case.grid.lams)):
            assert len(values) == 1 or chosen in values[1:-1], name


def test_it_holds_every_kind_of_data(optima):
    assert SUITE.settings == ("tight", "shipped") and BUILTIN.keys() <= CASES.keys()
    assert all(CASES[name].grid.cells == [cell] for name, cell in PAPER_CHOICES.items())
    sizes = {(len(CASES[name].dataset.x), knots) for name, knots, _ in optima}
    assert max(sizes) == (20_000, 120)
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
