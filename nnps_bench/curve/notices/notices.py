"""Notices, for input that may mean either of two things, and only the user knows which.

Each check is strict enough that clean data seldom trip it. `tox -e study` measures how often.
"""

from collections.abc import Iterator
from itertools import chain, islice

from nnps_bench.curve.notices import of_choice, of_noise, of_rows, of_sample
from nnps_bench.curve.notices.context import Context

# Within a group, the first finding would explain the later ones, which are then not looked for.
_OF_ROWS = (
    (of_rows.exposure_is_x,),
    (
        of_choice.overruled,
        of_choice.perhaps_negative,
        of_rows.jump,
        of_rows.copies,
        of_choice.explains_little,
        of_noise.gross_outliers,
    ),
    (of_rows.two_ways,),
    (of_noise.wrong_errors,),
)
_OF_A_SAMPLE = (
    (of_choice.overruled,),
    (of_sample.unequal_bins, of_sample.misplaced_mass),
)


def alarms_of(fit: Context) -> Iterator[str]:
    """A choice or a solver that the user asked for has failed."""
    return chain(of_choice.misfit(fit), of_choice.unsolved(fit))


def remarks_of(fit: Context) -> Iterator[str]:
    yield from fit.search.weighted.notices
    if fit.search.weighted.is_exact:
        return
    for group in _OF_A_SAMPLE if fit.search.weighted.is_binned else _OF_ROWS:
        yield from islice(chain.from_iterable(check(fit) for check in group), 1)
    yield from of_choice.failed_cells(fit)
