"""Linear combinations of splines, and the constraints that comparing them gives."""

from collections.abc import Iterator
from functools import partial
from itertools import count
from numbers import Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import BSpline

from nnps_bench.common.arrays import as_floats, check_finite
from nnps_bench.common.errors import InputError, finite, shown, whole
from nnps_bench.common.types import Floats
from nnps_bench.formulations.constraints import CONE_TABLES
from nnps_bench.formulations.rows import Cone
from nnps_bench.formulations.variable.modellers import Modeller
from nnps_bench.formulations.variable.piecewise import Derivative, Spline, Sum, rounding
from nnps_bench.formulations.vector import Vector
from nnps_bench.model.basis import DEGREE
from nnps_bench.model.cubics import FROM_QUADRATIC, lowest_points

Range = tuple[float, float]
# From the Bernstein coefficients of each degree to those of the same polynomial as a cubic.
_TO_CUBIC = np.ones((4, 1)), np.linspace([1, 0], [0, 1], 4), FROM_QUADRATIC, np.eye(4)
NUMBERS = count(1)  # PICOS wants a different name for each variable of a problem
_NOT_AFFINE = (
    "a product, quotient or power of splines is not affine in their coefficients; a spline can be "
    "multiplied only by a plain number, and its values f(x) by anything else"
)


class Constraints(list[Any]):
    """A list of the modeller's constraints."""

    def __bool__(self) -> NoReturn:
        raise InputError(
            "a constraint on a spline is neither true nor false, so a chained comparison such as "
            "0 <= f <= 1 cannot work; write (f >= 0) + (f <= 1)"
        )

    def __getattr__(self, name: str) -> NoReturn:
        """PICOS ends here if it is given the list in place of one constraint."""
        raise AttributeError(
            f"a comparison of splines is a list of constraints, and has no {name!r}; join such "
            "lists with +, and give them to add_list_of_constraints"
        )


class SplineExpression:
    """A linear combination of splines, their derivatives and a scalar, on a range of x."""

    __array_ufunc__ = None  # so that a NumPy number leaves the operation to this class

    def __init__(self, total: Sum, modeller: Modeller, on: Range | None = None) -> None:
        self._sum, self._modeller = total, modeller
        self._domain = next(iter(total.terms)).spline.basis.domain
        self._range = on or self._domain

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate the spline.

        Parameters
        ----------
        x : a number or a sequence, within the domain.

        Returns
        -------
        An affine expression of the modeller, with an entry for each x.
        """
        places = self._checked("x", x)
        return self._modeller.expression(self._sum.values(places.ravel()), scalar=not places.ndim)

    def integral(self, a: ArrayLike | None = None, b: ArrayLike | None = None) -> Any:
        """The integral from a to b, as an affine expression.

        Parameters
        ----------
        a, b : numbers, or sequences for several integrals. They default to the ends of the domain.
            An integral has a term for each piece that it covers, so many long ones are costly.
        """
        low = self._checked("a", self._range[0] if a is None else a)
        high = self._checked("b", self._range[1] if b is None else b)
        if low.ndim and high.ndim and len(low) != len(high):
            raise InputError(f"a has {len(low)} values and b has {len(high)}")
        low, high = np.broadcast_arrays(low, high)
        integrals = self._sum.integrals(low.ravel(), high.ravel())
        return self._modeller.expression(integrals, scalar=not low.ndim)

    def derivative(self, order: int = 1) -> "SplineExpression":
        """Differentiate the spline. At a repeated knot, each side counts alone.

        Parameters
        ----------
        order : 1, 2 or 3.

        Returns
        -------
        A spline expression, to evaluate or to constrain.
        """
        most = DEGREE - max(term.order for term in self._sum.terms)
        return self._like(
            self._sum.derivative(whole("the order of the derivative", order, 0, most))
        )

    def on(self, low: Any, high: Any) -> "SplineExpression":
        """Restrict the spline to a part of its domain.

        Parameters
        ----------
        low, high : the ends of the part, which need not be knots.

        Returns
        -------
        A spline expression, for a constraint that need hold only there.
        """
        ends = self._checked("low", low), self._checked("high", high)
        if any(end.ndim for end in ends):
            raise InputError("on(low, high) takes two single numbers; call it once for each range")
        return SplineExpression(self._sum, self._modeller, self._nonempty(*map(float, ends)))

    def integral_of_square(self) -> Any:
        """Integrate the square over the range, exactly on any knots.

        Returns
        -------
        A convex expression of the modeller.
        """
        size = (self._sum.size or 1.0) * (self._range[1] - self._range[0]) ** 0.5
        entries = self._sum.quadrature(*self._range)
        return self._modeller.sum_of_squares(entries.scaled(1 / size), size)

    def _operand(self, given: Any) -> "SplineExpression | Sum":
        """From a spline, a known curve, a number, or a scalar of the modeller."""
        if isinstance(given, SplineExpression):
            return given
        if isinstance(curve := getattr(given, "spline", given), BSpline):  # a Fit has one
            low, high = curve.t[curve.k], curve.t[-1 - curve.k]
            if curve.k > DEGREE or curve.c.ndim > 1 or not np.isfinite(curve.c).all():
                raise InputError("a known curve must be one finite spline of degree 3 or less")
            if max(low - self._range[0], self._range[1] - high) > rounding(*self._domain):
                raise InputError(
                    f"the known curve reaches only from {low:.15g} to {high:.15g}; restrict the "
                    "spline to that with on(low, high)"
                )
            return Sum({Derivative(Spline.known(curve, *self._domain), 0): 1.0})
        if self._modeller.owns(given):
            return Sum({}, self._modeller.scalar(given))
        if not _is_number(given):
            raise InputError(
                f"a spline combines with splines, fits, single numbers and scalars of "
                f"{self._modeller.name}, not with {shown(given)}; for its values, use f(x)"
            )
        return Sum({}, Vector({}, np.array([finite("a number beside a spline", given)])))

    def __add__(self, other: Any) -> "SplineExpression":
        if isinstance(other := self._operand(other), Sum):
            return self._like(self._sum.plus(other))
        if other._modeller is not self._modeller:
            names = self._modeller.name, other._modeller.name
            raise InputError("cannot combine a spline of {} with one of {}".format(*names))
        if np.abs(np.subtract(self._domain, other._domain)).max() > rounding(*self._domain):
            raise InputError(
                f"cannot combine splines on the domains {self._domain} and {other._domain}; give "
                "both the same domain"
            )
        lows, highs = zip(self._range, other._range, strict=True)
        shared = self._nonempty(max(lows), min(highs))
        return SplineExpression(self._sum.plus(other._sum), self._modeller, shared)

    def __mul__(self, other: Any) -> "SplineExpression":
        return self._like(self._sum.times(_factor(other)))

    def __truediv__(self, other: Any) -> "SplineExpression":
        if _factor(other) == 0:
            raise InputError("cannot divide a spline by 0")
        return self * (1 / _factor(other))

    def __neg__(self) -> "SplineExpression":
        return self * -1

    def __sub__(self, other: Any) -> "SplineExpression":
        return -((-self).__add__(other))

    def __rsub__(self, other: Any) -> "SplineExpression":
        return (-self).__add__(other)

    def __pow__(self, _other: Any) -> NoReturn:
        raise InputError(_NOT_AFFINE)

    def __float__(self) -> NoReturn:
        """CVXPY ends here if it is handed a whole spline."""
        raise InputError(
            "a spline is no number, and no expression of the modeller: use its values f(x), put it "
            "on the left of a variable, as in f <= t, and multiply it only by a plain number"
        )

    def __ge__(self, other: Any) -> Constraints:
        return self.__sub__(other)._stated(Cone.NONNEGATIVE)

    def __le__(self, other: Any) -> Constraints:
        return self.__rsub__(other)._stated(Cone.NONNEGATIVE)

    def __eq__(self, other: Any) -> Constraints:  # type: ignore[override]
        return self.__sub__(other)._stated(Cone.ZERO)

    def __lt__(self, _other: Any) -> NoReturn:
        raise InputError("a constraint on a spline takes >=, <= or ==, and not <, > or !=")

    __radd__, __rmul__, __rtruediv__ = __add__, __mul__, __pow__
    __gt__ = __ne__ = __lt__
    __hash__ = object.__hash__

    def _stated(self, cone: Cone) -> Constraints:
        """That it is nonnegative, or zero. Each constraint can tell `minimise` its violation."""
        total = self._sum.without_zeros()
        if not any(term.spline.coefficients.terms for term in total.terms):
            raise InputError("the spline variables of this constraint cancel")
        if cone is Cone.ZERO:
            rows = _normalised(total.equations(*self._range), 1, total.size)
            stated = Constraints([self._modeller.constraint(rows, cone)])
        else:
            stated = Constraints(self._like(total)._nonnegative())
        for one in stated:
            one.spline_violation = partial(self._like(total)._violation, cone)
        return stated

    def _violation(self, cone: Cone) -> float:
        """The most by which the solved curves break it at any x, as a share of its size."""
        values, degree = self._modeller.value(self._sum.bernstein(*self._range)), self._sum.degree
        assert values is not None
        cubics = values.reshape(-1, degree + 1) @ _TO_CUBIC[degree].T
        if cone is Cone.ZERO:
            cubics = np.r_[cubics, -cubics]
        return float(-lowest_points(cubics)[1].min() / max(self._sum.size, np.abs(cubics).mean()))

    def _nonnegative(self) -> Iterator[Any]:
        """One constraint for each kind of cone in the table of its degree."""
        total, modeller, width = self._sum, self._modeller, self._sum.degree + 1
        bernstein = _normalised(total.bernstein(*self._range), width, total.size)
        tables, each = CONE_TABLES[total.degree], sparse.identity(len(bernstein) // width)
        spares = next(iter(tables.values())).shape[1] - width
        spare = spares and modeller.variable(f"spare#{next(NUMBERS)}", each.shape[0] * spares)
        for cone, table in tables.items():
            rows = bernstein.mapped(sparse.kron(each, table[:, :width], "csr"))
            if spare:
                rows += spare.mapped(sparse.kron(each, table[:, width:], "csr"))
            yield modeller.constraint(rows, cone)

    def _like(self, total: Sum) -> "SplineExpression":
        return SplineExpression(total, self._modeller, self._range)

    def _nonempty(self, low: float, high: float) -> Range:
        if high - low <= 4 * rounding(*self._domain):
            raise InputError(
                f"the range from {low:.15g} to {high:.15g} is empty; for one x, use f(x)"
            )
        return low, high

    def _checked(self, name: str, given: Any) -> Floats:
        """A number or a sequence, within the range."""
        places, (low, high) = as_floats(name, given), self._range
        if places.ndim > 1 or not places.size:
            raise InputError(f"{name} must be a number or a sequence, not of shape {places.shape}")
        flat, margin = check_finite(name, places.ravel()), rounding(*self._domain)
        if (outside := flat[(flat < low - margin) | (flat > high + margin)]).size:
            raise InputError(
                f"{name} = {outside[0]:.15g} is outside the domain, {low:.15g} to {high:.15g}"
            )
        bases = [term.spline.basis for term in self._sum.terms]
        return np.asarray(np.maximum(places, max(basis.domain[0] for basis in bases)))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) or (isinstance(value, np.ndarray) and value.ndim == 0)


def _factor(value: Any) -> float:
    if not _is_number(value):
        raise InputError(_NOT_AFFINE)
    return finite("a number beside a spline", value)


def _normalised(rows: Vector, width: int, size: float) -> Vector:
    """Each run of `width` rows in units that hold nothing of x or y.

    A derivative's row on narrow pieces is far longer than the `size` of its values. Divided by its
    length, it hides a violation within a solver's tolerance; divided by that size, it stalls the
    solver. So it is divided by a geometric mean of the two.
    """
    lengths = (rows.lengths() + np.abs(rows.constant)).reshape(-1, width).max(axis=1)
    return rows.scaled(1 / (size**0.75 * np.maximum(lengths, size) ** 0.25).repeat(width))
