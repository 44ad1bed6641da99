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

from nnps_bench.common.types import Floats, Ints, Sparse
from nnps_bench.exchange.rounded import ROUNDING, Rounded, norms
from nnps_bench.exchange.substitution import (
    SMALL_CONE,
    MismatchError,
    Parts,
    Side,
    find_substitution,
    group_scales,
)
from nnps_bench.solvers.program import AffineMap, ConicProgram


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
    mine, stated = Parts.of(ours, origin, optimum), Parts.of(theirs, origin, optimum)
    is_eliminated = ours.program.zero > 0 and theirs.program.zero == 0
    _check_sizes(ours.program, theirs.program, is_eliminated)

    substitution, scaled = find_substitution(mine, stated, is_eliminated)
    if mine.back.after(substitution).differs(stated.back).any():
        raise MismatchError("the way back to the coefficients does not fit its variables")
    if is_eliminated:
        _check_eliminated(mine.equalities, substitution)
    else:
        _check_equalities(mine, stated, substitution)
    point = _point(theirs.back, optimum)
    _check_cones(ours.program, mine.cones.after(substitution), scaled, mine.cone_of_row, point)
    return _objective(ours.program, theirs.program, substitution)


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


def _check_eliminated(equalities: Rounded, substitution: Rounded) -> None:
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


def _check_equalities(mine: Parts, stated: Parts, substitution: Rounded) -> None:
    """Row by row, but for a scale. Of equations that imply each other, a file may hold any."""
    rows = np.arange(len(mine.equalities))
    known = Rounded.zeros(len(substitution), substitution.width)
    coefficients = np.flatnonzero(mine.is_coefficient)
    known = known.with_rows(coefficients, substitution[coefficients])
    ours = mine.equalities.after(substitution)
    theirs = stated.equalities.times(group_scales(mine.equalities, stated.equalities, rows, known))

    on_the_curve = mine.equalities.matrix[:, ~mine.in_curve].getnnz(axis=1) == 0
    for row in np.flatnonzero(ours.differs(theirs)).tolist():
        is_implied = (
            on_the_curve[row]
            and _follows(theirs[[row]], ours[on_the_curve])
            and _follows(ours[[row]], theirs[on_the_curve])
        )
        if not is_implied:
            raise MismatchError(f"its equality {row} differs")


def _follows(row: Rounded, others: Rounded) -> bool:
    """Whether an equality is a combination of others, with weights of a modest size."""
    lengths = norms(others.matrix)
    others = others.times(norms(row.matrix) / np.where(lengths > 0, lengths, 1))
    if not np.isfinite(np.r_[lengths, others.matrix.data, row.matrix.data]).all():
        return False
    weights = np.linalg.lstsq(others.matrix.toarray().T, row.matrix.toarray().T, rcond=1e-6)[0]
    combination = Rounded.of(sparse.csr_matrix(weights.T), np.zeros(1)).after(others)
    return not combination.differs(row).any()


def _point(back: AffineMap, coefficients: Floats) -> Floats:
    """Values of the file's variables that give this curve. They need not be feasible."""
    matrix = sparse.csc_matrix(back.matrix)
    used, point = np.flatnonzero(matrix.getnnz(axis=0)), np.zeros(matrix.shape[1])
    point[used] = np.linalg.lstsq(matrix[:, used].toarray(), coefficients - back.shift)[0]
    return point


def _check_cones(
    program: ConicProgram, ours: Rounded, theirs: Rounded, cone_of_row: Ints, point: Floats
) -> None:
    differs = ours.differs(theirs)
    for cone in np.flatnonzero(program.cones > SMALL_CONE).tolist():
        rows = np.flatnonzero(cone_of_row == program.nonnegative + cone)
        body = rows[2 if program.rotated[cone] else 1 :]
        differs[body] = not _have_one_norm(ours[body], theirs[body], point)
    if differs.any():
        cone = cone_of_row[differs.argmax()] - program.nonnegative
        place = f"cone {cone}" if cone >= 0 else f"linear inequality {differs.argmax()}"
        raise MismatchError(f"its {place} differs")


def _have_one_norm(ours: Rounded, theirs: Rounded, point: Floats) -> bool:
    """Whether ‖M x + d‖ is the same function for both, though the rows may be rotated.

    With r = M · point + d, its square is ‖r‖² + 2 (Mᵀr)ᵀh + hᵀ (MᵀM) h at x = point + h. Near
    the optimum r is short, so the three terms show even a change that is tiny beside d.
    """
    M, N = ours.matrix, theirs.matrix
    r, s = M @ point + ours.shift, N @ point + theirs.shift
    columns = norms(ours.sizes.T)
    r_error = np.linalg.norm(ours.shift_error + ROUNDING * (ours.sizes @ np.abs(point)))
    slope_error = columns * r_error + ROUNDING * columns.max() * (np.linalg.norm(r) + r_error)
    return bool(
        abs(np.linalg.norm(r) - np.linalg.norm(s)) <= r_error
        and (np.abs(M.T @ r - N.T @ s) <= slope_error).all()
        and _is_rounding(M.T @ M - N.T @ N, columns)
    )


def _is_rounding(difference: Sparse, columns: Floats) -> bool:
    """Whether two Gram matrices are the same, for columns of these lengths.

    Each column may be off by the rounding in the longest. The entry (i, j) is then off by that
    times the lengths of i and j, which keeps the test sharp where weights make columns short.
    """
    entries, error = sparse.coo_matrix(difference), ROUNDING * columns.max()
    allowed = error * (columns[entries.row] + columns[entries.col] + error)
    return bool((np.abs(entries.data) <= allowed).all())


def _objective(ours: ConicProgram, theirs: ConicProgram, substitution: Rounded) -> Objective:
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
        _is_rounding(curvature - scale * their_curvature, np.sqrt(curvature.diagonal()))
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
