"""The rules on one knot vector, as arrays: polynomials that must be nonnegative, and equations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import linalg

from nnps_bench._types import Floats, Ints, Mask
from nnps_bench.problem.banded import WINDOW
from nnps_bench.problem.constraints import Inequality, Rule
from nnps_bench.problem.pieces import Pieces, lowest_points

_AS_CUBIC = np.array([[3, 0, 0], [1, 2, 0], [0, 2, 1], [0, 0, 3]]) / 3  # a quadratic's coefficients
CURVED, STEP = -1, -2  # in `Conditions.at`


@dataclass(frozen=True, eq=False)
class Conditions:
    """Each cubic with the Bernstein coefficients maps[i] · α[first[i]:][:4] + offsets[i] is ≥ 0.

    It belongs to the rule number `rule[i]` on the piece `piece[i]`. It is a constant unless `at[i]`
    is CURVED: the rule's value at that end (0 or 1) of the piece, or its STEP into the piece.
    A cubic in `roots` has been divided by |u − root| for each of them.

    Besides, matrix · α = values, and row j of that belongs to the rule number `owners[j]`.
    """

    rule: Ints
    piece: Ints
    at: Ints
    chained: Mask  # it is a constant, or about a derivative, and so is imposed from the start
    first: Ints
    maps: Floats
    offsets: Floats
    matrix: Floats
    values: Floats
    owners: Ints
    roots: dict[int, list[float]] = field(default_factory=dict)

    @classmethod
    def of(cls, rules: Sequence[Rule], pieces: Pieces) -> "Conditions":
        parts = [
            (np.full(len(piece), number), piece, np.full(len(piece), at), first, maps, offsets)
            for number, rule in enumerate(rules)
            if isinstance(rule, Inequality)
            for at, piece, first, maps in _cubics(rule, pieces)
            for offsets in [np.full(len(piece), -rule.sign * rule.level)]
        ]
        matrices, values = zip(*(rule.equations(pieces) for rule in rules), strict=True)
        owners = np.repeat(np.arange(len(rules)), [len(part) for part in values])
        rule, piece, at, first, maps, offsets = map(np.concatenate, zip(*parts, strict=True))
        equations = np.concatenate(matrices), np.concatenate(values), owners
        chained = np.array([getattr(one, "order", 0) > 0 for one in rules])[rule]
        return cls(rule, piece, at, chained, first, maps, offsets, *equations)

    @cached_property
    def straight(self) -> Mask:
        return self.at != CURVED  # type: ignore[no-any-return]

    def missed(self, alpha: Floats) -> Floats:
        """The most by which α, along the last axis, misses an equation."""
        return np.abs(alpha @ self.matrix.T - self.values).max(axis=-1, initial=0)  # type: ignore[no-any-return]

    def breach(self, alpha: Floats) -> float:
        """The most by which α misses an equation or a condition."""
        cubics = (self.maps @ alpha[self.first[:, None] + WINDOW, None])[..., 0]
        lowest = lowest_points(cubics + self.offsets[:, None])[1].min()
        return float(np.maximum(self.missed(alpha), -lowest))

    @cached_property
    def independent(self) -> Ints:
        """Equations that imply all the others, unless they contradict each other."""
        if len(self.values) < 2:
            return np.arange(len(self.values))
        triangle, pivots = linalg.qr(self.matrix.T, mode="r", pivoting=True)
        rank = (np.abs(triangle.diagonal()) > 1e-12 * abs(triangle[0, 0])).sum()
        return np.sort(pivots[:rank])


def _cubics(rule: Inequality, pieces: Pieces) -> Iterator[tuple[int, Ints, Ints, Floats]]:
    maps, first = rule.maps(pieces), pieces.windows[:, 0]
    every = np.arange(len(first))
    if rule.order < 2:
        yield CURVED, every, first, _AS_CUBIC @ maps if rule.order else maps
    else:  # a line is nonnegative if its ends are. At a simple knot, the wider piece decides.
        widths = pieces.right - pieces.left
        own_end = (np.diff(first) > 1) | (widths[:-1] > 1.000001 * widths[1:])
        last = every[np.append(own_end, True)]
        yield 0, every, first, constant(maps[:, 0])
        yield 1, last, first[last], constant(maps[last, 1])
    if rule.order:
        piece, start, rows = rule.steps(pieces)
        yield STEP, piece, start, constant(rows)


def constant(rows: Floats) -> Floats:
    """The maps to constant cubics with these values."""
    return np.repeat(rows[:, None], 4, axis=1)
