"""The table of checks, which says when each one runs and which findings silence it.

Each is strict enough that clean data seldom trip it. `tox -e study` measures how often.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from nnps_bench.curve.notices import of_choice, of_noise, of_rows, of_sample
from nnps_bench.curve.notices.context import Context

_Test = Callable[[Context], Iterator[str]]


class Notices(NamedTuple):
    alarms: list[str]  # Python also gives these as warnings
    remarks: list[str]


class _Check(NamedTuple):
    test: _Test
    scope: str = "any"  # or "rows", "sample", or "auto" for rows under that rule
    unless: tuple[_Test, ...] = ()  # earlier tests, whose finding would explain this one's
    is_alarm: bool = False


_GRID_FAILS = (of_choice.overruled, of_choice.misfit, of_choice.crowded_piece)
_ILL_POSED = (of_choice.overruled, of_choice.bare_domain, of_rows.running_total)
_DEPENDENT = (*_ILL_POSED, of_rows.copies)
_CHECKS = (
    _Check(of_rows.fractional_successes, "rows", is_alarm=True),
    _Check(of_rows.exposure_is_x, "rows"),
    _Check(of_rows.coarse_sensor, "rows"),
    _Check(of_choice.overruled),
    _Check(of_choice.misfit, unless=(of_choice.overruled,), is_alarm=True),
    _Check(of_choice.crowded_piece, unless=(of_choice.overruled,), is_alarm=True),
    _Check(of_choice.bare_domain),
    _Check(of_choice.edge_of_grid, unless=(*_GRID_FAILS, of_choice.bare_domain)),
    _Check(of_rows.running_total),
    _Check(of_rows.jump, "rows"),
    _Check(of_rows.gap, "auto", _ILL_POSED),
    _Check(of_rows.copies, "auto", _ILL_POSED),
    _Check(of_rows.under_the_floor, "auto", _DEPENDENT),
    _Check(of_choice.explains_little, "auto", (*_DEPENDENT, of_rows.under_the_floor)),
    _Check(of_noise.gross_outliers, "auto", (*_DEPENDENT, of_rows.jump)),
    _Check(of_noise.lost_tail, "auto", (*_DEPENDENT, of_rows.jump, of_noise.gross_outliers)),
    _Check(of_sample.unequal_bins, "sample"),
    _Check(of_sample.misplaced_mass, "sample", (of_sample.unequal_bins,)),
    _Check(of_rows.ends_apart, "rows"),
    _Check(of_rows.two_ways, "rows"),
    _Check(of_noise.wrong_errors, "rows"),
    _Check(of_choice.implied_period),
    _Check(of_choice.unsolved, is_alarm=True),
    _Check(of_choice.all_on_the_floor),
    _Check(of_choice.failed_cells),
    _Check(of_noise.few_replications),
    _Check(of_noise.unused_labels, "rows"),
)


def notices_of(fit: Context) -> Notices:
    data = fit.search.weighted
    scopes = {"any", "sample" if data.is_binned else "rows"}
    if fit.is_automatic and not data.is_binned:
        scopes.add("auto")
    notices, found = Notices([], list(data.notices)), set[_Test]()
    for check in _CHECKS:
        if check.scope in scopes and found.isdisjoint(check.unless):
            for notice in check.test(fit):
                (notices.alarms if check.is_alarm else notices.remarks).append(notice)
                found.add(check.test)
    return notices
