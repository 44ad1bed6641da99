"""Making the certificate that `checker.py` checks, from the reference's curve and multipliers."""

from collections.abc import Iterator
from fractions import Fraction
from math import isfinite, prod
from typing import Any

import numpy as np

from nnps_bench.exchange import checker
from nnps_bench.exchange.description import instance_fields
from nnps_bench.exchange.feasible import feasible
from nnps_bench.problem.conditions import CURVED, STEP
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.bounds import NOISE
from nnps_bench.reference.judge import losses
from nnps_bench.reference.optimum import Reference

_BESIDE = 1e-13  # how near to a root a contact may lie, in the piece's own coordinate
_LONGEST = 13_000  # bits. Python refuses to print or read whole numbers of many more.
Contact = tuple[str, int, float | None, float]


def certify(problem: Problem, best: Reference) -> dict[str, Any] | None:
    """None if the optimum cannot be pinned down as closely as the checker demands."""
    is_large = problem.knots > checker.LIMITS["interior_knots"]
    is_large |= len(problem.options.get("through")) > checker.LIMITS["through"]
    if not best.proven or (is_large and problem.shaped):  # seconds of work that none would check
        return None
    noise = NOISE * problem.fold.energy * problem.scale**2
    allowed = float(checker.GAP) / 2 * (best.upper + noise)
    if _is_singular(problem) and best.upper > allowed:
        return None
    if problem.shaped:
        spline = checker.Spline(instance_fields(problem))
        if (found := feasible(problem, best.coefficients, spline)) is None:
            return None
        curve = [found[j] for j in range(spline.size)]
    else:  # the floor alone needs no exact arithmetic, which is slow
        spline, lifted = (
            None,
            problem.pieces.confined(best.coefficients, problem.options.get("floor"), None),
        )
        curve = list(map(Fraction, lifted.tolist()))
    contacts = list(_contacts(problem, best, spline))
    is_close = losses(problem, np.array(curve, dtype=float))[0] - best.lower <= allowed
    is_short = all(max(abs(v.numerator), v.denominator).bit_length() < _LONGEST for v in curve)
    if not (is_close and is_short and all(isfinite(contact[3]) for contact in contacts)):
        return None
    return {
        "coefficients": [float(v) if v == float(v) else str(v) for v in curve],
        "contacts": contacts,
    }


def _is_singular(problem: Problem) -> bool:
    """Whether the loss ignores some curves, so that multipliers would have to be exact."""
    is_unpenalised = problem.lam < 1e-14 * len(problem.x)
    return is_unpenalised and np.linalg.cond(problem.fold.triangle.dense[:-1, :-1]) > 1e6


def _contacts(
    problem: Problem, best: Reference, spline: checker.Spline | None
) -> Iterator[Contact]:
    conditions, widths = problem.explicit_conditions, problem.pieces.right - problem.pieces.left
    cuts = zip(
        best.cuts.index.tolist(), best.cuts.u.tolist(), best.multipliers.tolist(), strict=True
    )
    for i, u, scaled in cuts:
        rule, piece = problem.constraints[conditions.constraint[i]].name, int(conditions.piece[i])
        at, multiplier = int(conditions.at[i]), 2 * problem.scale * scaled
        if at == STEP:  # the checker measures a jump of the slope in x, and not in u
            unit = widths[piece - 1 : piece + 1].min() ** (checker.SHAPES[rule][0] - 1)
            yield rule, piece, None, multiplier * float(unit)
        elif at != CURVED:
            yield rule, piece, at, multiplier
        elif spline is not None and i in conditions.roots:
            u, divisor = _beside(
                u, [_exact_root(r, piece, problem, spline) for r in conditions.roots[i]]
            )
            yield rule, piece, u, multiplier / divisor
        else:
            yield rule, piece, u, multiplier


def _exact_root(root: float, piece: int, problem: Problem, spline: checker.Spline) -> Fraction:
    """Where, in the piece's coordinate, the curve meets a bound at a given point."""
    places = [Fraction(x) for x, _ in problem.options.get("through")]
    places += [spline.edges[0], spline.edges[-1]] * spline.periodic  # which are one point
    roots = [(x - spline.edges[piece]) / spline.widths[piece] for x in places]
    return min(roots, key=lambda exact: abs(exact - Fraction(root)))


def _beside(u: float, roots: list[Fraction]) -> tuple[float, float]:
    """The reference has divided these roots out of f. A u clear of them, and the divisor there."""
    if any(abs(u - root) < _BESIDE for root in roots):
        u += 2 * _BESIDE if u < 0.5 else -2 * _BESIDE
    return u, float(prod(abs(Fraction(u) - root) for root in roots))
