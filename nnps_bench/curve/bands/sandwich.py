"""The noise in a curve as its own residuals show it, where an x repeats or rows are labelled.

The rows fall into independent *units*. Each moves the coefficients by an *effect*, and the sum of
the effects' outer products is the covariance: the sandwich of Liang and Zeger. A unit is a
replication. Without labels it is a row, and the rows at one x share a variance.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from nnps_bench.common.types import Floats, Ints
from nnps_bench.curve.bands.smoother import Smoother
from nnps_bench.model.banded import banded_rows, to_dense
from nnps_bench.model.knots import first_of_ties
from nnps_bench.model.observations import Observations
from nnps_bench.selection.intercepts import SumsByLabel, chunks, most_labels, pooled_labels

_MOST_POINTS = 4_096  # beyond so many distinct x, the curve pools their spreads anyway
_LEAST_REPEATS = 0.2  # the share of the rows that must repeat an x
_MOST_LEVERAGE = 0.99  # a unit that the curve follows entirely leaves only rounding
_CERTAIN = 2.0  # standard errors


@dataclass(frozen=True, eq=False)
class Sandwich:
    effects: Floats  # a row for each unit
    variances: Floats  # of the curve, at the nodes
    satterthwaite_denominator: Floats  # the sum of each part's square over its degrees of freedom


@dataclass(frozen=True, eq=False)
class Repeats:
    """What the residuals show at each distinct x."""

    x: Floats
    counts: Ints
    weights: Floats  # the sum of the rows' own
    responses: Floats  # a row for each x: H⁻¹ times its B-splines
    variances: Floats  # of a row of weight 1

    @classmethod
    def of(cls, smoother: Smoother, alpha: Floats) -> "Repeats | None":
        """None unless x repeats."""
        rows, basis = smoother.problem.specification.scaled, smoother.problem.basis
        starts = np.flatnonzero(first_of_ties(rows.x))
        if len(starts) > min(_MOST_POINTS, (1 - _LEAST_REPEATS) * len(rows)):
            return None
        x, counts = rows.x[starts], np.diff(starts, append=len(rows))
        design = to_dense(*basis.rows(x), basis.size)
        squares = (design @ alpha).repeat(counts)
        np.square(np.subtract(rows.y, squares, out=squares), out=squares)
        weights = counts.astype(float)
        if rows.weights is not None:
            squares *= rows.weights
            weights = np.add.reduceat(rows.weights, starts)
        responses = smoother.solve(design)
        leverages = np.minimum(weights * (design * responses).sum(axis=1), _MOST_LEVERAGE)
        variances = np.add.reduceat(squares, starts) / (counts - leverages)
        return cls(x, counts, weights, responses, variances)

    def moderated(self, modelled: Floats) -> Floats:
        """The variances, with a model of the noise counting for one row at each x."""
        return (modelled + (self.counts - 1) * self.variances) / self.counts

    def power(self, heights: Floats) -> float:
        """The p of Taylor's law, variance ∝ heightᵖ, if the spreads clearly grow. Otherwise 0."""
        shown = (self.counts > 1) & (self.variances > 0) & (heights > 0)
        if np.count_nonzero(shown) < 4:
            return 0.0
        u, v = (np.log(column[shown]) for column in (heights, self.variances))
        u, v = u - u.mean(), v - v.mean()
        slope = (u @ v) / (u @ u)
        error = np.sqrt(np.square(v - slope * u).sum() / (len(u) - 2) / (u @ u))
        return float(slope - (_CERTAIN * error) ** 2 / slope) if slope > _CERTAIN * error else 0.0

    def sandwich(self, variances: Floats, least: float, nodes: sparse.csr_matrix) -> Sandwich:
        """For independent rows. A variance that is only the `least` one is known, not measured."""
        effects = np.sqrt(self.weights * variances)[:, None] * self.responses
        parts = np.square(nodes @ effects.T)
        is_measured = (self.counts > 1) & (variances > least)
        per_freedom = is_measured / self.counts  # n − 1 degrees of freedom, and one of the model
        return Sandwich(effects, parts.sum(axis=1), np.square(parts) @ per_freedom)


def by_replication(smoother: Smoother, alpha: Floats, nodes: sparse.csr_matrix) -> Sandwich:
    """The residuals of each replication, smoothed alone.

    The curve has moved towards each one by its leverage h, so its effect is divided by √(1 − h).
    With G replications of the same x, h is 1 / G, and there are G − 1 degrees of freedom.
    """
    rows, basis = smoother.problem.specification.scaled, smoother.problem.basis
    labels, count = pooled_labels(rows, most_labels(basis))
    residuals, plain = SumsByLabel(basis, labels, count), SumsByLabel(basis, labels, count)
    for piece, part, powers in chunks(rows.x, basis):
        errors = rows.y[part] - residuals.to_powers[piece] @ alpha[basis.windows[piece]] @ powers
        if rows.weights is not None:
            powers *= rows.weights[part]
        if smoother.intercepts is None:
            plain.add(piece, part, powers)
        residuals.add(piece, part, np.multiply(powers, errors, out=powers))
    scores, designs = residuals.sums, plain.sums
    weights, kept = designs.sum(axis=1), np.ones(count)
    if (intercepts := smoother.intercepts) is not None:
        designs, weights, kept = intercepts.designs, intercepts.weights, 1 - intercepts.shrinkage
    scores, designs, weights, kept = (own[weights > 0] for own in (scores, designs, weights, kept))
    pulls = smoother.solve(kept[:, None] * designs)  # what raising all of its rows by 1 would do
    leverages = np.minimum((designs * pulls).sum(axis=1) / weights, _MOST_LEVERAGE)
    effects = smoother.solve(scores) / np.sqrt(1 - leverages)[:, None]
    return _of_replications(effects, nodes @ pulls.T, nodes)


def of_sample(
    smoother: Smoother, draws: Observations, amounts: Floats, nodes: sparse.csr_matrix
) -> Sandwich:
    """The same for a density, whose rows are bins: each replication's histogram, less the whole's.

    A bin's amount is in proportion to its width.
    """
    problem = smoother.problem
    bins, (low, high) = problem.observations, problem.basis.domain
    widths = amounts * ((high - low) / amounts.sum())
    places = np.searchsorted(low + np.cumsum(widths[:-1]), draws.x, "right")
    labels, count = pooled_labels(draws, most_labels(problem.basis, len(bins)))
    sums = np.bincount(labels * len(bins) + places, draws.weights, count * len(bins))
    masses = sums.reshape(count, -1) / len(draws)
    masses = masses[masses.any(axis=1)]
    shares = masses.sum(axis=1, keepdims=True)
    errors = (masses - shares * masses.sum(axis=0)) / widths / problem.units.scale
    design = banded_rows(*problem.basis.rows(bins.x), problem.basis.size)
    effects = smoother.solve((errors * bins.all_weights) @ design) / np.sqrt(1 - shares)
    return _of_replications(effects, shares.T, nodes)


def _of_replications(effects: Floats, influences: Floats, nodes: sparse.csr_matrix) -> Sandwich:
    """`influences` say how much each replication counts, in a row for each node or for all."""
    variances, squares = np.square(nodes @ effects.T).sum(axis=1), np.square(influences)
    # The effective number of replications, at each node.
    effective = squares.sum(axis=1) ** 2 / np.square(squares).sum(axis=1)
    return Sandwich(effects, variances, variances**2 / np.fmax(effective - 1, 1))
