"""The kernel's REML, for a whole problem and for a pilot. `kernel/c/reml.c` states the score."""

import math
from collections.abc import Callable, Sequence
from ctypes import memmove, string_at
from typing import NamedTuple

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.kernel.binding import (
    MOST_KNOTS,
    CChoice,
    CProblem,
    CResult,
    CRule,
    Status,
    Weigh,
    address,
    checked,
    library,
)
from nnps_bench.model.basis import Basis
from nnps_bench.model.knots import SPACINGS
from nnps_bench.model.penalty import USUAL_ORDER, Penalty
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.solver import stated_rows
from nnps_bench.model.specification import Specification

Weigher = Callable[[Basis], tuple[Penalty, float]]  # with the greatest λ that suits its weights
_SPACINGS = (None, *SPACINGS)  # in the order of `nnps_spacing`


class Scale(NamedTuple):
    """σ², the variance of a row of weight 1, where the user or a law states it."""

    variance: float
    tolerance: float = 0  # it is dropped if an estimate gains more. 0 takes the kernel's default.
    is_least: bool = True  # as by a law: counts may scatter more than it says, but not less


class Chosen(NamedTuple):
    problem: Problem
    result: CResult
    alpha: Floats
    unconstrained: Floats


def rule_of(
    rows: float,
    scale: Scale | None = None,
    lams: Sequence[float] | Floats | None = None,
    counts: Sequence[int] | None = None,
) -> CRule:
    """For so many independent rows. The lists narrow the choice of λ and of the knots."""
    rule = CRule(len(counts or ()), 0 if lams is None else len(lams), independent_rows=rows)
    rule.hold(count_list=counts, lambda_list=lams)
    if scale is not None:
        rule.variance, rule.variance_tolerance, rule.variance_is_least = scale
    return rule


def choose(
    specification: Specification,
    rule: CRule,
    spacing: str | None = None,
    positions: Floats | None = None,
    weigh: Weigher | None = None,
) -> Chosen:
    """The likeliest knots and λ, and the fit with them."""
    stated = stated_rows(specification, specification.constraints)
    (rule.low, rule.high), rule.spacing = specification.domain, _SPACINGS.index(spacing)
    rule.clamped = specification.options.ends == "clamped"
    if positions is not None:
        basis = specification.basis(positions)
        stated.size = basis.size
        stated.hold(t=basis.t)
    weigher = _Weigher(weigh)
    if weigh is not None:
        rule.weigh = Weigh(weigher)
    vectors = np.empty((3, MOST_KNOTS + 8))
    start, stride = address(vectors), vectors.strides[0]
    choice, result = CChoice(start), CResult(start + stride, start + 2 * stride)
    status = library.nnps_choose(stated, rule, choice, result)
    if weigher.error is not None:
        raise weigher.error
    if status == Status.BAD_INPUT:  # the domain is too narrow for the knots, as this will say
        specification.basis(int(rule.arrays["count_list"][0]) if rule.counts else 5)
    checked(status)
    basis = Basis(vectors[0, : choice.size + 4].copy(), _SPACINGS[choice.spacing])
    penalty = weigher.penalties.get(basis.t.tobytes()) or specification.penalty(basis)
    problem = Problem(specification, basis, penalty, choice.lam)
    return Chosen(problem, result, *vectors[1:, : choice.size])


class _Weigher:
    """What the kernel calls for the penalty weights of each candidate."""

    def __init__(self, weigh: Weigher | None) -> None:
        self._weigh = weigh
        self.penalties: dict[bytes, Penalty] = {}
        self.error: BaseException | None = None  # it cannot pass through C, so it waits here

    def __call__(self, _context: int, size: int, t: int, weights: int) -> float:
        try:
            if self._weigh is not None and self.error is None:
                knots = string_at(t, 8 * (size + 4))
                self.penalties[knots], limit = self._weigh(Basis(np.frombuffer(knots)))
                factors = np.ascontiguousarray(self.penalties[knots].factors, float)
                memmove(weights, address(factors), factors.nbytes)
                return float(limit)
        except BaseException as error:
            self.error = error
        return math.inf


def _unconstrained(x: Floats, y: Floats, weights: Floats | None, t: Floats) -> CProblem:
    stated = CProblem(len(x), size=len(t) - 4, order=USUAL_ORDER)
    stated.floor, stated.ceiling, stated.area = -math.inf, math.inf, math.nan
    stated.hold(x=x, y=y, weights=weights, t=t)
    return stated


def pilot_fit(
    x: Floats, y: Floats, weights: Floats | None, t: Floats, rule: CRule
) -> tuple[float, Floats, CResult]:
    """The likeliest λ on these knots, its coefficients, and their loss, RSS and edf.

    x is sorted. There are no constraints, and the weights are taken as they are.
    """
    choice, coefficients = CChoice(), np.empty(len(t) - 4)
    result = CResult(address(coefficients))
    checked(library.nnps_choose(_unconstrained(x, y, weights, t), rule, choice, result))
    return choice.lam, coefficients, result


def pilot_scores(x: Floats, y: Floats, weights: Floats | None, t: Floats, rule: CRule) -> Floats:
    """The score of each λ in the rule's list, for the same."""
    scores = np.empty(rule.lambdas)
    checked(library.nnps_scores(_unconstrained(x, y, weights, t), rule, address(scores)))
    return scores
