"""Making the certificate that `checker.py` checks, from the reference's curve and multipliers."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import isfinite, prod
from typing import Any

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.exchange import checker
from nnps_bench.exchange.description import instance_fields
from nnps_bench.exchange.feasible import feasible
from nnps_bench.model.conditions import CURVED, STEP
from nnps_bench.model.constraints import Inequality
from nnps_bench.model.contradiction import Farkas
from nnps_bench.model.cubics import lowest_points
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.bounds import Cuts, lower_bound
from nnps_bench.model.reference.optimum import Reference, reference

_BESIDE = 1e-13  # how near to a root a contact may lie, in the piece's own coordinate
_LONGEST = 13_000  # bits. Python refuses to print or read whole numbers of many more.
_MOST_EXACT = 40  # coefficients for which multipliers are made to cancel; more take seconds
_FINE = 1e-14  # a distance between doubles, as a share of the data's height, that does no harm
_MARGIN = 32 * np.finfo(float).eps  # covers the rounding in a piece's least value, for its size
Contact = tuple[str, int, float | None, float]  # a constraint, a piece, u and a multiplier


def certify(problem: Problem, best: Reference) -> dict[str, Any] | None:
    """None if the optimum cannot be pinned down as closely as the checker demands."""
    is_slow = _is_too_large(problem) and not problem.specification.floor_only
    if not best.proven or best.cuts is None or is_slow:  # seconds of work that none would check
        return None
    allowed = _allowed_gap(problem, best.upper) / 2
    if _is_singular(problem) and best.upper > allowed:
        return None

    base, heights = _heights(problem, best)
    spline = (
        checker.Spline(instance_fields(problem)) if not problem.specification.floor_only else None
    )
    if spline is None:
        curve = _above_the_floor(problem, base, heights)
    elif (found := feasible(problem, base, heights, spline)) is not None:
        curve = [found[j] for j in range(spline.size)]
    else:
        return None

    contacts = list(_contacts(problem, *_needed(problem, best, best.cuts, allowed), spline))
    is_close = abs(_loss(problem, curve) - best.lower) <= allowed
    if not (is_close and _are_short(curve) and all(isfinite(contact[3]) for contact in contacts)):
        return None
    return {"coefficients": [*map(_written, curve)], "contacts": contacts}


def certify_contradiction(problem: Problem, proof: Farkas) -> dict[str, Any] | None:
    """With the multipliers changed in their last digits, if that makes their sum cancel exactly."""
    if _is_too_large(problem):
        return None
    spline = checker.Spline(instance_fields(problem))
    contacts = [one for one in _contacts(problem, proof.cuts, proof.multipliers, spline) if one[3]]
    solved = checker.reduced(form for _, form in spline.equations())
    margins = [spline.margin(n, i, None if u is None else Fraction(u)) for n, i, u, _ in contacts]
    rounded = [Fraction(multiplier) for *_, multiplier in contacts]
    # One equation for each coefficient, in the factors by which the multipliers are changed.
    balances: dict[int, checker.Form] = {}
    for k, (multiplier, margin) in enumerate(zip(rounded, margins, strict=True)):
        for j, entry in checker.remainder(margin, solved).items():
            balances.setdefault(j, {})[k] = multiplier * entry
    balances.pop(checker.ONE, None)
    exact, ones = list(rounded), dict.fromkeys(range(len(rounded)), Fraction(1))
    for k, form in checker.reduced(
        balances.values() if len(balances) <= _MOST_EXACT else []
    ).items():
        exact[k] *= 1 - checker.evaluate(form, ones)
    for tried in (exact, rounded):
        total = checker.combine(*zip(tried, margins, strict=True))
        is_valid = min(tried, default=0) >= 0 and _are_short(tried)
        if is_valid and not checker.check_contradiction(spline, total).failures:
            return {
                "contacts": [(*c[:3], _written(m)) for c, m in zip(contacts, tried, strict=True)]
            }
    return None


def _is_too_large(problem: Problem) -> bool:
    has_many_points = len(problem.options.get("through")) > checker.LIMITS["through"]
    return has_many_points or problem.knots > checker.LIMITS["interior_knots"]


def _are_short(numbers: list[Fraction]) -> bool:
    return all(max(abs(v.numerator), v.denominator).bit_length() < _LONGEST for v in numbers)


def _written(number: Fraction) -> float | str:
    return float(number) if number == float(number) else str(number)


def _needed(problem: Problem, best: Reference, cuts: Cuts, allowed: float) -> tuple[Cuts, Floats]:
    """Without the many cuts whose multipliers are too small to move the lower bound."""
    conditions, alpha = problem.explicit_conditions, problem.units.scaled(best.coefficients)
    for share in (1e-3, 1e-6, 1e-9):
        kept = best.multipliers > share * best.multipliers.max(initial=0)
        fewer = Cuts.of(conditions, cuts.index[kept], cuts.u[kept]), best.multipliers[kept]
        bound = lower_bound(problem.loss, problem.lam, alpha, conditions, *fewer)
        if bound * problem.units.scale**2 >= best.lower - allowed / 10:
            return fewer
    return cuts, best.multipliers


def _allowed_gap(problem: Problem, loss: float) -> float:
    """What the checker allows between the bounds: GAP · (loss + NOISE · Σ w (y − origin)²)."""
    y = problem.observations.y
    origin = checker.origin_of(problem.options.floor, float(y.min()), float(y.max()))
    total_squares = len(y) * np.average(
        np.square(y - float(origin)), weights=problem.observations.weights
    )
    return float(checker.GAP) * (loss + float(checker.NOISE) * float(total_squares))


def _is_singular(problem: Problem) -> bool:
    """Whether the loss ignores some curves, so that multipliers would have to be exact."""
    loss = problem.loss
    if loss.regularised(problem.lam) != problem.lam:  # the kernel has added a tiny penalty
        return True
    if (problem.lam * loss.penalty.factors).min() >= 1e-14 * len(problem.observations):
        return False
    # Weights over many powers of ten make columns of unequal length, which does no harm.
    factor = loss.penalised(problem.lam).dense[:-1, :-1]
    lengths = np.linalg.norm(factor, axis=0)
    return not lengths.all() or bool(np.linalg.cond(factor / lengths) > 1e6)


def _heights(problem: Problem, best: Reference) -> tuple[float, Floats]:
    """The optimal coefficients as base + heights, a sum that is never rounded.

    The base is 0, unless y lies so far from 0 that doubles there are too coarse for a proof.
    """
    if problem.units.scaled_ulp <= _FINE:
        return 0.0, best.coefficients
    specification = problem.specification
    from_zero = replace(
        specification,
        observations=specification.observations.with_y(
            problem.observations.y - problem.units.origin
        ),
        units=replace(problem.units, origin=0.0),  # with the same α, and so the same constraints
    )
    return problem.units.origin, reference(problem.with_specification(from_zero)).coefficients


def _above_the_floor(problem: Problem, base: float, heights: Floats) -> list[Fraction]:
    """A floor alone is met by lifting the curve, with no need for slow exact arithmetic.

    Raising a piece's four coefficients raises it by as much, and lowers no other. Each piece gets
    only what it needs: a margin that suits a peak would spoil the loss in a heavily weighted tail.
    """
    lifts, basis = np.zeros(len(heights)), problem.basis
    if (floor := problem.options.floor) is not None:
        above = heights - (floor - base)
        sizes = np.maximum(np.abs(heights), np.abs(above))[basis.windows].max(axis=1)
        cubics = basis.local(above) / np.where(sizes > 0, sizes, 1)[:, None]
        needed = sizes * (_MARGIN - lowest_points(cubics)[1])
        np.maximum.at(lifts, basis.windows, needed[:, None])
    return [Fraction(base) + Fraction(height) for height in (heights + lifts).tolist()]


def _loss(problem: Problem, curve: list[Fraction]) -> float:
    origin = Fraction(problem.units.origin)
    alpha = np.array([float(entry - origin) for entry in curve]) / problem.units.scale
    return problem.loss.at(alpha, problem.lam) * problem.units.scale**2


def _contacts(
    problem: Problem, cuts: Cuts, multipliers: Floats, spline: checker.Spline | None
) -> Iterator[Contact]:
    """The reference's cuts, with their multipliers in the checker's units.

    Its Lagrangian is loss / scale² − 2 Σ μ g / scale, so the checker's multiplier is 2 μ · scale.
    """
    conditions, widths = problem.explicit_conditions, problem.basis.widths
    multipliers = 2 * problem.units.scale * multipliers
    each = zip(cuts.index.tolist(), cuts.u.tolist(), multipliers.tolist(), strict=True)
    for i, u, multiplier in each:
        inequality = problem.constraints[conditions.constraint[i]]
        name, piece, at = inequality.name, int(conditions.piece[i]), int(conditions.at[i])
        assert isinstance(inequality, Inequality)
        if at == STEP:  # the checker measures a jump of the slope in x, and not in u
            unit = widths[piece - 1 : piece + 1].min() ** (inequality.order - 1)
            yield name, piece, None, multiplier * float(unit)
        elif at != CURVED:
            yield name, piece, at, multiplier
        elif spline is not None and i in conditions.roots:
            roots = [_exact_root(root, piece, spline) for root in conditions.roots[i]]
            u, divisor = _beside(u, roots)
            yield name, piece, u, multiplier / divisor
        else:
            yield name, piece, u, multiplier


def _exact_root(root: float, piece: int, spline: checker.Spline) -> Fraction:
    """Where, in the piece's coordinate, the curve meets a bound at a given point."""
    places = [x for x, _ in spline.points]
    if spline.periodic:  # a point at one end is at the other too
        places += [spline.edges[0], spline.edges[-1]]
    roots = [(x - spline.edges[piece]) / spline.widths[piece] for x in places]
    return min(roots, key=lambda exact: abs(exact - Fraction(root)))


def _beside(u: float, roots: list[Fraction]) -> tuple[float, float]:
    """The reference has divided these roots out of f. A u clear of them, and the divisor there."""
    if any(abs(u - root) < _BESIDE for root in roots):
        u += 2 * _BESIDE if u < 0.5 else -2 * _BESIDE
    return u, float(prod(abs(Fraction(u) - root) for root in roots))
