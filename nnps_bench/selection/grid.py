"""What a user says about the choice of knots, λ and weights."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nnps_bench.common.arrays import as_vector
from nnps_bench.common.errors import InputError, one_of, shown, typed
from nnps_bench.common.types import Floats
from nnps_bench.model.knots import SPACINGS, knot_count
from nnps_bench.model.problem import checked_lam

RULES = ("paper", "auto")
NOISES = ("constant", "counts", "relative", "auto", "exact")
PAPER_KNOTS = tuple(range(4, 20))
PAPER_LAMS = (1e-4, 1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e3, 1e4)
MAX_CELLS = 1_000_000


@dataclass(frozen=True)
class Grid:
    """Knot counts and values of λ, each ascending and without repeats."""

    knots: tuple[int, ...]
    lams: tuple[float, ...]

    @classmethod
    def of(cls, knots: Any = None, lams: Any = None) -> "Grid":
        """From one value, several, or text such as "4,9,14" and "4:19". None is the paper's."""
        counts = {k for item in _several("knots", knots, PAPER_KNOTS) for k in _counts(item)}
        values = {checked_lam(item) for item in _several("lambda", lams, PAPER_LAMS)}
        if len(counts) * len(values) > MAX_CELLS:
            raise InputError(
                f"the grid has {len(counts) * len(values):,} cells; the limit is {MAX_CELLS:,}"
            )
        return cls(tuple(sorted(counts)), tuple(sorted(values)))

    @property
    def cells(self) -> list[tuple[int, float]]:
        return [(knots, lam) for knots in self.knots for lam in self.lams]


def _several(name: str, value: Any, default: tuple[Any, ...]) -> Any:
    if value is None:
        return default
    if isinstance(value, str):
        return value.split(",")
    if not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0:
        return [value]
    size = len(value[: MAX_CELLS + 1] if isinstance(value, range) else value)
    if not 0 < size <= MAX_CELLS:
        raise InputError(f"{name} needs from 1 to {MAX_CELLS:,} values, not {shown(value)}")
    return value


def _counts(item: Any) -> range:
    if isinstance(item, str) and re.fullmatch(r"\s*\d+\s*(-|\.\.)\s*\d+\s*", item):
        raise InputError(f"write a range of knots with a colon, such as 4:19, not {shown(item)}")
    first, last = item.split(":", 1) if isinstance(item, str) and ":" in item else (item, item)
    counts = range(knot_count(first), knot_count(last) + 1)
    if not counts:
        raise InputError(f"the range of knots {shown(item)} is empty; put the smaller end first")
    return counts


@dataclass(frozen=True, eq=False)
class Selection:
    """A selection rule, and what narrows its choice. None leaves a thing to the rule."""

    rule: str = "paper"
    knots: tuple[int, ...] | None = None
    lams: tuple[float, ...] | None = None
    spacing: str | None = None
    positions: Floats | None = None  # of the interior knots
    noise: str | None = None
    robust: bool | None = None  # None keeps every row, but refuses a code such as −999
    is_floor_given: bool = True  # or else it is the default, which y must not contradict
    penalty_weights: Floats | None = None

    @classmethod
    def among(cls, keys: Mapping[str, Any]) -> "Selection":
        """From a suite's entry or a command's flags, whose reader answers for the other keys."""
        return cls.of(
            select=keys.get("select", "auto" if keys.get("density") else "paper"),
            knots=keys.get("knots"),
            lams=keys.get("lambda"),
            spacing=keys.get("spacing"),
            positions=keys.get("positions"),
            noise=keys.get("noise"),
            robust=keys.get("robust"),
            is_floor_given="floor" in keys,
        )

    @classmethod
    def of(
        cls,
        *,
        select: Any,
        knots: Any,
        lams: Any,
        spacing: Any,
        positions: Any,
        noise: Any,
        robust: Any,
        is_floor_given: bool,
        penalty_weights: Any = None,
    ) -> "Selection":
        rule = one_of("selection rule", select, RULES)
        noise = None if noise is None else one_of("noise", noise, NOISES)
        if robust is not None:
            robust = typed("robust", bool, bool(robust) if isinstance(robust, np.bool_) else robust)
        spacing = None if spacing is None else one_of("spacing", spacing, SPACINGS)
        if positions is not None:
            if knots is not None or spacing is not None:
                other = "spacing" if spacing else "knots"
                raise InputError(f"give either {other} or positions, not both")
            positions = as_vector("positions", positions)
            knots = len(positions)
        if noise == "exact" and any(one is not None for one in (knots, lams, spacing)):
            raise InputError("with exact noise the rows fix the knots and λ; leave those out")
        grid = Grid.of(0 if knots is None else knots, 0 if lams is None else lams)
        knots, lams = None if knots is None else grid.knots, None if lams is None else grid.lams
        if penalty_weights is not None:
            if knots is None or len(knots) > 1:
                raise InputError("penalty_weights belong to one number of knots; give that too")
            penalty_weights = as_vector("penalty_weights", penalty_weights)
        return cls(
            rule, knots, lams, spacing, positions, noise, robust, is_floor_given, penalty_weights
        )

    @property
    def chooses_lambda(self) -> bool:
        """Whether λ is left to `auto`, which then chooses the model of the noise too."""
        return self.rule == "auto" and self.lams is None

    @property
    def is_one_cell(self) -> bool:
        """Whether nothing is left to choose. The knots are then equally spaced by default."""
        return len(self.knots or ()) == len(self.lams or ()) == 1

    @property
    def grid(self) -> Grid:
        """What the paper's rule chooses from."""
        return Grid(self.knots or PAPER_KNOTS, self.lams or PAPER_LAMS)
