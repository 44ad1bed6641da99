"""The formulation `centred-qp` with NumPy, SciPy and Clarabel alone: no PICOS, and nothing GPL.

It finds the cubic spline f on equally spaced knots, with B-spline coefficients α, that minimises

    Σ wᵢ (yᵢ − f(xᵢ))² + λ Σ ωⱼ (αⱼ − 2αⱼ₊₁ + αⱼ₊₂)²

under constraints that hold at every x of the domain. `matrices` states the conic
program for any solver, and `fit` solves it. Time and memory are linear in the rows and the knots.

The variables are δ = (α − α̂) / s, the scaled step from the unconstrained fit α̂, and then the spare
entries of the cones. That gives every number the size 1, so a solver needs no tuning.

Copy this file, or port it. Run as a program, it fits a small example.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import clarabel
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import cho_solve_banded, cholesky_banded

Array = NDArray[Any]
Points = Sequence[tuple[float, float]]

# A piece of the curve depends on four neighbouring coefficients. These rows give the Bernstein
# coefficients b₀ to b₃ of the piece, those of its slope, and its second derivative at its ends.
VALUE = np.array([[1, 4, 1, 0], [0, 4, 2, 0], [0, 2, 4, 0], [0, 1, 4, 1]]) / 6
SLOPE, BEND = 3 * np.diff(VALUE, axis=0), 6 * np.diff(VALUE, 2, axis=0)
SHAPES = {"increasing": SLOPE, "decreasing": -SLOPE, "convex": BEND, "concave": -BEND}

# A cubic is nonnegative on its piece exactly when, for some c and d, b₃ (3b₁ − 2d) ≥ c² and
# b₀ (3b₂ − 2c) ≥ d², with no factor negative. Each uv ≥ w² is the cone u + v ≥ ‖(u − v, 2w)‖.
# fmt: off
CUBIC = np.array([
    # b₀  b₁  b₂  b₃  c   d
    [0,   3,  0,  1,  0, -2],
    [0,  -3,  0,  1,  0,  2],
    [0,   0,  0,  0,  2,  0],
    [1,   0,  3,  0, -2,  0],
    [1,   0, -3,  0,  2,  0],
    [0,   0,  0,  0,  0,  2],
])
# A quadratic is nonnegative exactly when, for some q, b₀ b₂ ≥ q² and b₁ ≥ q.
QUADRATIC = np.array([
    # b₀ b₁  b₂  q
    [1,  0,  1,  0],
    [1,  0, -1,  0],
    [0,  0,  0,  2],
    [0,  1,  0, -1],  # this row is only nonnegative
])
# fmt: on
# By the number of rows for a piece: the sums of them that are its values at its two ends.
ENDS = {6: [[1, 1, 0, 0, 0, 0], [0, 0, 0, 1, 1, 0]], 4: [[1, 1, 0, 0], [1, -1, 0, 0]], 1: [[1]]}
ZERO, NONNEGATIVE, CONE = range(3)  # the kinds of row, in the order that the program lists them


class Program(NamedTuple):
    """Minimise ½ vᵀPv with b − Av in: `zero` zeros, `nonnegative` nonnegative numbers, and
    `cones` second-order cones of size 3. P is its upper triangle. `curve(v)` is the way back."""

    P: sparse.csc_matrix
    q: Array  # the linear term. It is exactly 0, or else Clarabel would rescale the objective.
    A: sparse.csc_matrix
    b: Array
    zero: int
    nonnegative: int
    cones: int
    t: Array
    centre: Array
    steps: Array

    def curve(self, v: ArrayLike) -> BSpline:
        return BSpline(self.t, self.centre + self.steps * np.asarray(v)[: len(self.steps)], 3)


class Rows(NamedTuple):
    """For each i, the rows table · α[columns[i]] + constant + spare · (variables of its own)."""

    kinds: Sequence[int]
    columns: Array
    table: Array
    constant: Array | float
    spare: Array | None = None
    largest: float = np.inf  # the most that the rows may be divided by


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
) -> BSpline:
    """The curve may miss a constraint by the solver's tolerance. Clip it where even that matters.

    The constraints hold on `domain`, by default the range of x. Beyond it the spline goes on as a
    cubic, which can be negative, so give a domain that holds every x that you will ask for.

    `knots` is the number of interior knots. Weights are scaled to the mean 1. `shape` holds keys of
    SHAPES, `area` is the integral, and `through` holds points (x, y) that the curve passes through.
    `penalty_weights` are the knots + 2 numbers ω.
    """
    program = matrices(
        x,
        y,
        knots,
        lam,
        weights=weights,
        floor=floor,
        ceiling=ceiling,
        shape=shape,
        area=area,
        through=through,
        penalty_weights=penalty_weights,
        domain=domain,
    )
    cones = [clarabel.ZeroConeT(program.zero), clarabel.NonnegativeConeT(program.nonnegative)]
    cones += [clarabel.SecondOrderConeT(3)] * program.cones
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    answer = clarabel.DefaultSolver(*program[:4], cones, settings).solve()
    if "Infeasible" in (status := str(answer.status)):
        raise ValueError(f"the constraints contradict each other on {knots} knots ({status})")
    if status not in ("Solved", "AlmostSolved"):
        raise RuntimeError(f"Clarabel failed, with the status {status}")
    return program.curve(answer.x)


def matrices(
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
) -> Program:
    """The conic program of `fit`, for any solver that takes a quadratic objective."""
    xs, ys, ws = _checked_rows(x, y, weights)
    shapes = [shape] if isinstance(shape, str) else list(shape)
    low, high = _checked_domain(xs, domain)
    _check_options(knots, lam, floor, ceiling, shapes, area, through, (low, high))
    n, width = knots + 4, (high - low) / (knots + 1)
    # Heights are measured from the least y, in units of the range of y.
    origin, unit = ys.min(), np.ptp(ys) or abs(ys[0]) or 1.0
    bounds = [
        (sign, (h - origin) / unit) for sign, h in ((1, floor), (-1, ceiling)) if h is not None
    ]
    points = [((place - low) / width, (h - origin) / unit) for place, h in set(map(tuple, through))]
    mean = None if area is None else (area / (high - low) - origin) / unit
    constraints = [*_inequalities(knots, bounds, shapes), *_equations(knots, bounds, points, mean)]

    # The loss is rest + (α − α̂)ᵀ G (α − α̂), where G has four bands.
    stiffness = lam * _checked_penalty(penalty_weights, knots)
    gram, factor, centre, rest = _unconstrained(
        (xs - low) / width, (ys - origin) / unit, ws, stiffness
    )
    # σ² estimates the optimum from below, and each step is of about the size that the answer needs.
    variance = _variances(factor)
    rises = [_least_rise(rows, centre, factor, variance) for rows in constraints]
    sigma = np.sqrt(rest + 1e-14 * len(xs) + max(rises, default=0))
    with np.errstate(divide="ignore"):  # a coefficient that the loss ignores moves by y's range
        steps = np.minimum(sigma * (variance[:, 0] / gram[0]) ** 0.25 / np.sqrt(n), max(sigma, 1))

    A, b, kinds = _stacked(constraints, centre, steps)
    size, scaled = A.shape[1], steps / sigma
    rows, columns = np.arange(n) + np.zeros((4, 1), int), np.arange(n) + np.arange(4)[:, None]
    rows, columns, entries = (part[columns < n] for part in (rows, columns, gram))
    P = sparse.csc_matrix(
        (2 * entries * scaled[rows] * scaled[columns], (rows, columns)), (size, size)
    )
    zero, nonnegative, in_cones = np.bincount(kinds, minlength=3).tolist()
    t = low + width * np.arange(-3, n + 1)
    return Program(
        P,
        np.zeros(size),
        A,
        b,
        zero,
        nonnegative,
        in_cones // 3,
        t,
        origin + unit * centre,
        unit * steps,
    )


def _basis(place: Array, knots: int) -> tuple[Array, Array]:
    """At places from 0 to knots + 1: the four columns of the design matrix, and their entries."""
    piece = np.minimum(place.astype(int), knots)
    u, v = place - piece, 1 - (place - piece)
    bernstein = np.column_stack([v * v * v, 3 * u * v * v, 3 * u * u * v, u * u * u])
    return piece[:, None] + np.arange(4), bernstein @ VALUE


def _unconstrained(
    place: Array, y: Array, w: Array, stiffness: Array
) -> tuple[Array, Array, Array, float]:
    """The bands of G = XᵀWX + λDᵀΩD and of its Cholesky factor; α̂; and its loss."""
    n = len(stiffness) + 2
    columns, design = _basis(place, n - 4)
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
    return gram, factor, centre, slope_and_loss(centre)[1]


def _variances(factor: Array) -> Array:
    """[j, d] is the entry (j, j + d) of G⁻¹, by Takahashi's recurrence."""
    z = [[0.0] * 4 for _ in range(factor.shape[1] + 3)]
    for j, (pivot, *beside) in reversed(list(enumerate(factor.T.tolist()))):
        for d in (3, 2, 1, 0):
            below = sum(r * z[j + min(k, d)][abs(k - d)] for k, r in enumerate(beside, 1))
            z[j][d] = ((d == 0) / pivot - below) / pivot
    return np.array(z[:-3])


def _inequalities(knots: int, bounds: list[tuple[int, float]], shapes: list[str]) -> Iterator[Rows]:
    pieces = np.arange(knots + 1)[:, None] + np.arange(4)
    for sign, level in bounds:
        constant = -sign * level * CUBIC[:, :4].sum(axis=1)
        yield Rows([CONE] * 6, pieces, sign * CUBIC[:, :4] @ VALUE, constant, CUBIC[:, 4:])
    for table in map(SHAPES.__getitem__, shapes):
        if len(table) == 3:
            kinds = [CONE, CONE, CONE, NONNEGATIVE]
            yield Rows(kinds, pieces, QUADRATIC[:, :3] @ table, 0.0, QUADRATIC[:, 3:])
        else:  # f″ is a broken line. Small errors at its n corners add up to n² times their size.
            corners = np.arange(knots + 2)[:, None] + np.arange(3)
            yield Rows([NONNEGATIVE], corners, table[:1, :3], 0.0, largest=30 / (knots + 4) ** 2)


def _equations(
    knots: int, bounds: list[tuple[int, float]], points: Points, mean: float | None
) -> Iterator[Rows]:
    for place, height in points:
        columns, design = _basis(np.array([place]), knots)
        yield Rows([ZERO], columns, design, -height)
        # On a bound the slope is 0. Left to the cones, that would hold to only half the digits.
        if 1e-9 < place < knots + 1 - 1e-9 and any(abs(height - h) < 1e-13 for _, h in bounds):
            u = place - columns[0, 0]
            yield Rows(
                [ZERO], columns, np.array([[(1 - u) ** 2, 2 * u * (1 - u), u**2]]) @ SLOPE, 0.0
            )
    if mean is not None:
        shares = np.convolve(np.ones(knots + 1), VALUE.mean(axis=0)) / (knots + 1)
        yield Rows([ZERO], np.arange(knots + 4)[None], shares[None], -mean)


def _least_rise(rows: Rows, centre: Array, factor: Array, variance: Array) -> float:
    """If α̂ misses a · α ≥ b by v, then obeying that alone adds v² / aᵀG⁻¹a to the loss."""
    values = centre[rows.columns] @ rows.table.T + rows.constant
    if rows.kinds[0] == ZERO:
        a = np.bincount(rows.columns[0], rows.table[0], len(centre))
        return float(values[0, 0] ** 2 / (a @ cho_solve_banded((factor, True), a)))
    ends = np.array(ENDS[len(rows.table)])
    table, missed = ends @ rows.table, np.minimum(values @ ends.T, 0)
    i, j = np.indices((table.shape[1],) * 2)
    windows = variance[rows.columns[:, :1, None] + np.minimum(i, j), abs(i - j)]
    terms = windows[:, None] * table[:, :, None] * table[:, None]
    spread = np.maximum(terms.sum(axis=(2, 3)), 1e-15 * abs(terms).sum(axis=(2, 3)))
    return float((missed**2 / spread).max())


def _stacked(constraints: list[Rows], centre: Array, steps: Array) -> tuple[Any, Array, Array]:
    """A, b and each row's kind, for the variables δ. Each piece is divided by its size."""
    entries: list[Sequence[Array]] = []  # values, rows and columns
    constants, kinds, height, size = [np.empty(0)], [np.empty(0, int)], 0, len(steps)
    for rows in constraints:
        values = centre[rows.columns] @ rows.table.T + rows.constant
        of_delta = rows.table * steps[rows.columns][:, None]
        sizes = (abs(values) + 0.3 * np.linalg.norm(of_delta, axis=2)).max(axis=1, keepdims=True)
        sizes = np.minimum(sizes, rows.largest)
        numbers = height + np.arange(values.size).reshape(*values.shape, 1)
        entries.append(
            np.broadcast_arrays(of_delta / sizes[..., None], numbers, rows.columns[:, None])
        )
        if rows.spare is not None:  # these variables are in units of their cones' size
            own = size + np.arange(len(values) * rows.spare.shape[1]).reshape(len(values), 1, -1)
            entries.append(np.broadcast_arrays(rows.spare, numbers, own))
            size += own.size
        constants.append((values / sizes).ravel())
        kinds.append(np.tile(rows.kinds, len(values)))
        height += values.size

    order = np.argsort(kind := np.concatenate(kinds), kind="stable")
    nothing = np.empty(0, int)
    value, row, column = (
        np.concatenate([nothing, *(e[k].ravel() for e in entries)]) for k in range(3)
    )
    kept = value != 0
    A = sparse.csc_matrix(
        (-value[kept], (np.argsort(order)[row[kept]], column[kept])), (height, size)
    )
    return A, np.concatenate(constants)[order], kind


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
    if unknown := [word for word in shapes if word not in SHAPES]:
        raise ValueError(f"unknown shape {unknown[0]!r}; choose from {', '.join(SHAPES)}")
    if len({len(SHAPES[word]) for word in shapes}) < len(set(shapes)):
        raise ValueError(f"the shapes {', '.join(shapes)} contradict each other")
    for place, height in through:
        if not (domain[0] <= place <= domain[1] and np.isfinite(height)):
            raise ValueError(f"the point ({place}, {height}) must be finite, and within the domain")
        if (floor is not None and height < floor) or (ceiling is not None and height > ceiling):
            raise ValueError(f"the point ({place}, {height}) and the bounds contradict each other")


if __name__ == "__main__":
    curve = fit(range(10), [9, 4, 1, 0, 0, 0, 0, 2, 5, 8], knots=4, lam=0.01, shape="convex")
    print(curve([0, 3.5, 4.5, 9]))
