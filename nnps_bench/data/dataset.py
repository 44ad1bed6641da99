"""A named set of points, with what a report or an export must say about it."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nnps_bench._errors import InputError
from nnps_bench._types import Floats
from nnps_bench.spline.instance import Instance, problem_of
from nnps_bench.spline.problem import Problem

GENERATED = "generated; holds no third-party data"


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    x: Floats
    y: Floats
    weights: Floats | None = None
    truth: Floats | None = None  # the true curve at x, where it is known
    floor: float = 0.0
    ends: str = "extended"
    x_kind: str = "number"  # or "date" (seconds since 1970) or "time" (seconds since midnight)
    x_label: str = "x"
    y_label: str = "y"
    origin: str = "the user's own data"
    licence: str = "not stated"

    def instance(self, knots: int, lam: float) -> Instance:
        try:
            return Instance(
                self.x, self.y, knots, lam, weights=self.weights, floor=self.floor, ends=self.ends
            )
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    def problem(self, knots: int, lam: float) -> Problem:
        return problem_of(self.instance(knots, lam))

    @cached_property
    def extent(self) -> tuple[int, float]:
        """The number of rows that count, and max |y − floor|."""
        problem = self.problem(0, 0)
        return len(problem.x), problem.scale

    @cached_property
    def digest(self) -> str:
        """Changes whenever the problems made from these data would."""
        digest = hashlib.sha256(repr((self.floor, self.ends)).encode())
        for column in (self.x, self.y, self.weights, self.truth):
            digest.update(b"-" if column is None else np.ascontiguousarray(column, "<f8").data)
        return digest.hexdigest()
