"""Checks of the noise: its stated size, and outliers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from nnps_bench.common.words import listed, number
from nnps_bench.curve.notices.context import CHANCE, FEWEST_RESIDUALS, Context
from nnps_bench.selection import outliers
from nnps_bench.selection.families import CONSTANT
from nnps_bench.selection.variance import weights_at

_WRONG_SIZE = 1.25  # stated errors that are off by less change a band too little to matter
_MOST_NAMED = 5


def wrong_errors(fit: Context) -> Iterator[str]:
    """The χ² test of the residuals. A sharp peak that the curve misses must not fail it alone."""
    best, residuals, known = fit.search.best, fit.residuals, fit.search.weighted.known
    if known.family != "errors" or not (unit_variance := known.unit_variance):
        return
    freedom = len(best.problem.observations) - best.cell.edf
    if freedom < 1 or len(residuals.values) < FEWEST_RESIDUALS:
        return
    squares = best.cell.rss / unit_variance
    ratio, chance = np.sqrt(squares / freedom), special.chdtr(freedom, squares)
    usual_ratio = residuals.noise * best.problem.units.scale / np.sqrt(unit_variance)
    is_off = min(ratio, usual_ratio) > _WRONG_SIZE or ratio < 1 / _WRONG_SIZE
    if is_off and min(chance, 1 - chance) < CHANCE:
        yield (
            f"the rows scatter about the curve by {number(ratio, 2)} times their stated errors. "
            f"The band takes those at their word, so it is too {'narrow' if ratio > 1 else 'wide'} "
            "if they are wrong; for a band from the scatter, give 1 / error² as weights (--weights)"
        )


def gross_outliers(fit: Context) -> Iterator[str]:
    if fit.search.selection.robust is not None:
        return
    data, chosen = fit.search.weighted, fit.residuals.rows
    family = CONSTANT if data.noise is None else data.noise.family
    rows = fit.search.weighted_dataset.specification.observations.taken(chosen)
    if data.noise is not None:  # the scale on which outliers are judged does its work
        rows = replace(rows, weights=rows.all_weights / weights_at(rows.x, data.noise.weights))
    amounts = None if data.known.amounts is None else data.known.amounts[chosen]
    gross = outliers.outlying(rows, family, amounts, gross=True)
    if places := [fit.spelled(place) for place in rows.x[gross][: _MOST_NAMED + 1]]:
        caution = outliers.END_CAUTION if outliers.takes_an_end(rows.x, gross) else ""
        named = listed([*places[:_MOST_NAMED], *["more"] * (len(places) > _MOST_NAMED)])
        which = "the rows at x = {} stand" if len(places) > 1 else "the row at x = {} stands"
        yield (
            f"{which.format(named)} far apart from the rows nearby, which can distort the whole "
            f"curve; to set outliers aside, try robust=True (--robust){caution}"
        )
