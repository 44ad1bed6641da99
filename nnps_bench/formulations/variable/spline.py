"""`SplineVariable`, and the expressions and constraints that are made from it."""

from collections.abc import Iterator
from itertools import count
from numbers import Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import BSpline

from nnps_bench.common.arrays import as_floats, as_vector, check_finite
from nnps_bench.common.errors import InputError, finite, one_of, positive, shown, whole
from nnps_bench.common.types import Floats
from nnps_bench.formulations.constraints import CONE_TABLES
from nnps_bench.formulations.rows import Cone
from nnps_bench.formulations.variable.modellers import Modeller, modeller_called
from nnps_bench.formulations.variable.piecewise import Derivative, Spline, Sum, rounding
from nnps_bench.formulations.vector import Vector
from nnps_bench.model.banded import banded_rows
from nnps_bench.model.basis import DEGREE, Basis
from nnps_bench.model.knots import ENDS, knot_vector
from nnps_bench.model.penalty import HIGHEST_ORDER, Penalty
from nnps_bench.model.problem import Problem

Range = tuple[float, float]
_numbers = count(1)  # PICOS wants a different name for each variable of a problem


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
    """A linear combination of splines, their derivatives and a number, on a range of x."""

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
        ends = float(self._checked("low", low).item()), float(self._checked("high", high).item())
        return SplineExpression(self._sum, self._modeller, self._nonempty(*ends))

    def __add__(self, other: Any) -> "SplineExpression":
        if not isinstance(other, SplineExpression):
            return self._like(self._sum.plus(Sum({}, _number(other))))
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
        return self + -(other if isinstance(other, SplineExpression) else _number(other))

    def __rsub__(self, other: Any) -> "SplineExpression":
        return (-self).__add__(other)

    def __pow__(self, _other: Any) -> NoReturn:
        raise InputError(_NOT_AFFINE)

    def __ge__(self, other: Any) -> Constraints:
        return Constraints((self - other)._nonnegative())

    def __le__(self, other: Any) -> Constraints:
        return Constraints((-self + other)._nonnegative())

    def __eq__(self, other: Any) -> Constraints:  # type: ignore[override]
        return Constraints((self - other)._zero())

    def __lt__(self, _other: Any) -> NoReturn:
        raise InputError("a constraint on a spline takes >=, <= or ==, and not <, > or !=")

    __radd__, __rmul__, __rtruediv__ = __add__, __mul__, __pow__
    __gt__ = __ne__ = __lt__
    __hash__ = object.__hash__

    def _nonnegative(self) -> Iterator[Any]:
        """One constraint for each kind of cone in the table of its degree."""
        if not (total := self._unless_constant(is_true=self._sum.constant >= 0)):
            return
        width, modeller = total.degree + 1, self._modeller
        bernstein = _normalised(total.bernstein(*self._range), width)
        tables, each = CONE_TABLES[total.degree], sparse.identity(len(bernstein) // width)
        spares = next(iter(tables.values())).shape[1] - width
        spare = spares and modeller.variable(f"spare#{next(_numbers)}", each.shape[0] * spares)
        for cone, table in tables.items():
            rows = bernstein.mapped(sparse.kron(each, table[:, :width], "csr"))
            if spare:
                rows += spare.mapped(sparse.kron(each, table[:, width:], "csr"))
            yield modeller.constraint(rows, cone)

    def _zero(self) -> Iterator[Any]:
        if total := self._unless_constant(is_true=self._sum.constant == 0):
            yield self._modeller.constraint(
                _normalised(total.equations(*self._range), 1), Cone.ZERO
            )

    def _unless_constant(self, *, is_true: bool) -> Sum | None:
        total = self._sum.without_zeros()
        if not total.terms and not is_true:
            raise InputError("the splines of this constraint cancel, and what is left is false")
        return total if total.terms else None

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


class SplineVariable(SplineExpression):
    """A cubic spline whose coefficients are variables of a PICOS or CVXPY model.

    `f(x)`, `f.derivative()(x)` and `f.integral(a, b)` are affine expressions. Splines and their
    derivatives add, subtract and scale, also on different knots. A comparison such as `f >= 0`,
    `f + g == 1` or `f.derivative().on(2, 5) <= 3` is a list of constraints, exact at every x.

    Parameters
    ----------
    domain : (low, high).
    knots : the number of equally spaced interior knots.
    scale : about the curve's height. The solver sees the coefficients divided by it. Divide the
        objective by about its optimal value too: without both, a solver can be far off.
    modeller : "picos" or "cvxpy".
    name : of the modeller's variable. The default is a new one each time.
    positions : the interior knots themselves, in place of `knots`.
    ends : "extended", "clamped" or "periodic", as in `Instance`.

    References
    ----------
    Xia and Alizadeh (2015), Second-order cone programming for P-spline simulation metamodeling.

    Examples
    --------
    >>> import picos
    >>> f, problem = SplineVariable((0, 2), 3), picos.Problem()
    >>> problem.set_objective("min", f.integral(0, 2))
    >>> _ = problem.add_list_of_constraints((f >= 1) + (f.derivative() >= 1))
    >>> _ = problem.solve(solver="cvxopt")
    >>> f.spline([0, 2]).round(3)
    array([1., 3.])
    """

    def __init__(
        self,
        domain: ArrayLike,
        knots: int | ArrayLike | None = None,
        scale: float = 1.0,
        modeller: str = "picos",
        name: str | None = None,
        *,
        positions: ArrayLike | None = None,
        ends: str = "extended",
    ) -> None:
        limits = as_vector("domain", domain).tolist()
        if len(limits) != 2 or limits[0] >= limits[1]:
            raise InputError(
                f"the domain {shown(limits)} must be a pair (low, high) with low < high"
            )
        if (knots is None) == (positions is None):
            raise InputError("give either knots or positions")
        stated = knots if positions is None else as_vector("positions", positions)
        basis = Basis(knot_vector((limits[0], limits[1]), stated, one_of("ends", ends, ENDS)))
        scale, library = positive("the scale", scale), modeller_called(modeller)
        name = f"spline#{next(_numbers)}" if name is None else checked_name(name)
        # With periodic ends, the last coefficients are the first ones again.
        free = basis.size - DEGREE * (ends == "periodic")
        coefficients = library.variable(name, free)[np.arange(basis.size) % free].scaled(scale)
        self._start(Spline(basis, coefficients, free == basis.size), library, scale, ends)

    def _start(self, spline: Spline, modeller: Modeller, scale: float, ends: str) -> None:
        super().__init__(Sum({Derivative(spline, 0): 1.0}), modeller)
        self._spline, self._scale, self._periodic = spline, scale, ends == "periodic"

    @classmethod
    def _of_model(cls, problem: Problem, coefficients: Vector) -> "SplineVariable":
        curve, spline = cls.__new__(cls), Spline(problem.basis, coefficients, is_free=True)
        curve._start(spline, modeller_called("picos"), problem.units.scale, problem.options.ends)
        return curve

    @property
    def coefficients(self) -> Any:
        """The B-spline coefficients, as an affine expression."""
        return self._modeller.expression(self._spline.coefficients)

    @property
    def spline(self) -> BSpline:
        """The solved curve. The constraints hold only within its domain."""
        if (values := self._modeller.value(self._spline.coefficients)) is None:
            raise InputError("the spline has no value yet; solve the problem, and check its status")
        return BSpline(self._spline.basis.t, values, DEGREE, "periodic" if self._periodic else True)

    def roughness(self, order: int = 2) -> Any:
        """The P-spline penalty, in the units of y squared.

        Parameters
        ----------
        order : 1, 2 or 3, of the differences between coefficients whose squares are summed.
        """
        order, basis = (
            whole("the order of the penalty", order, 1, HIGHEST_ORDER),
            self._spline.basis,
        )
        penalty = Penalty.of(basis, order, self._periodic)
        differences = banded_rows(penalty.first, penalty.rows / self._scale, basis.size)
        return self._modeller.sum_of_squares(
            self._spline.coefficients.mapped(differences), self._scale
        )

    def __repr__(self) -> str:
        knots, modeller = len(self._spline.basis.interior), self._modeller.name
        return f"SplineVariable({self._domain}, {knots}, scale={self._scale:g}, {modeller=})"


_NOT_AFFINE = (
    "a product, quotient or power of splines is not affine in their coefficients; a spline can be "
    "multiplied only by a number"
)


def checked_name(name: Any) -> str:
    if not isinstance(name, str) or not name:
        raise InputError(f"a name must be some text, not {shown(name)}")
    return name


def _number(value: Any) -> float:
    if not isinstance(value, Real) and not (isinstance(value, np.ndarray) and value.ndim == 0):
        raise InputError(
            f"a spline combines with splines and single numbers, not with {shown(value)}; for its "
            "values at some x, use f(x), and for a bound that is itself a variable, a second spline"
        )
    return finite("a number beside a spline", value)


def _factor(value: Any) -> float:
    if isinstance(value, SplineExpression):
        raise InputError(_NOT_AFFINE)
    return _number(value)


def _normalised(rows: Vector, width: int) -> Vector:
    """Each run of `width` rows over its largest numbers, so that no units of x or y remain."""
    sizes = (rows.lengths() + np.abs(rows.constant)).reshape(-1, width).max(axis=1)
    return rows.scaled(1 / np.where(sizes > 0, sizes, 1).repeat(width))
