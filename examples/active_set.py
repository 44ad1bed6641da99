"""The exact fit with NumPy and SciPy alone, by an active set. Copy this file, or port it.

It finds the cubic spline f on equally spaced knots, with B-spline coefficients α, that minimises

    Σ wᵢ (yᵢ − f(xᵢ))² + λ Σ ωⱼ (αⱼ − 2αⱼ₊₁ + αⱼ₊₂)²

under constraints that hold on the whole domain. With α = α̂ + Zv for the best α̂ that obeys the
equations, the loss is a constant plus ‖v‖². So each round finds the shortest v that obeys some
linear rows, the cuts. It then drops the slack cuts, and adds more wherever the curve still dips.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize
from scipy.interpolate import BSpline

Array = NDArray[Any]
# From the four coefficients of a piece to its factors of 1, u, u² and u³, for u from 0 to 1.
VALUE = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
DERIVATIVES = [np.linalg.matrix_power(np.diag([1, 2, 3], 1), k) @ VALUE for k in range(3)]
SHAPES = {"increasing": (1, 1), "decreasing": (1, -1), "convex": (2, 1), "concave": (2, -1)}
ACROSS = np.linspace(-0.9, 0.9, 9)  # where cuts go, for a dip that reaches from −1 to 1
ROUNDING, VIOLATION = 1e-15, 1e-10  # what no cut can mend, and what may remain, in heights of y
GAP = 1e-8  # the share of the loss by which the answer may differ from a lower bound
MOST_ROUNDS = 60


def fit(x: ArrayLike, y: ArrayLike, knots: int, lam: float, **options: Any) -> BSpline:
    """One fit. `Fitter` has the options."""
    return Fitter(x, knots, lam, **options).fit(y)


class Fitter:
    """All that does not depend on y. `knots` is the number of interior knots.

    `weights` are scaled to the mean 1. `shape` holds keys of SHAPES, `area` is the integral, and
    `through` holds points (x, y) of the curve. `penalty_weights` are the knots + 2 numbers ω.
    The constraints hold on `domain`, by default the range of x, and not beyond it.
    """

    def __init__(
        self, x: ArrayLike, knots: int, lam: float, *, weights: ArrayLike | None = None,
        floor: float | None = 0, ceiling: float | None = None, shape: str | Sequence[str] = (),
        area: float | None = None, through: Sequence[tuple[float, float]] = (),
        penalty_weights: ArrayLike | None = None, domain: tuple[float, float] | None = None,
    ) -> None:  # fmt: skip
        words = {shape} if isinstance(shape, str) else set(shape)
        _need(words <= SHAPES.keys(), f"unknown shape {min(words - set(SHAPES), default='')!r}")
        signs = dict(SHAPES[word] for word in words)  # of the first and second derivative
        _need(len(signs) == len(words), f"the shapes {sorted(words)} contradict each other")
        _need(isinstance(knots, int | np.integer) and knots >= 0, "knots must be a whole number")
        _need(0 <= lam < np.inf, f"lam must be a finite number from 0, not {lam!r}")
        bounds = {sign: level for sign, level in ((1, floor), (-1, ceiling)) if level is not None}
        _need(bounds.get(1, -np.inf) < bounds.get(-1, np.inf), "ceiling must be above the floor")
        xs, self.n = _vector("x", x, np.size(x)), knots + 4
        w, omega = _vector("weights", weights, len(xs), 0), penalty_weights
        self.stiffness = lam * _vector("penalty_weights", omega, knots + 2, 0)
        self.used = w > 0
        xs, self.w = xs[self.used], w[self.used]
        _need(len(xs) and xs.min() < xs.max(), "a fit needs two distinct x with a weight above 0")
        low, high = _vector("domain", (xs.min(), xs.max()) if domain is None else domain, 2)
        places = [xs.min(), xs.max(), *(place for place, _ in through)]
        _need(all(low <= p <= high for p in places), f"x must lie within the domain {low}, {high}")
        width, self.w = (high - low) / (knots + 1), self.w / self.w.mean()
        self.t = low + width * np.arange(-3, knots + 5)
        points = [((place - low) / width, height) for place, height in through]
        self._constrain(bounds, signs, points, None if area is None else area / (high - low))

        # The loss is ‖R (α − α̂)‖² plus a constant, and Z is R⁻¹ within the equations' null space.
        self.design = BSpline.design_matrix((xs - low) / width, np.arange(-3.0, knots + 5), 3, True)
        self.weighted = self.design.T.copy()
        self.weighted.data *= self.w.repeat(4)
        gram = (self.weighted @ self.design).toarray()
        gram += np.diag(1e-14 * gram.diagonal() + 1e-20)  # for coefficients that no row fixes
        bends = np.sqrt(self.stiffness + 1e-16)[:, None] * np.diff(np.eye(self.n), 2, axis=0)
        left, sizes, right = np.linalg.svd(self.equations)
        rank = int((sizes > 1e-12).sum())
        self.inverse, free = right[:rank].T / sizes[:rank] @ left[:, :rank].T, right[rank:].T
        R = np.linalg.qr(np.vstack([np.linalg.cholesky(gram).T, bends]) @ free, mode="r")
        self.Z = free @ np.linalg.inv(R)
        # What the equations fix must not depend on v by rounding, or a cut would ask for a vast v.
        self.moves = np.abs(self.cubics @ free).max(axis=2, initial=0) > 1e-9
        self.in_v = self.cubics @ self.Z * self.moves[..., None]

    def _constrain(
        self, bounds: dict[int, float], signs: dict[int, int],
        points: list[tuple[float, float]], mean: float | None,
    ) -> None:  # fmt: skip
        """Equations row · (α − level) = 0, and cubics in u that are ≥ 0 for α − level.

        NNLS can fail on redundant rows. So a monotone curve is bounded only at its ends, and the
        slope of a convex one likewise. What a point on a bound implies is stated outright.
        """
        end = self.n - 3  # places are measured in pieces, from 0 to this
        windows = np.eye(self.n)[np.arange(end)[:, None] + np.arange(4)]
        pieces = [table @ windows for table in DERIVATIVES]

        def at(place: float, order: int = 0) -> Array:
            piece = min(int(place), end - 1)
            return np.asarray((place - piece) ** np.arange(4) @ pieces[order][piece])

        equal = [(at(place), height) for place, height in points]
        if mean is not None:
            equal.append((1 / np.arange(1, 5) @ pieces[0].mean(axis=0), mean))
        linear, curved = list[tuple[Array, float]](), list[tuple[Array, float]]()
        shapes = [(order, sign, 0.0) for order, sign in signs.items()]
        for order, sign, level in [(0, *bound) for bound in bounds.items()] + shapes:
            if order == 2:
                linear += [(sign * row, 0) for row in np.diff(np.eye(self.n), 2, axis=0)]
            elif order + 1 in signs:
                linear.append((sign * at(0 if sign == signs[order + 1] else end, order), level))
            else:
                curved += [(cubic, level) for cubic in sign * pieces[order]]
                for place in (place for place, height in points if height == level and not order):
                    inward = int(place < 1e-9) - int(place > end - 1e-9)  # 0 but at the ends
                    equal += [] if inward else [(at(place, 1), 0)]
                    linear.append((sign * (inward * at(place, 1) if inward else at(place, 2)), 0))
        if 1 in signs:  # a monotone curve is flat between two places of one height
            ends = [(0 if sign == signs[1] else end, level) for sign, level in bounds.items()]
            for (a, height), (b, other) in pairwise(sorted(points + ends)):
                if height == other and b - a > 1e-9:
                    steps = np.diff(np.eye(self.n), axis=0)[int(a + 1e-9) : int(b - 1e-9) + 3]
                    equal += [(row, 0) for row in steps]
        cubics = curved + [(np.eye(4, 1) * row, level) for row, level in linear]
        self.equations = np.reshape([row for row, _ in equal], (-1, self.n))
        self.cubics = np.reshape([cubic for cubic, _ in cubics], (-1, 4, self.n))
        self.levels = _vector("levels", [level for _, level in equal + cubics], None)
        self.gains = np.vstack([self.equations, self.cubics[:, 0]]).sum(axis=1).round()

    def fit(self, y: ArrayLike) -> BSpline:
        """Raises ValueError if the constraints contradict each other, and RuntimeError if the
        answer fails its check. The curve may pass a bound by VIOLATION: clip it if that matters."""
        ys = _vector("y", y, len(self.used))[self.used]
        origin, count = ys.min(), len(self.equations)
        ys, offsets = ys - origin, self.gains * (origin - self.levels)
        height = max(ys.max(), np.abs(offsets[:count]).max(initial=0), -offsets.min(initial=0))
        alpha = self.inverse @ -offsets[:count]
        for _ in range(2):  # the second Newton step wins back the digits that the first loses
            errors, bends = self.design @ alpha - ys, np.convolve(alpha, [1, -2, 1], "valid")
            slope = self.weighted @ errors + np.convolve(self.stiffness * bends, [1, -2, 1])
            alpha -= self.Z @ (slope @ self.Z)
        rest = self.w @ errors**2 + self.stiffness @ bends**2 + 1e-10 * len(ys) * height**2
        start = self.cubics @ alpha + offsets[count:, None] * [1, 0, 0, 0]
        start *= self.moves | (np.abs(start) > VIOLATION * height)
        alpha += self.Z @ self._step(start, rest, height)
        # Near a contradiction the coefficients grow until rounding alone breaks an equation.
        missed = np.abs(self.equations @ alpha + offsets[:count]).max(initial=0)
        _need(missed <= VIOLATION * height, "the constraints contradict each other on these knots")
        return BSpline.construct_fast(self.t, origin + alpha, 3)

    def _step(self, start: Array, rest: float, height: float) -> Array:
        """The shortest v for which each of the cubics start + in_v · v is ≥ 0 from 0 to 1."""
        # The cuts at the knots always stay, or else a dip that is mended would come back next door.
        cuts, rises, always = self.in_v[:, 0], -start[:, 0] - ROUNDING * height, len(start)
        v, mu = np.zeros(self.Z.shape[1]), np.zeros(always)
        for count in range(MOST_ROUNDS):
            u, lowest, reach = _lowest(start + self.in_v @ v)
            depth, loss = -lowest.min(initial=0), rest + v @ v
            # 2 μ · rises − ‖μ · cuts‖² is at most ‖v‖² at the optimum, for any multipliers μ ≥ 0.
            gap = abs(v @ v - 2 * mu @ rises + np.square(mu @ cuts).sum())
            is_near = depth <= 10 * ROUNDING * height or depth * mu.sum() <= GAP * loss
            is_late = count > MOST_ROUNDS / 2
            if depth <= VIOLATION * height and (is_near or is_late) and gap <= GAP * loss:
                return v
            dips = np.flatnonzero((lowest < -1e-3 * depth) & (u > 0))
            across = (u[dips, None] + reach[dips, None] * ACROSS).clip(0, 1)
            which, nth = np.nonzero(np.diff(across, prepend=-1))
            index, powers = dips[which], np.vander(across[which, nth], 4, increasing=True)
            new = (powers[:, None] @ self.in_v[index])[:, 0]
            needed = -(powers * start[index]).sum(axis=1) - ROUNDING * height
            kept = (mu > 0) | (np.arange(len(mu)) < always)
            cuts, rises = np.vstack([cuts[kept], new]), np.append(rises[kept], needed)
            v, mu = _shortest(cuts, rises, np.sqrt(len(self.w)) * height + np.sqrt(loss))
        raise RuntimeError(f"no proven answer: the curve dips by {depth}, and its gap is {gap}")


def _lowest(cubics: Array) -> tuple[Array, Array, Array]:
    """Where each is lowest from 0 to 1, its value there, and how far a dip there reaches."""
    c0, c1, c2, c3 = cubics.T
    with np.errstate(all="ignore"):  # without a local minimum, u is NaN or out of range
        bend = np.sqrt(c2 * c2 - 3 * c1 * c3)
        u = np.fmin(np.fmax(np.where(c2 > 0, -c1 / (c2 + bend), (bend - c2) / (3 * c3)), 0), 1)
        values = np.array([c0, c0 + c1 + c2 + c3, c0 + u * (c1 + u * (c2 + u * c3))])
        best, lowest = values.argmin(axis=0), values.min(axis=0)
        return np.where(best < 2, best, u), lowest, np.fmin(np.sqrt(-lowest / bend), 1)


def _shortest(cuts: Array, rises: Array, size: float) -> tuple[Array, Array]:
    """The shortest v with cuts · v ≥ rises, and its multipliers, by Lawson and Hanson's NNLS."""
    system = np.vstack([cuts.T, rises / size])
    lengths, target = np.linalg.norm(system, axis=0), np.eye(len(system))[-1]
    share, residual = optimize.nnls(system / lengths, target, maxiter=30 * len(rises))
    _need(residual > 1e-7, "the constraints contradict each other on these knots, or nearly so")
    mu = size * share / lengths / residual**2
    v, binds = mu @ cuts, mu > 0
    # The multipliers square the condition number. A step onto the binding cuts does not.
    missed = (rises - cuts @ v)[binds] / lengths[binds]
    return v + np.linalg.lstsq(cuts[binds] / lengths[binds, None], missed)[0], mu


def _vector(name: str, given: ArrayLike | None, size: int | None, least: float = -np.inf) -> Array:
    values = np.ones(size or 0) if given is None else np.asarray(given, float)
    _need(size is None or values.shape == (size,), f"{name} needs {size} values, not {values.size}")
    if (wrong := ~np.isfinite(values) | (values < least)).any():
        raise ValueError(f"{name}[{wrong.argmax()}] is {values[wrong.argmax()]}")
    return values


def _need(condition: object, message: str) -> None:
    if not condition:
        raise ValueError(message)


if __name__ == "__main__":
    print(fit(range(10), [9, 4, 1, 0, 0, 0, 0, 2, 5, 8], 4, 0.01, shape="convex")([0, 3.5, 4.5, 9]))
