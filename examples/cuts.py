"""The formulation `cuts` with NumPy, SciPy and PIQP alone: the exact fit, with no cones.

It finds the cubic spline f on equally spaced knots, with B-spline coefficients α, that minimises

    Σ wᵢ (yᵢ − f(xᵢ))² + λ Σ ωⱼ (αⱼ − 2αⱼ₊₁ + αⱼ₊₂)²

under constraints that hold at every x of the domain. Those are infinitely many
linear rows, but only a few of them bind. So `fit` works in rounds:

1. Impose the constraints at each knot and in the middle of each piece.
2. Solve that quadratic program.
3. Wherever the curve dips through a constraint, add rows across the dip, and go back to 2.

The variables are δ = (α − α̂) / s, the scaled step from the unconstrained fit α̂. That gives every
number the size 1, so a solver needs no tuning. To use another solver, replace `with_piqp`.

Copy this file, or port it. Run as a program, it fits a small example.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import cho_solve_banded, cholesky_banded

Array = NDArray[Any]
Matrix: TypeAlias = sparse.csc_matrix
Points = Sequence[tuple[float, float]]

# A piece of the curve depends on four neighbouring coefficients. These rows give the factors of
# 1, u, u² and u³ in the piece and in its slope, where u runs from 0 to 1.
VALUE = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
SLOPE = np.diag([1, 2, 3], 1) @ VALUE
MONOTONE, CURVATURE = {"increasing": 1, "decreasing": -1}, {"convex": 1, "concave": -1}
MOST_ROUNDS = 20
# A dip is cut off if it is deeper than either of these: as a step δ, and as a share of y's range.
DEEPEST_IN_STEPS, DEEPEST_IN_RANGES = 1e-7, 1e-8
OPTIMUM = 100  # the objective's size. At 1, flat directions drown in a solver's regularisation.
MOST_INFLATION = 1e3  # see `_objective`
ROUNDING = 1e-15
ON = 1e-9  # a point this near to a knot, in pieces, is taken to be on it
ACROSS = np.linspace(-2 / 3, 2 / 3, 5)  # where rows go, for a dip that reaches from −1 to 1


def with_piqp(P: Matrix, G: Matrix, h: Array, A: Matrix, b: Array) -> Array:
    """The v that minimises ½ vᵀPv with Gv ≤ h and Av = b.

    P is symmetric, and may be singular. G and A may be empty.
    """
    import piqp  # here, so that another solver needs no PIQP

    solver = piqp.SparseSolver()
    solver.setup(sparse.triu(P, format="csc"), np.zeros(P.shape[0]), A=A, b=b, G=G, h_u=h)
    status = solver.solve().name
    if status == "PIQP_PRIMAL_INFEASIBLE":
        raise ValueError(f"the constraints contradict each other on these knots ({status})")
    if status != "PIQP_SOLVED":
        raise RuntimeError(f"PIQP failed, with the status {status}")
    return np.array(solver.result.x)


class Rows(NamedTuple):
    """Row i is entries[i] · α[columns[i]] + constants[i]."""

    columns: Array
    entries: Array
    constants: Array
    largest: float = np.inf  # the most that a row may be divided by

    def at(self, alpha: Array) -> Array:
        return np.asarray((self.entries * alpha[self.columns]).sum(axis=1) + self.constants)

    def lengths(self, steps: Array) -> Array:
        """How much each changes for a step δ of length 1."""
        return np.asarray(np.linalg.norm(self.entries * steps[self.columns], axis=1))


def rows_at(table: Array, piece: Array, u: Array, constant: Array | float = 0.0) -> Rows:
    """For the value or the slope, at each of these u in its piece."""
    entries = np.vander(u, 4, increasing=True) @ table
    return Rows(piece[:, None] + np.arange(4), entries, constant + np.zeros(len(u)))


class Bound(NamedTuple):
    """On piece i, (the cubic table · α) − anchors[i] · α + constants[i] is nonnegative."""

    table: Array
    anchors: Array
    constants: Array

    @classmethod
    def of(cls, table: Array, level: float, sign: int, knots: int, points: Points) -> "Bound":
        """sign · (f − level). In a piece with a given point, it is measured from that point.

        A row near the point is then small in all its terms, and is scaled up. Otherwise a dip that
        is too shallow to cut could hide a slope there.
        """
        anchors, constants = np.zeros((knots + 1, 4)), np.full(knots + 1, -sign * level)
        for place, height in sorted(points, key=lambda point: -abs(point[1] - level)):
            piece = np.flatnonzero(abs(place - np.arange(knots + 1) - 0.5) <= 0.5 + ON)
            anchors[piece] = rows_at(sign * table, piece, (place - piece).clip(0, 1)).entries
            constants[piece] = sign * (height - level)
        return cls(sign * table, anchors, constants)

    def rows(self, piece: Array, u: Array) -> Rows:
        rows = rows_at(self.table, piece, u, self.constants[piece])
        return rows._replace(entries=rows.entries - self.anchors[piece])


def fit(
    x: ArrayLike,
    y: ArrayLike,
    knots: int,
    lam: float,
    *,
    weights: ArrayLike | None = None,
    floor: float | None = 0,
    ceiling: float | None = None,
    shape: str | Sequence[str] = (),
    area: float | None = None,
    through: Points = (),
    penalty_weights: ArrayLike | None = None,
    domain: tuple[float, float] | None = None,
    solve: Callable[[Matrix, Matrix, Array, Matrix, Array], ArrayLike] = with_piqp,
) -> BSpline:
    """The curve may miss a constraint by the solver's tolerance. Clip it where even that matters.

    The constraints hold on `domain`, by default the range of x. Beyond it the spline goes on as a
    cubic, which can be negative, so give a domain that holds every x that you will ask for. With
    lam=0, a gap in x leaves the curve open there, and a solver may not settle; give a small lam.

    `knots` is the number of interior knots. Weights are scaled to the mean 1. `shape` holds
    increasing or decreasing, and convex or concave. `area` is the integral, and `through` holds
    points (x, y) that the curve passes through. `penalty_weights` are the knots + 2 numbers ω.
    """
    xs, ys, ws = _checked_rows(x, y, weights)
    shapes = [shape] if isinstance(shape, str) else list(shape)
    low, high = _checked_domain(xs, domain)
    _check_options(knots, lam, floor, ceiling, shapes, area, through, (low, high))
    stiffness = lam * _checked_penalty(penalty_weights, knots)

    # Places are in pieces from the domain's start, and heights in ranges of y from the least y.
    width, origin, unit = (high - low) / (knots + 1), ys.min(), np.ptp(ys) or abs(ys[0]) or 1.0
    levels = {s: (h - origin) / unit for s, h in ((1, floor), (-1, ceiling)) if h is not None}
    points = [((place - low) / width, (h - origin) / unit) for place, h in set(map(tuple, through))]
    mean = None if area is None else (area / (high - low) - origin) / unit

    bounds = [Bound.of(VALUE, level, sign, knots, points) for sign, level in levels.items()]
    bounds += [
        Bound.of(SLOPE, 0.0, MONOTONE[word], knots, ()) for word in shapes if word in MONOTONE
    ]
    equations, inequalities, fixed = _linear_rows(knots, levels, shapes, points, mean)
    inequalities = [_unless_fixed(rows, fixed) for rows in inequalities]
    first = _locate(np.arange(2 * knots + 3) / 2, knots)
    imposed = [_unless_fixed(bound.rows(*first), fixed) for bound in bounds]

    gram, factor, centre, rest = _unconstrained(
        (xs - low) / width, (ys - origin) / unit, ws, stiffness
    )
    inverse = _inverse_band(factor)
    sigma = np.sqrt(rest + _least_rise(factor, inverse, centre, equations, inequalities + imposed))
    # For a loss of 1, a coefficient can move by 1 / √Gⱼⱼ alone, and by √(G⁻¹)ⱼⱼ if the others
    # follow it. A step is between the two. One that the loss ignores moves by the range of y.
    with np.errstate(divide="ignore"):
        steps = sigma * (inverse[:, 0] / gram[0]) ** 0.25 / np.sqrt(len(centre))
    steps = np.minimum(steps, max(sigma, 1))
    P, ties = _objective(gram, factor, inverse, steps / sigma)
    A, b = _stacked(equations, centre, steps, P.shape[0])
    if ties is not None:
        A, b = sparse.vstack([A, ties], format="csc"), np.append(b, np.zeros(len(steps)))
    for _ in range(MOST_ROUNDS):
        G, h = _stacked(inequalities + imposed, centre, steps, P.shape[0])
        alpha = centre + steps * np.asarray(solve(P, G, h, A, b))[: len(steps)]
        cuts = [
            _unless_fixed(_cuts(bound, own, alpha, steps), fixed)
            for bound, own in zip(bounds, imposed, strict=True)
        ]
        if not any(len(new.constants) for new in cuts):
            return BSpline(low + width * np.arange(-3, knots + 5), origin + unit * alpha, 3)
        imposed = [_joined(old, new) for old, new in zip(imposed, cuts, strict=True)]
    raise RuntimeError(f"the curve still dips after {MOST_ROUNDS} rounds")


def _unless_fixed(rows: Rows, fixed: Array) -> Rows:
    """A row that only repeats the equations would leave an interior-point solver no room."""
    kept = ((abs(rows.entries) > ROUNDING) & np.isnan(fixed[rows.columns])).any(axis=1)
    if not kept.all() and rows.at(np.nan_to_num(fixed))[~kept].min() < -ON:
        raise ValueError("the given points and the other constraints contradict each other")
    return Rows(rows.columns[kept], rows.entries[kept], rows.constants[kept], rows.largest)


def _cuts(bound: Bound, imposed: Rows, alpha: Array, steps: Array) -> Rows:
    """Rows across each dip of this curve that matters."""
    piece = np.arange(len(alpha) - 3)
    _, c1, c2, c3 = bound.table @ alpha[piece + np.arange(4)[:, None]]
    with np.errstate(all="ignore"):  # where there is no local minimum, u is NaN or out of range
        half_curvature = np.sqrt(c2 * c2 - 3 * c1 * c3)
        u = np.where(c2 > 0, -c1 / (c2 + half_curvature), (half_curvature - c2) / (3 * c3))
    piece = piece[(u > 0) & (u < 1)]
    lowest = bound.rows(piece, u[piece])
    depth = -lowest.at(alpha)

    # A solver leaves its own rows a little breached, and one more row would not mend that.
    left = np.zeros(len(alpha))
    np.maximum.at(left, imposed.columns[:, 0], -imposed.at(alpha))
    unavoidable = np.maximum(2 * np.maximum(left[piece], left[piece + 1]), ROUNDING)
    harmless = np.minimum(DEEPEST_IN_STEPS * lowest.lengths(steps), DEEPEST_IN_RANGES)
    matters = depth > np.maximum(harmless, unavoidable)
    piece, depth = piece[matters], depth[matters]

    reach = np.sqrt(depth / np.maximum(half_curvature[piece], 4 * depth))  # at most half a piece
    across = u[piece, None] + reach[:, None] * ACROSS
    inside = (across > 0) & (across < 1)
    return bound.rows(piece.repeat(inside.sum(axis=1)), across[inside])


def _joined(one: Rows, other: Rows) -> Rows:
    return Rows(
        np.vstack([one.columns, other.columns]),
        np.vstack([one.entries, other.entries]),
        np.append(one.constants, other.constants),
    )


def _locate(places: Array, knots: int) -> tuple[Array, Array]:
    """The piece of each place from 0 to knots + 1, and its u there."""
    piece = np.minimum(places.astype(int), knots)
    return piece, places - piece


def _linear_rows(
    knots: int, levels: dict[int, float], shapes: list[str], points: Points, mean: float | None
) -> tuple[list[Rows], list[Rows], Array]:
    """The equations, the finitely many inequalities, and each fixed coefficient or else NaN."""
    equations, inequalities, n = [], [], knots + 4
    for sign in (CURVATURE[word] for word in shapes if word in CURVATURE):
        # f″ is a broken line. Small breaches at its n corners add up to n² times their size.
        corners = np.arange(n - 2)[:, None] + np.arange(3)
        bends = np.tile(sign * np.array([1.0, -2, 1]), (n - 2, 1))
        inequalities.append(Rows(corners, bends, np.zeros(n - 2), largest=3000 / n**2))
    if mean is not None:
        shares = np.convolve(np.ones(knots + 1), 1 / np.arange(1, 5) @ VALUE) / (knots + 1)
        equations.append(Rows(np.arange(n)[None], shares[None], np.array([-mean])))

    # A point on a bound leaves the curve no room, so what it implies is stated outright. `side` is
    # 1 on the floor, −1 on the ceiling, and else 0.
    fixed, way = np.full(n, np.nan), sum(MONOTONE.get(word, 0) for word in set(shapes))
    for place, height in points:
        side = sum(sign for sign, level in levels.items() if abs(height - level) < 1e-13)
        where = _locate(np.array([place]), knots)
        if (side * way > 0 and place > ON) or (side * way < 0 and place < knots + 1 - ON):
            # A monotone curve is flat from there to one end.
            level = fixed[: int(place - ON) + 4] if side * way > 0 else fixed[int(place + ON) :]
            if (abs(level - height) > ON).any():
                raise ValueError("the given points and the shape contradict each other")
            level[:] = height
        else:
            equations.append(rows_at(VALUE, *where, -height))
            if side and ON < place < knots + 1 - ON:  # it touches the bound
                equations.append(rows_at(SLOPE, *where))
    if (flat := np.flatnonzero(~np.isnan(fixed))).size:
        equations.append(Rows(flat[:, None], np.ones((len(flat), 1)), -fixed[flat]))
    return equations, inequalities, fixed


def _unconstrained(
    places: Array, y: Array, w: Array, stiffness: Array
) -> tuple[Array, Array, Array, float]:
    """The loss as rest + (α − α̂)ᵀ G (α − α̂): the bands of G and of its factor, α̂, and the rest."""
    n = len(stiffness) + 2
    columns, design, _, _ = rows_at(VALUE, *_locate(places, n - 4))
    gram = np.zeros((4, n))  # [d, j] is the entry (j, j + d)
    for i in range(4):
        for j in range(i, 4):
            gram[j - i] += np.bincount(columns[:, i], w * design[:, i] * design[:, j], n)
    for d, products in enumerate([[1, 4, 1], [-2, -2], [1]]):
        gram[d, : n - d] += np.convolve(stiffness, products)
    # A trace on the diagonal copes with coefficients that nothing fixes.
    steadied = np.vstack([gram[0] * (1 + 1e-14) + 1e-30, gram[1:]])
    factor, centre = cholesky_banded(steadied, lower=True), np.zeros(n)

    def slope_and_loss(alpha: Array) -> tuple[Array, float]:
        errors, bends = (design * alpha[columns]).sum(axis=1) - y, np.diff(alpha, 2)
        slope = np.bincount(columns.ravel(), (design * (w * errors)[:, None]).ravel(), n)
        slope += np.convolve(stiffness * bends, [1, -2, 1])
        return slope, w @ errors**2 + stiffness @ bends**2

    for _ in range(3):  # the later steps win back the digits that the normal equations lose
        centre -= cho_solve_banded((factor, True), slope_and_loss(centre)[0])
    return gram, factor, centre, slope_and_loss(centre)[1] + 1e-14 * w @ y**2 + 1e-30


def _least_rise(
    factor: Array, inverse: Array, centre: Array, equations: list[Rows], inequalities: list[Rows]
) -> float:
    """The most that any one row adds to the loss. With the rest, that is σ², at most the optimum.

    If α̂ misses a row a by v, then obeying that row alone adds v² / aᵀG⁻¹a.
    """
    missed = [(rows, rows.at(centre)) for rows in equations]
    missed += [(rows, np.minimum(rows.at(centre), 0)) for rows in inequalities]
    rises = [(v**2 / _spreads(rows, factor, inverse)).max(initial=0) for rows, v in missed]
    return float(max(rises, default=0))


def _objective(
    gram: Array, factor: Array, inverse: Array, scales: Array
) -> tuple[Matrix, Matrix | None]:
    """P for OPTIMUM · ‖R diag(scales) δ‖², where G = RᵀR, and any equations that it needs.

    Forming G costs as many digits as the variance inflation Gⱼⱼ (G⁻¹)ⱼⱼ has. Where that leaves a
    solver too few, the residuals r = R diag(scales) δ become variables too, after δ.
    """
    n = len(scales)
    if (gram[0] * inverse[:, 0]).max() > MOST_INFLATION:
        R = sparse.diags([factor[d, : n - d] * scales[d:] for d in range(4)], range(4))
        P = sparse.diags(np.repeat([0, 2.0 * OPTIMUM], n), format="csc")
        return P, sparse.hstack([R, -sparse.identity(n)], format="csc")
    offsets = range(-3, 4)
    bands = [gram[d, : n - d] * scales[d:] * scales[: n - d] for d in map(abs, offsets)]
    return 2 * OPTIMUM * sparse.diags(bands, offsets, format="csc"), None


def _spreads(rows: Rows, factor: Array, inverse: Array) -> Array:
    """aᵀG⁻¹a for each row a."""
    if rows.columns.shape[1] > 4:  # the one row of the area, which has every column
        return np.asarray(rows.entries @ cho_solve_banded((factor, True), rows.entries[0]))
    i, j = np.indices((rows.columns.shape[1],) * 2)
    windows = inverse[rows.columns[:, :1, None] + np.minimum(i, j), abs(i - j)]
    terms = windows * rows.entries[:, :, None] * rows.entries[:, None]
    return np.asarray(np.maximum(terms.sum(axis=(1, 2)), ROUNDING * abs(terms).sum(axis=(1, 2))))


def _inverse_band(factor: Array) -> Array:
    """[j, d] is the entry (j, j + d) of G⁻¹, by Takahashi's recurrence."""
    z = [[0.0] * 4 for _ in range(factor.shape[1] + 3)]
    for j, (pivot, *beside) in reversed(list(enumerate(factor.T.tolist()))):
        for d in (3, 2, 1, 0):
            below = sum(r * z[j + min(k, d)][abs(k - d)] for k, r in enumerate(beside, 1))
            z[j][d] = ((d == 0) / pivot - below) / pivot
    return np.array(z[:-3])


def _stacked(parts: list[Rows], centre: Array, steps: Array, size: int) -> tuple[Matrix, Array]:
    """M and m for which the rows are m − Mv, where v begins with δ. Each is divided by its size."""
    entries, columns, rights = [np.empty(0)], [np.empty(0, int)], [np.empty(0)]
    lengths = [np.zeros(1, int)]
    for rows in parts:
        values, (count, width) = rows.at(centre), rows.columns.shape
        sizes = np.minimum(abs(values) + 0.3 * rows.lengths(steps), rows.largest)
        entries.append((-rows.entries * steps[rows.columns] / sizes[:, None]).ravel())
        columns.append(rows.columns.ravel())
        lengths.append(np.full(count, width))
        rights.append(values / sizes)
    right, starts = np.concatenate(rights), np.cumsum(np.concatenate(lengths))
    by_rows = np.concatenate(entries), np.concatenate(columns), starts
    return sparse.csr_matrix(by_rows, (len(right), size)).tocsc(), right


def _checked_rows(
    x: ArrayLike, y: ArrayLike, weights: ArrayLike | None
) -> tuple[Array, Array, Array]:
    xs, ys = np.asarray(x, float), np.asarray(y, float)
    ws = np.ones(xs.shape) if weights is None else np.asarray(weights, float)
    if xs.ndim != 1 or not xs.shape == ys.shape == ws.shape:
        raise ValueError(
            f"x, y and weights need one length, not {xs.shape}, {ys.shape}, {ws.shape}"
        )
    for name, column in (("x", xs), ("y", ys), ("weights", ws)):
        if (wrong := ~np.isfinite(column) | ((column < 0) & (name == "weights"))).any():
            raise ValueError(f"{name}[{wrong.argmax()}] is {column[wrong.argmax()]}")
    xs, ys, ws = xs[ws > 0], ys[ws > 0], ws[ws > 0]
    if not len(xs) or xs.min() == xs.max():
        raise ValueError("a fit needs at least two distinct x with a weight above 0")
    return xs, ys, ws / ws.mean()


def _checked_domain(xs: Array, domain: tuple[float, float] | None) -> tuple[float, float]:
    low, high = (xs.min(), xs.max()) if domain is None else domain
    if not -np.inf < low <= xs.min() < xs.max() <= high < np.inf:
        raise ValueError(f"every x must lie within the domain, which is {low} to {high}")
    return low, high


def _checked_penalty(weights: ArrayLike | None, knots: int) -> Array:
    omega = np.ones(knots + 2) if weights is None else np.asarray(weights, float)
    if omega.shape != (knots + 2,):
        raise ValueError(f"{knots} knots need {knots + 2} penalty_weights, not {omega.shape}")
    if (wrong := ~(np.isfinite(omega) & (omega >= 0))).any():
        raise ValueError(f"penalty_weights[{wrong.argmax()}] is {omega[wrong.argmax()]}")
    return omega


def _check_options(
    knots: int,
    lam: float,
    floor: float | None,
    ceiling: float | None,
    shapes: list[str],
    area: float | None,
    through: Points,
    domain: tuple[float, float],
) -> None:
    if not isinstance(knots, int | np.integer) or knots < 0:
        raise ValueError(f"knots must be a whole number from 0, not {knots!r}")
    if not 0 <= lam < np.inf:
        raise ValueError(f"lam must be a finite number from 0, not {lam!r}")
    for name, value in (("floor", floor), ("ceiling", ceiling), ("area", area)):
        if value is not None and not np.isfinite(value):
            raise ValueError(f"{name} must be a finite number or None, not {value!r}")
    if floor is not None and ceiling is not None and ceiling <= floor:
        raise ValueError(f"the ceiling {ceiling} must be above the floor {floor}")
    known = MONOTONE | CURVATURE
    if unknown := [word for word in shapes if word not in known]:
        raise ValueError(f"unknown shape {unknown[0]!r}; choose from {', '.join(known)}")
    if MONOTONE.keys() <= set(shapes) or CURVATURE.keys() <= set(shapes):
        raise ValueError(f"the shapes {', '.join(shapes)} contradict each other")
    for place, height in through:
        if not (domain[0] <= place <= domain[1] and np.isfinite(height)):
            raise ValueError(f"the point ({place}, {height}) must be finite, and within the domain")
        if (floor is not None and height < floor) or (ceiling is not None and height > ceiling):
            raise ValueError(f"the point ({place}, {height}) and the bounds contradict each other")


if __name__ == "__main__":
    curve = fit(range(10), [9, 4, 1, 0, 0, 0, 0, 2, 5, 8], knots=4, lam=0.01, shape="convex")
    print(curve([0, 3.5, 4.5, 9]))
