"""The little that differs between PICOS and CVXPY. Each is imported only when it is asked for."""

from abc import ABC, abstractmethod
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError, one_of
from nnps_bench.common.types import Floats
from nnps_bench.formulations import require_picos
from nnps_bench.formulations.rows import SMALL_CONE, Cone
from nnps_bench.formulations.vector import Vector


class Modeller(ABC):
    name: str

    @abstractmethod
    def variable(self, name: str, size: int) -> Vector: ...

    @abstractmethod
    def expression(self, vector: Vector, *, scalar: bool = False) -> Any: ...

    @abstractmethod
    def constraint(self, vector: Vector, cone: Cone) -> Any:
        """One constraint, however many small cones it holds."""

    @abstractmethod
    def sum_of_squares(self, vector: Vector, scale: float) -> Any:
        """scale² ‖vector‖², where the vector's entries have about the size 1."""

    def value(self, vector: Vector) -> Floats | None:
        """None until each of its variables has one."""
        if any(variable.value is None for variable in vector.terms):
            return None
        parts = (matrix @ np.ravel(variable.value) for variable, matrix in vector.terms.items())
        return np.asarray(sum(parts, vector.constant))


class _Picos(Modeller):
    name = "picos"

    def __init__(self) -> None:
        require_picos('modeller="picos"')
        self._picos = import_module("picos")
        self._stating = import_module("nnps_bench.formulations.in_picos")

    def variable(self, name: str, size: int) -> Vector:
        return Vector.of(self._picos.RealVariable(name, size), size)

    def expression(self, vector: Vector, *, scalar: bool = False) -> Any:
        names = ", ".join(variable.name for variable in vector.terms)
        return self._stating.expression(vector, f"affine({names})")

    def constraint(self, vector: Vector, cone: Cone) -> Any:
        return self._stating.in_cone(self.expression(vector), cone)

    def sum_of_squares(self, vector: Vector, scale: float) -> Any:
        return self._picos.SquaredNorm(self.expression(vector.scaled(scale)))


class _Cvxpy(Modeller):
    name = "cvxpy"

    def __init__(self) -> None:
        try:
            self._cp = import_module("cvxpy")
        except ImportError as error:
            cure = "install it with pip install 'nnps-bench[cvxpy]'"
            raise InputError(f'modeller="cvxpy" needs CVXPY: {error}; {cure}') from None

    def variable(self, name: str, size: int) -> Vector:
        return Vector.of(self._cp.Variable(size, name=name), size)

    def expression(self, vector: Vector, *, scalar: bool = False) -> Any:
        total = self._cp.Constant(vector.constant)
        for variable, matrix in vector.terms.items():
            total += self._cp.Constant(matrix) @ variable
        return total[0] if scalar else total

    def constraint(self, vector: Vector, cone: Cone) -> Any:
        if cone is not Cone.ROTATED:
            member = self.expression(vector)
            return member == 0 if cone is Cone.ZERO else member >= 0
        # 2uv ≥ w² is u + v ≥ ‖(u − v, √2 w)‖.
        u, v, w = (self.expression(vector[k::SMALL_CONE]) for k in range(SMALL_CONE))
        return self._cp.SOC(u + v, self._cp.vstack([u - v, np.sqrt(2) * w]))

    def sum_of_squares(self, vector: Vector, scale: float) -> Any:
        # With the scale inside the norm, a solver's cone for it would be badly scaled.
        return scale**2 * self._cp.sum_squares(self.expression(vector))


_MODELLERS: dict[str, type[Modeller]] = {"picos": _Picos, "cvxpy": _Cvxpy}


def modeller_called(name: str) -> Modeller:
    return _loaded(one_of("modeller", name, _MODELLERS))


@cache
def _loaded(name: str) -> Modeller:
    return _MODELLERS[name]()
