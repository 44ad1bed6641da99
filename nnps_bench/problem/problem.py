"""The checked and scaled problem that the rest of the package works on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from nnps_bench._types import Floats
from nnps_bench.problem.conditions import Conditions
from nnps_bench.problem.constraints import Area, Rule, Through
from nnps_bench.problem.fold import Fold
from nnps_bench.problem.implied_equalities import pinned
from nnps_bench.problem.knots import knot_vector, quantiles
from nnps_bench.problem.options import Shape
from nnps_bench.problem.pieces import Pieces


@dataclass(frozen=True, eq=False)
class StatedRules:
    """Rules on one knot vector. Their conditions are made when they are first needed."""

    rules: tuple[Rule, ...]
    pieces: Pieces

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions.of(self.rules, self.pieces)

    @cached_property
    def pinned(self) -> Conditions:
        points = any(isinstance(rule, Through) for rule in self.rules)
        return pinned(self.conditions, self.rules, self.pieces) if points else self.conditions


@dataclass(frozen=True, eq=False)
class Problem:
    """The curve is floor + scale · (the spline with the scaled coefficients α).

    The rows are sorted by x. The weights have mean 1, or are None if they are all equal.
    """

    x: Floats
    y: Floats
    weights: Floats | None
    floor: float
    scale: float  # max |y − floor|, or 1 if that is 0
    ends: str
    domain: tuple[float, float]
    shape: Shape
    # The rules and the scaled rows on these knots. Problems that differ only in λ share them.
    stated: StatedRules
    fold: Fold
    lam: float
    spacing: str = "equal"  # of a number of knots

    @property
    def unit_y(self) -> Floats:
        """(y − floor) / scale"""
        return self.fold.y

    @property
    def pieces(self) -> Pieces:
        return self.fold.pieces

    @property
    def t(self) -> Floats:
        return self.pieces.t

    @property
    def knots(self) -> int:
        return len(self.t) - 8

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `Instance` that state its rules."""
        return {"floor": self.floor, "ends": self.ends, **self.shape.options}

    @property
    def shaped(self) -> bool:
        """Whether it has any rule but the floor."""
        return len(self.rules) > 1

    @property
    def needs_room(self) -> bool:
        """Whether it has a rule that raising the whole curve could break, or could not mend."""
        return bool(self.shape.options)

    @property
    def pinned_down(self) -> bool:
        """Whether it has a rule that the floor itself may break."""
        return any(isinstance(rule, Area | Through) for rule in self.rules)

    @property
    def rules(self) -> tuple[Rule, ...]:
        return self.stated.rules

    @property
    def conditions(self) -> Conditions:
        """The rules on these knots."""
        return self.stated.conditions

    @property
    def pinned(self) -> Conditions:
        """Equivalent conditions that are safe to compute with where given points leave no room."""
        return self.stated.pinned

    def scaled(self, coefficients: Floats) -> Floats:
        return (coefficients - self.floor) / self.scale

    def unscaled(self, alpha: Floats) -> Floats:
        return self.floor + self.scale * alpha

    def with_lam(self, lam: float) -> "Problem":
        return replace(self, lam=lam)

    def with_spacing(self, spacing: str) -> "Problem":
        """For the knots that it is given next."""
        return replace(self, spacing=spacing)

    def with_knots(self, knots: int | Floats) -> "Problem":
        """The same rows, not yet folded, on a number of knots or on given positions."""
        if self.spacing == "quantile" and np.ndim(knots) == 0:
            knots = quantiles(self.x, knots)
        pieces = Pieces.of(knot_vector(self.domain, knots, self.ends))
        return replace(
            self, stated=StatedRules(self.rules, pieces), fold=replace(self.fold, pieces=pieces)
        )
