"""Reading off a file how its variables and cones relate to ours. `equivalence` checks the result.

A substitution x = T x′ + t is held as `Rounded`, with one row for each of our variables. A row is
empty until its variable is found.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.exchange.rounded import Rounded, norms
from nnps_bench.solvers.program import AffineMap, ConicProgram

SMALL_CONE = 3  # a larger one holds the loss, in rows that are fixed only up to a rotation


class MismatchError(Exception):
    """The message says where the two programs differ."""


@dataclass(frozen=True, eq=False)
class Side:
    """A program, and the way back from its variables to the curve's coefficients."""

    program: ConicProgram
    back: AffineMap


@dataclass(frozen=True, eq=False)
class Parts:
    """A side's affine functions. A linear inequality counts as a cone of one row."""

    back: Rounded  # less the origin
    equalities: Rounded
    cones: Rounded
    cone_of_row: Ints
    in_small_cone: Mask  # for each row of `cones`

    @classmethod
    def of(cls, side: Side, origin: float, optimum: Floats) -> "Parts":
        program, matrix, shift = side.program, side.back.matrix, side.back.shift
        # A constant may come from cancellation, so its error scales with ‖row‖ · ‖x‖∞.
        height = max(np.abs(optimum - origin).max(), np.abs(shift - origin).max())
        reach = height / (norms(matrix).max() or 1.0)
        rows = Rounded.of(-program.A, program.b, reach)
        last_bit = np.where(shift == origin, 0, np.spacing(np.abs(shift)))
        back = Rounded.of(matrix, shift - origin, reach).blurred(last_bit)
        sizes = np.r_[np.ones(program.nonnegative, dtype=int), program.cones]
        cone_of_row = np.repeat(np.arange(len(sizes)), sizes)
        in_small_cone = sizes[cone_of_row] == SMALL_CONE
        return cls(back, rows[: program.zero], rows[program.zero :], cone_of_row, in_small_cone)

    @property
    def in_curve(self) -> Mask:
        """Which variables the way back uses."""
        return np.asarray(self.back.matrix.getnnz(axis=0) > 0)

    @property
    def is_coefficient(self) -> Mask:
        """Which are the curve's coefficients, but for a factor and a shift. `reduced` has none."""
        return self.in_curve & bool(self.back.matrix.nnz == len(self.back))


def find_substitution(mine: Parts, stated: Parts, is_eliminated: bool) -> tuple[Rounded, Rounded]:
    """The substitution, and the rows of the file's cones, each times its cone's scale γ."""
    substitution = Rounded.zeros(mine.back.width, stated.back.width)
    substitution = _read_off(substitution, mine.is_coefficient, mine.back, stated.back)
    scales = group_scales(mine.cones, stated.cones, mine.cone_of_row, substitution)
    if not mine.is_coefficient.any():  # nothing shows the scales, and `reduced` has none
        scales = np.ones_like(scales)
    scaled = stated.cones.times(scales[mine.cone_of_row])
    if is_eliminated:
        substitution = _with_eliminated(substitution, mine, stated, scaled)
    else:
        substitution = _with_rescaled(substitution, mine.cones, scaled)
    return substitution, scaled


def _read_off(substitution: Rounded, wanted: Mask, mine: Rounded, stated: Rounded) -> Rounded:
    """Where a row of ours is a xⱼ + b and nothing else, xⱼ must be (the file's row − b) / a."""
    rows, variables, factors = mine.single_terms()
    chosen = np.unique(variables, return_index=True)[1]
    chosen = chosen[wanted[variables[chosen]]]
    rows, variables, factors = rows[chosen], variables[chosen], factors[chosen]
    solved = stated[rows].less(mine[rows]).times(1 / factors)
    return substitution.with_rows(variables, solved)


def group_scales(mine: Rounded, stated: Rounded, group: Ints, substitution: Rounded) -> Floats:
    """γ for each group of rows: the ratio of the norms of their terms in the curve's coefficients.

    Where equalities have fixed those terms, the constants give the ratio. Where there is neither,
    γ is 1, and the group's own variables take up any scale.
    """

    def by_group(values: Floats) -> Floats:
        return np.asarray(np.sqrt(np.bincount(group, values**2)))

    known = mine.after(substitution)
    columns = np.flatnonzero(substitution.matrix.getnnz(axis=0))
    sources = [  # the later one prevails
        (known.shift, stated.shift, known.shift_error),
        (norms(known.matrix), norms(stated.matrix[:, columns]), known.matrix_error),
    ]
    scales = np.ones(group.max(initial=-1) + 1)
    for source in sources:
        our_norm, their_norm, error = map(by_group, source)
        is_telling = (our_norm > 1000 * error) & (their_norm > 0)
        ratio = np.where(np.abs(our_norm - their_norm) <= error / 4, 1, our_norm / their_norm)
        scales = np.where(is_telling, ratio, scales)
    return scales


def _with_rescaled(substitution: Rounded, mine: Rounded, scaled: Rounded) -> Rounded:
    """Each other variable is the file's in the same place, in the unit that its column shows."""
    others = np.flatnonzero(~substitution.is_stated)
    our_norm, their_norm = norms(mine.matrix.T), norms(scaled.matrix.T)
    units = np.where(our_norm > 0, their_norm / our_norm, 1)
    own = Rounded.of(sparse.diags(units), np.zeros(len(units)))
    substitution = substitution.with_rows(others, own[others])
    if (substitution.matrix.diagonal() <= 0).any() or substitution.matrix.nnz > len(units):
        raise MismatchError("the way back to the coefficients does not fit its variables")
    return substitution


def _with_eliminated(substitution: Rounded, mine: Parts, stated: Parts, scaled: Rounded) -> Rounded:
    """Each other variable stands alone in some row of a cone, or the equalities give it."""
    is_found = mine.is_coefficient
    # A curve's variable may stand alone in a row of the loss too, but only by chance.
    for rows, is_excluded in ((mine.in_small_cone, False), (slice(None), mine.in_curve)):
        wanted = mine.cones[rows].stands_alone & ~(is_found | is_excluded)
        substitution = _read_off(substitution, wanted, mine.cones[rows], scaled[rows])
        is_found = is_found | wanted

    # The file's variables must be some of ours. Else it might reach only part of our points.
    is_free = substitution.stands_alone
    if (rest := np.flatnonzero(~is_found)).size:
        solved = _from_equalities(rest, mine, stated)
        substitution = substitution.with_rows(rest, solved)
        is_free |= solved.matrix.getnnz(axis=0) > 0
    if not is_free.all():
        raise MismatchError(f"its variable {is_free.argmin()} is none of the problem's")
    return substitution


def _from_equalities(variables: Ints, mine: Parts, stated: Parts) -> Rounded:
    """Variables in no cone of their own are each piece's cubic, as `reduced` has without a floor.

    The way back and the first equalities, which join the pieces, are a square system for them.
    """
    joins = mine.equalities[: len(variables) - len(mine.back)]
    system = sparse.vstack([mine.back.matrix, joins.matrix], format="csc")[:, variables]
    right = np.zeros((len(variables), stated.back.width + 1))
    right[: len(mine.back), :-1] = stated.back.matrix.toarray()
    right[:, -1] = np.r_[stated.back.shift - mine.back.shift, -joins.shift]
    factor = splu(system)
    solution = factor.solve(right)
    blur = np.abs(factor.solve(np.eye(len(variables), len(mine.back)))) @ stated.back.shift_error
    return Rounded.of(sparse.csr_matrix(solution[:, :-1]), solution[:, -1]).blurred(blur)
