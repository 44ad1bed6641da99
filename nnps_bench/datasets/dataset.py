"""A named set of points, with what a report or an export must say about it."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nnps_bench._errors import InputError
from nnps_bench._types import Floats, Ints
from nnps_bench.problem.instance import Instance, make_problem
from nnps_bench.problem.options import Shape
from nnps_bench.problem.problem import Problem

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
    ceiling: float | None = None
    shape: Sequence[str] = ()
    area: float | None = None
    through: Sequence[tuple[float, float]] = ()
    domain: Sequence[float] | None = None
    spacing: str = "equal"
    errors: Floats | None = None  # the standard error of each y
    exposure: Floats | None = None  # what each y was counted over, if the curve is a rate
    lines: Ints | None = None  # where each row stands in its file
    is_sample: bool = False  # x holds draws whose density is wanted, and y is all 1

    @cached_property
    def _shape(self) -> Shape:
        return Shape.of(self.ceiling, self.shape, self.area, self.through)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `fit` that state its problem: floor, ends, and others that are set."""
        options = {"floor": self.floor, "ends": self.ends, **self._shape.options}
        if self.domain is not None:
            options["domain"] = tuple(self.domain)
        return options | ({} if self.spacing == "equal" else {"spacing": self.spacing})

    @property
    def shaped(self) -> bool:
        """Whether its problems have more to them than a floor and the kind of their outer knots."""
        return len(self.options) > 2 or self.ends == "periodic"

    def problem(self, knots: int, lam: float) -> Problem:
        """Whether the rules can hold on these knots is left open."""
        stated = self.weights, self.floor, self.ends, self.domain
        with self._named():
            problem = make_problem(self.x, self.y, 0, lam, *stated, self._shape)
            return problem.with_spacing(self.spacing).with_knots(knots)

    def instance(self, knots: int, lam: float) -> Instance:
        problem = self.problem(knots, lam)
        options: dict[str, Any] = {
            **problem.options,
            "weights": self.weights,
            "domain": self.domain,
        }
        with self._named():
            return Instance(self.x, self.y, problem.t[4:-4], lam, **options)

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    @cached_property
    def extent(self) -> tuple[int, float]:
        """The number of rows that count, and max |y − floor|."""
        problem = self.problem(0, 0)
        return len(problem.x), problem.scale

    @cached_property
    def digest(self) -> str:
        """Changes whenever the problems made from these data would."""
        digest = hashlib.sha256(
            repr(self.options if self.shaped else (self.floor, self.ends)).encode()
        )
        for column in (self.x, self.y, self.weights, self.truth):
            digest.update(b"-" if column is None else np.ascontiguousarray(column, "<f8").data)
        return digest.hexdigest()
