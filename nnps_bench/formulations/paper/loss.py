"""The vectors whose squares make up the loss, with one entry for each row of the data."""

import numpy as np

from nnps_bench.formulations.paper.coordinates import Coordinates
from nnps_bench.formulations.rows import ALPHA, Cone, Rows, Term
from nnps_bench.formulations.statement import norm_bound
from nnps_bench.model.banded import WIDTH
from nnps_bench.model.problem import Problem


def residuals(problem: Problem, coordinates: Coordinates) -> Rows:
    """√wᵢ (yᵢ − f(xᵢ))"""
    data = problem.observations
    first, rows = problem.basis.rows(data.x)
    roots = np.ones(len(data)) if data.root_weights is None else data.root_weights
    term = Term.banded(first, -roots[:, None] * rows, problem.basis.size)
    return Rows("residuals", Cone.NORM, {ALPHA: term}, roots * coordinates.y)


def differences(problem: Problem) -> Rows:
    """Those of the penalty, without λ and their weights."""
    penalty = problem.penalty
    rows = np.broadcast_to(penalty.stencil, (len(penalty), WIDTH))
    term = Term.banded(penalty.first, rows, penalty.size)
    return Rows("differences", Cone.NORM, {ALPHA: term}, np.zeros(len(penalty)))


def root_bound(problem: Problem, coordinates: Coordinates) -> Rows:
    """z ≥ ‖(the residuals, and √λ times the penalty's rows)‖"""
    data, penalty = residuals(problem, coordinates), problem.penalty
    above = data.terms[ALPHA]
    below = Term.banded(penalty.first, np.sqrt(problem.lam) * penalty.rows, penalty.size)
    # `reduced` sums a row's terms in this order, and a solver's verdict can turn on the last bit.
    columns = np.vstack([above.columns, below.columns[:, ::-1]])
    term = Term(columns, np.vstack([above.values, below.values[:, ::-1]]), penalty.size)
    constant = np.append(data.constant + 0.0, np.zeros(len(penalty)))
    return norm_bound(Rows("loss", Cone.NORM, {ALPHA: term}, constant))
