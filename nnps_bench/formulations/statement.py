"""One problem in one formulation: its program, and the way back to the spline."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Protocol

import numpy as np

from nnps_bench.common.types import Floats, Sparse
from nnps_bench.formulations.rows import Cone, Rows, Term, assembled, by_columns, sizes_of
from nnps_bench.model.banded import WIDTH, Triangle, gather
from nnps_bench.solvers.program import AffineMap, ConicProgram

NORM_BOUND = "z"  # the name of the variable that bounds the root of the loss
RESIDUAL = "residual"  # the name of the variable r in `InMatrices.with_residuals`


class Round(Protocol):
    """One of a sequence of programs, each of which follows from the answer to the last."""

    def statement(self) -> "Statement": ...

    def following(self, x: Floats, tolerance: float) -> "Round | None":
        """The next round, or None if this answer is final."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Statement(ABC):
    """The curve is origin + scale · (the spline in the formulation's own units)."""

    origin: float
    scale: float
    # The objective is (the loss in those units − left_out) / unit, or the root of that.
    root: bool
    unit: float = 1.0
    left_out: float = 0.0
    round: Round | None = None  # if this is one of several programs

    @abstractmethod
    def lower(self) -> tuple[ConicProgram, AffineMap]:
        """The matrices, and the way back from their variables to the spline's coefficients."""

    def objective(self, loss: float) -> float:
        """The objective's value where the original problem's loss is `loss`."""
        scaled = (loss / self.scale**2 - self.left_out) / self.unit
        return float(np.sqrt(scaled)) if self.root else scaled


@dataclass(frozen=True, eq=False, kw_only=True)
class InMatrices(Statement):
    """Minimise `loss`, a sum of squares in one variable, or its root. α = centre + steps v."""

    variable: str  # the name of v
    centre: Floats
    steps: Floats
    loss: Triangle
    constraints: list[Rows]
    squared: str | None = None  # the variable of `loss`, if that is not v

    def with_residuals(self, unit: float) -> "InMatrices":
        """The same with the loss as ‖unit · r‖², and equations that tie r to v."""
        size = len(self.steps)
        each = np.arange(size)
        terms = {
            self.variable: Term.banded(each, self.loss.band / unit, size),
            RESIDUAL: Term.banded(each, -np.ones((size, 1)), size),
        }
        ties = Rows("ties", Cone.ZERO, terms, 0.0 - self.loss.z / unit)
        loss = Triangle(np.tile(unit * np.eye(1, WIDTH), (size, 1)), np.zeros(size), self.loss.rest)
        return replace(self, loss=loss, constraints=[ties, *self.constraints], squared=RESIDUAL)

    @property
    def residuals(self) -> Rows:
        """The rows whose squares make up the loss. The last one is a constant."""
        size = len(self.steps)
        band = np.concatenate([self.loss.band, np.zeros((1, WIDTH))])
        term = Term.banded(np.arange(size + 1), band, size)
        constant = 0.0 - np.append(self.loss.z, self.loss.rest)
        return Rows("residuals", Cone.NORM, {self.squared or self.variable: term}, constant)

    @property
    def all_constraints(self) -> list[Rows]:
        """With the cone z ≥ ‖residuals‖, if the objective is the root."""
        return [*self.constraints, norm_bound(self.residuals)] if self.root else self.constraints

    def lower(self) -> tuple[ConicProgram, AffineMap]:
        constraints = self.all_constraints
        sizes = sizes_of([*constraints, self.residuals])
        *firsts, size = accumulate(sizes.values(), initial=0)
        starts = dict(zip(sizes, firsts, strict=True))
        program, count = assembled(constraints, starts, size), len(self.steps)
        own = starts[self.variable] + np.arange(count)
        if self.root:
            program.c[starts[NORM_BOUND]] = 1
        else:
            band, z = self.loss.band, self.loss.z
            first = starts[self.squared or self.variable]
            slopes = gather(np.arange(count), band * z[:, None], count)
            program.c[first : first + count] -= 2 * slopes[:count]
            curvature = _symmetric(2 * self.loss.gram, first, size)
            program = replace(program, P=curvature, offset=float(z @ z + self.loss.rest**2))
        back = by_columns(self.scale * self.steps, np.arange(count), own, shape=(count, size))
        return program, AffineMap(back, self.origin + self.scale * self.centre)


def norm_bound(rows: Rows) -> Rows:
    """z ≥ ‖rows‖"""
    terms = {
        name: Term(np.vstack([columns[:1], columns]), np.vstack([0 * values[:1], values]), size)
        for name, (columns, values, size) in rows.terms.items()
    }
    head = Term.dense(np.eye(len(rows.constant) + 1, 1))
    return Rows(
        "(z, residuals)", Cone.NORM, {NORM_BOUND: head} | terms, np.append(0, rows.constant)
    )


def _symmetric(band: Floats, start: int, size: int) -> Sparse:
    """The matrix of this size that has this band from the row and the column `start` on."""
    column, offset = np.arange(band.shape[1])[:, None], np.arange(1 - WIDTH, WIDTH)
    row = column + offset
    values = np.where(row >= 0, band[np.abs(offset), np.maximum(np.minimum(row, column), 0)], 0)
    j, k = np.nonzero(values)
    return by_columns(values[j, k], start + row[j, k], start + j, shape=(size, size))
