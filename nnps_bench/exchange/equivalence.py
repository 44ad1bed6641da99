"""Whether a file's program is ours in other variables, to rounding.

Ours has the variables x, the rows b − Ax and the objective f(x). The file's has x′, b′ − A′x′ and
f′(x′). They state the same problem if there are a substitution x = T x′ + t, a scale γ > 0 for
each cone and a scale κ > 0 such that:

1. the way back from x′ to the curve is ours, taken at T x′ + t;
2. the equalities hold for the same points;
3. each cone's rows of ours, taken at T x′ + t, are γ times the file's;
4. f(T x′ + t) = κ f′(x′) + a constant.

T, t, γ and κ are read off the file, and then all four are checked. So nothing depends on the centre
and the scales that its writer chose, or on the variables for which it solved the equalities.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from nnps_bench._types import Floats, Ints, Mask, Sparse
from nnps_bench.conic.program import AffineMap, ConicProgram
from nnps_bench.exchange.rounded import ROUNDING, Rows, norms

_SMALL_CONE = 3  # a larger one holds the loss, in rows that are fixed only up to a rotation


class MismatchError(Exception):
    """The message says where the two programs differ."""


@dataclass(frozen=True, eq=False)
class Side:
    """A program, and the way back from its variables to the curve's coefficients."""

    program: ConicProgram
    back: AffineMap


@dataclass(frozen=True)
class Objective:
    """Ours is scale · (the file's) + constant. The constant may be off by `error`."""

    scale: float
    constant: float
    error: float


def compare(ours: Side, theirs: Side, origin: float, optimum: Floats) -> Objective:
    """How the objectives are related, if the programs are equivalent. Else a `MismatchError`.

    Both must have one kind of cones. `origin` is the height from which the curve is measured, and
    `optimum` holds the optimal coefficients, near which the loss is compared most closely.
    """
    mine, stated = _Parts.of(ours, origin, optimum), _Parts.of(theirs, origin, optimum)
    is_eliminated = ours.program.zero > 0 and theirs.program.zero == 0
    _check_sizes(ours.program, theirs.program, is_eliminated)

    substitution = Rows.zeros(mine.back.width, stated.back.width)
    substitution = _read_off(substitution, mine.is_coefficient, mine.back, stated.back)
    scales = _scales(mine.cones, stated.cones, mine.cone_of_row, substitution)
    if not mine.is_coefficient.any():  # nothing shows the scales, and `reduced` has none
        scales = np.ones_like(scales)
    scaled = stated.cones.times(scales[mine.cone_of_row])
    if is_eliminated:
        substitution = _with_eliminated(substitution, mine, stated, scaled)
    else:
        substitution = _with_rescaled(substitution, mine.cones, scaled)

    if mine.back.after(substitution).differs(stated.back).any():
        raise MismatchError("the way back to the coefficients does not fit its variables")
    if is_eliminated:
        _check_eliminated(mine.equalities, substitution)
    else:
        _check_equalities(mine, stated, substitution)
    point = _point(theirs.back, optimum)
    _check_cones(ours.program, mine.cones.after(substitution), scaled, mine.cone_of_row, point)
    return _objective(ours.program, theirs.program, substitution)


@dataclass(frozen=True, eq=False)
class _Parts:
    """A side's affine functions. A linear inequality counts as a cone of one row."""

    back: Rows  # less the origin
    equalities: Rows
    cones: Rows
    cone_of_row: Ints
    in_small_cone: Mask  # for each row of `cones`

    @classmethod
    def of(cls, side: Side, origin: float, optimum: Floats) -> "_Parts":
        program, matrix, shift = side.program, side.back.matrix, side.back.shift
        # A constant may be what is left of terms as large as its row is at the curve's height.
        height = max(np.abs(optimum - origin).max(), np.abs(shift - origin).max())
        reach = height / (norms(matrix).max() or 1.0)
        rows = Rows.of(-program.A, program.b, reach)
        last_bit = np.where(shift == origin, 0, np.spacing(np.abs(shift)))
        back = Rows.of(matrix, shift - origin, reach).blurred(last_bit)
        sizes = np.r_[np.ones(program.nonnegative, dtype=int), program.cones]
        cone_of_row = np.repeat(np.arange(len(sizes)), sizes)
        in_small_cone = sizes[cone_of_row] == _SMALL_CONE
        return cls(back, rows[: program.zero], rows[program.zero :], cone_of_row, in_small_cone)

    @property
    def in_curve(self) -> Mask:
        """Which variables the way back uses."""
        return np.asarray(self.back.matrix.getnnz(axis=0) > 0)

    @property
    def is_coefficient(self) -> Mask:
        """Which are the curve's coefficients, but for a factor and a shift. `reduced` has none."""
        return self.in_curve & (self.back.matrix.nnz == len(self.back))


def _check_sizes(ours: ConicProgram, theirs: ConicProgram, is_eliminated: bool) -> None:
    gone = ours.zero if is_eliminated else 0
    counts = {
        "variables": (len(theirs.c), len(ours.c) - gone),
        "equalities": (theirs.zero, ours.zero - gone),
        "linear inequalities": (theirs.nonnegative, ours.nonnegative),
        "cones": (len(theirs.cones), len(ours.cones)),
    }
    for what, (found, expected) in counts.items():
        if found != expected:
            raise MismatchError(f"it has {found:,} {what}, and not {expected:,}")
    if (wrong := (theirs.cones != ours.cones) | (theirs.rotated != ours.rotated)).any():
        raise MismatchError(f"its cone {wrong.argmax()} is of another kind or size")


# Finding the substitution. It has one row for each of our variables, empty until that is found.


def _read_off(substitution: Rows, wanted: Mask, mine: Rows, stated: Rows) -> Rows:
    """Where a row of ours is a xⱼ + b and nothing else, xⱼ must be (the file's row − b) / a."""
    rows, variables, factors = mine.single_terms()
    chosen = np.unique(variables, return_index=True)[1]
    chosen = chosen[wanted[variables[chosen]]]
    rows, variables, factors = rows[chosen], variables[chosen], factors[chosen]
    solved = stated[rows].less(mine[rows]).times(1 / factors)
    return substitution.with_rows(variables, solved)


def _scales(mine: Rows, stated: Rows, group: Ints, substitution: Rows) -> Floats:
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


def _with_rescaled(substitution: Rows, mine: Rows, scaled: Rows) -> Rows:
    """Each other variable is the file's in the same place, in the unit that its column shows."""
    others = np.flatnonzero(~substitution.is_stated)
    our_norm, their_norm = norms(mine.matrix.T), norms(scaled.matrix.T)
    units = np.where(our_norm > 0, their_norm / our_norm, 1)
    own = Rows.of(sparse.diags(units), np.zeros(len(units)))
    substitution = substitution.with_rows(others, own[others])
    if (substitution.matrix.diagonal() <= 0).any() or substitution.matrix.nnz > len(units):
        raise MismatchError("the way back to the coefficients does not fit its variables")
    return substitution


def _with_eliminated(substitution: Rows, mine: _Parts, stated: _Parts, scaled: Rows) -> Rows:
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


def _from_equalities(variables: Ints, mine: _Parts, stated: _Parts) -> Rows:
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
    return Rows.of(sparse.csr_matrix(solution[:, :-1]), solution[:, -1]).blurred(blur)


# Checking it


def _check_eliminated(equalities: Rows, substitution: Rows) -> None:
    """Our equalities must hold whatever the file's variables are.

    Elimination leaves a residual in proportion to the largest entries of its solution.
    """
    residual = equalities.after(substitution)
    size = ROUNDING * norms(equalities.matrix)
    linear_error = residual.matrix_error + size * norms(substitution.matrix).max()
    shift_error = residual.shift_error + size * np.abs(substitution.shift).max()
    holds = (norms(residual.matrix) <= linear_error) & (np.abs(residual.shift) <= shift_error)
    if not holds.all():
        raise MismatchError(f"it does not keep the problem's equality {holds.argmin()}")


def _check_equalities(mine: _Parts, stated: _Parts, substitution: Rows) -> None:
    """Row by row, but for a scale. Of equations that imply each other, a file may hold any."""
    rows = np.arange(len(mine.equalities))
    known = Rows.zeros(len(substitution), substitution.width)
    coefficients = np.flatnonzero(mine.is_coefficient)
    known = known.with_rows(coefficients, substitution[coefficients])
    ours = mine.equalities.after(substitution)
    theirs = stated.equalities.times(_scales(mine.equalities, stated.equalities, rows, known))

    on_the_curve = mine.equalities.matrix[:, ~mine.in_curve].getnnz(axis=1) == 0
    for row in np.flatnonzero(ours.differs(theirs)).tolist():
        is_implied = (
            on_the_curve[row]
            and _follows(theirs[[row]], ours[on_the_curve])
            and _follows(ours[[row]], theirs[on_the_curve])
        )
        if not is_implied:
            raise MismatchError(f"its equality {row} differs")


def _follows(row: Rows, others: Rows) -> bool:
    """Whether an equality is a combination of others, with weights of a modest size."""
    lengths = norms(others.matrix)
    others = others.times(norms(row.matrix) / np.where(lengths > 0, lengths, 1))
    weights = np.linalg.lstsq(others.matrix.toarray().T, row.matrix.toarray().T, rcond=1e-6)[0]
    combination = Rows.of(sparse.csr_matrix(weights.T), np.zeros(1)).after(others)
    return not combination.differs(row).any()


def _point(back: AffineMap, coefficients: Floats) -> Floats:
    """Values of the file's variables that give this curve. They need not be feasible."""
    matrix = sparse.csc_matrix(back.matrix)
    used, point = np.flatnonzero(matrix.getnnz(axis=0)), np.zeros(matrix.shape[1])
    point[used] = np.linalg.lstsq(matrix[:, used].toarray(), coefficients - back.shift)[0]
    return point


def _check_cones(
    program: ConicProgram, ours: Rows, theirs: Rows, cone_of_row: Ints, point: Floats
) -> None:
    differs = ours.differs(theirs)
    for cone in np.flatnonzero(program.cones > _SMALL_CONE).tolist():
        rows = np.flatnonzero(cone_of_row == program.nonnegative + cone)
        body = rows[2 if program.rotated[cone] else 1 :]
        differs[body] = not _have_one_norm(ours[body], theirs[body], point)
    if differs.any():
        cone = cone_of_row[differs.argmax()] - program.nonnegative
        place = f"cone {cone}" if cone >= 0 else f"linear inequality {differs.argmax()}"
        raise MismatchError(f"its {place} differs")


def _have_one_norm(ours: Rows, theirs: Rows, point: Floats) -> bool:
    """Whether ‖M x + d‖ is the same function for both, though the rows may be rotated.

    With r = M · point + d, its square is ‖r‖² + 2 (Mᵀr)ᵀh + hᵀ (MᵀM) h at x = point + h. Near
    the optimum r is short, so the three terms show even a change that is tiny beside d.
    """
    M, N = ours.matrix, theirs.matrix
    r, s = M @ point + ours.shift, N @ point + theirs.shift
    column = norms(M.T).max()
    column_error = ROUNDING * norms(ours.sizes.T).max()
    r_error = np.linalg.norm(ours.shift_error + ROUNDING * (ours.sizes @ np.abs(point)))
    length = np.linalg.norm(r) + r_error
    return bool(
        abs(np.linalg.norm(r) - np.linalg.norm(s)) <= r_error
        and np.abs(M.T @ r - N.T @ s).max() <= column * r_error + column_error * length
        and abs(M.T @ M - N.T @ N).max() <= 2 * (column + column_error) * column_error
    )


def _objective(ours: ConicProgram, theirs: ConicProgram, substitution: Rows) -> Objective:
    """At x = T x′ + t, ½ xᵀPx + cᵀx + c₀ has the curvature TᵀPT and the slope Tᵀ(Pt + c)."""
    T, t, blur = substitution.matrix, substitution.shift, substitution.shift_error
    P, their_curvature = _curvature(ours), _curvature(theirs)
    curvature, slope = T.T @ P @ T, T.T @ (P @ t + ours.c)
    if ours.P is None:
        scale = np.abs(slope).max() / np.abs(theirs.c).max()
    else:
        scale = abs(curvature).max() / abs(their_curvature).max()

    slope_error = abs(T).T @ (ROUNDING * np.abs(ours.c) + abs(P) @ blur)
    if not (
        0 < scale < np.inf
        and abs(curvature - scale * their_curvature).max() <= ROUNDING * abs(curvature).max()
        and (np.abs(slope - scale * theirs.c) <= slope_error).all()
    ):
        raise MismatchError("its objective differs")
    at_shift = ours.offset + ours.c @ t + t @ P @ t / 2
    error = ROUNDING * abs(ours.offset)
    if ours.P is not None:
        error += (np.abs(P @ t + ours.c) + abs(P) @ blur) @ blur
    return Objective(float(scale), float(at_shift - scale * theirs.offset), float(error))


def _curvature(program: ConicProgram) -> Sparse:
    size = len(program.c)
    return sparse.csr_matrix((size, size) if program.P is None else program.P)
