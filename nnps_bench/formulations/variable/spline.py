"""`SplineVariable`: a spline whose coefficients a modeller solves for."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline

from nnps_bench.common.arrays import as_vector
from nnps_bench.common.errors import InputError, one_of, positive, shown, whole
from nnps_bench.formulations.variable.expression import NUMBERS, SplineExpression
from nnps_bench.formulations.variable.modellers import Modeller, modeller_called
from nnps_bench.formulations.variable.piecewise import Derivative, Spline, Sum
from nnps_bench.formulations.vector import Vector
from nnps_bench.model.banded import banded_rows
from nnps_bench.model.basis import DEGREE, Basis
from nnps_bench.model.knots import ENDS, knot_vector
from nnps_bench.model.penalty import HIGHEST_ORDER, Penalty
from nnps_bench.model.problem import Problem


class SplineVariable(SplineExpression):
    """A cubic spline whose coefficients are variables of a PICOS or CVXPY model.

    `f(x)`, `f.derivative()(x)` and `f.integral(a, b)` are affine expressions. Splines and their
    derivatives add, subtract and scale, also on different knots. A comparison such as `f >= 0`,
    `f + g == 1` or `f.derivative().on(2, 5) <= 3` is a list of constraints, exact at every x.
    A bound may also be a `Fit`, a SciPy `BSpline`, or a scalar of the modeller on the right.

    Parameters
    ----------
    domain : (low, high).
    knots : the number of equally spaced interior knots.
    scale : about the curve's height. It is required: the solver sees the coefficients divided by
        it, and is accurate only as a share of it.
    modeller : "picos" or "cvxpy".
    name : of the modeller's variable. The default is a new one each time.
    positions : the interior knots themselves, in place of `knots`.
    ends : "extended", "clamped" or "periodic", as in `Instance`.

    References
    ----------
    Xia and Alizadeh (2015), Second-order cone programming for P-spline simulation metamodeling.

    Examples
    --------
    >>> from nnps_bench import minimise
    >>> f = SplineVariable((0, 2), 3, scale=1)
    >>> round(minimise(f.integral(0, 2), [f >= 1, f.derivative() >= 1]), 4)
    4.0
    >>> f.spline([0, 2]).round(3)
    array([1., 3.])
    """

    def __init__(
        self,
        domain: ArrayLike,
        knots: int | ArrayLike | None = None,
        scale: float | None = None,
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
        if scale is None:
            raise InputError("give scale, about the curve's height, such as scale=y.max()")
        scale, library = positive("the scale", scale), modeller_called(modeller)
        name = f"spline#{next(NUMBERS)}" if name is None else checked_name(name)
        # With periodic ends, the last coefficients are the first ones again.
        free = basis.size - DEGREE * (ends == "periodic")
        coefficients = library.variable(name, free)[np.arange(basis.size) % free].scaled(scale)
        self._start(Spline(basis, coefficients, free == basis.size, scale), library, ends)

    def _start(self, spline: Spline, modeller: Modeller, ends: str) -> None:
        super().__init__(Sum({Derivative(spline, 0): 1.0}), modeller)
        self._spline, self._scale, self._periodic = spline, spline.scale, ends == "periodic"

    @classmethod
    def _of_model(cls, problem: Problem, coefficients: Vector) -> "SplineVariable":
        curve = cls.__new__(cls)
        spline = Spline(problem.basis, coefficients, True, problem.units.scale)
        curve._start(spline, modeller_called("picos"), problem.options.ends)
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
        order = whole("the order of the penalty", order, 1, HIGHEST_ORDER)
        basis = self._spline.basis
        penalty = Penalty.of(basis, order, self._periodic)
        differences = banded_rows(penalty.first, penalty.rows / self._scale, basis.size)
        return self._modeller.sum_of_squares(
            self._spline.coefficients.mapped(differences), self._scale
        )

    def __repr__(self) -> str:
        knots, modeller = len(self._spline.basis.interior), self._modeller.name
        return f"SplineVariable({self._domain}, {knots}, scale={self._scale:g}, {modeller=})"


def checked_name(name: Any) -> str:
    if not isinstance(name, str) or not name:
        raise InputError(f"a name must be some text, not {shown(name)}")
    return name
