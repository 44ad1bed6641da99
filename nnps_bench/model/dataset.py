"""A named set of points, with the options of its problem and what a report must say about it."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.observations import Observations
from nnps_bench.model.options import Options
from nnps_bench.model.problem import Problem
from nnps_bench.model.specification import Specification

GENERATED = "generated; holds no third-party data"


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    x: Floats
    y: Floats
    weights: Floats | None = None
    truth: Floats | None = None  # the true curve at x, where it is known
    options: Options = field(default_factory=Options.of)
    spacing: str = "equal"
    penalty_weights: Floats | None = None  # they fix the number of knots
    x_kind: str = "number"  # or "date" (seconds since 1970) or "time" (seconds since midnight)
    x_label: str = "x"
    y_label: str = "y"
    origin: str = "the user's own data"
    licence: str = "not stated"
    errors: Floats | None = None  # the standard error of each y
    exposure: Floats | None = None  # what each y was counted over, if the curve is a rate
    lines: Ints | None = None  # where each row stands in its file
    is_sample: bool = False  # x holds draws whose density is wanted, and y is all 1
    trials: Floats | None = None  # of which each y is the successes, if the curve is a share
    replications: Ints | None = None  # equal for the rows of one run or subject

    def with_options(self, **changes: Any) -> "Dataset":
        return replace(self, options=self.options.changed(**changes))

    def as_chosen(self, problem: Problem) -> "Dataset":
        """With the spacing and the penalty weights of a problem that was chosen for its rows."""
        spacing = problem.basis.spacing or "equal"
        return replace(self, spacing=spacing, penalty_weights=problem.penalty.weights)

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of `fit` that state its problem: floor, ends, and others that are set."""
        return self.options.keywords | (
            {} if self.spacing == "equal" else {"spacing": self.spacing}
        )

    @property
    def has_options(self) -> bool:
        """Whether it has any option but the floor and extended or clamped ends."""
        return len(self.keywords) > 2 or self.options.ends == "periodic"

    @cached_property
    def specification(self) -> Specification:
        """Checked, sorted and scaled once, for all knots and λ."""
        with self._named():
            observations = Observations.of(self.x, self.y, self.weights, self.replications)
            return Specification.of(observations, self.options)

    def problem(self, knots: int, lam: float) -> Problem:
        """Whether the constraints can hold on these knots is left open."""
        specification = self.specification
        with self._named():
            weights = self.penalty_weights
            return Problem.of(
                specification, knots, lam, spacing=self.spacing, penalty_weights=weights
            )

    def cell(self, column: str, row: int) -> str:
        """Where a value stands, for a message."""
        if self.lines is None:
            return f"{column}[{row}]"
        return f"{self.name}, line {self.lines[row]}: {column}"

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}" if self.name else str(error)) from None

    @property
    def extent(self) -> tuple[int, float]:
        """The number of rows that count, and the scale of y."""
        return len(self.specification.observations), self.specification.units.scale

    @cached_property
    def digest(self) -> str:
        """Changes whenever the problems made from these data would. Stores keep it."""
        stated = self.keywords if self.has_options else (self.options.floor, self.options.ends)
        digest = hashlib.sha256(repr(stated).encode())
        for column in (self.x, self.y, self.weights, self.truth):
            digest.update(b"-" if column is None else np.ascontiguousarray(column, "<f8").data)
        if self.penalty_weights is not None:
            digest.update(np.ascontiguousarray(self.penalty_weights, "<f8").data)
        return digest.hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        """A worker is sent the data, and nothing that has been worked out from them."""
        return {one.name: getattr(self, one.name) for one in fields(self)}
