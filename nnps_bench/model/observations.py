"""The rows that a curve is fitted to."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nnps_bench.common.arrays import as_column, as_vector, check_finite
from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.knots import first_of_ties

_BLOCK = 16_384  # rows that are sorted at a time, which then stay in the cache


@dataclass(frozen=True, eq=False)
class Observations:
    """Rows in the order of x, without those of weight 0."""

    x: Floats
    y: Floats
    weights: Floats | None = None  # with the mean 1, or None if none were given
    replications: Ints | None = None  # equal for the rows of one run or subject
    index: Ints | None = None  # where each row stood as it was given, or None for here

    @classmethod
    def of(cls, x: Any, y: Any, weights: Any = None, replications: Any = None) -> "Observations":
        """Check and sort a user's rows. A row of weight 0 may hold anything."""
        xs, ys = as_column("x", x), as_column("y", y)
        ws = None if weights is None else as_vector("weights", weights)
        for name, column in (("y", ys), ("weights", ws), ("replication", replications)):
            if column is not None and len(column) != len(xs):
                raise InputError(f"x has {len(xs)} values and {name} has {len(column)}")
        for name, column in (("x", xs), ("y", ys)):
            check_finite(name, column if ws is None else np.where(ws == 0, 0, column))
        if not len(xs):
            raise InputError("x and y are empty; a fit needs at least two distinct x")

        is_sorted = (xs[1:] >= xs[:-1]).all()
        if is_sorted and ws is None:
            return cls(xs.copy(), ys.copy(), None, replications)
        order = np.arange(len(xs)) if is_sorted else np.argsort(xs)
        if ws is not None:
            _check_weights(ws)
            order = order[ws[order] > 0]
        return cls(xs, ys, ws, replications).taken(order)

    def __len__(self) -> int:
        return len(self.x)

    def taken(self, chosen: Ints) -> "Observations":
        """Some of the rows. The caller keeps x ascending."""
        return Observations(
            x=self.x[chosen],
            y=self.y[chosen],
            weights=None if self.weights is None else _with_mean_1(self.weights[chosen]),
            replications=None if self.replications is None else self.replications[chosen],
            index=chosen if self.index is None else self.index[chosen],
        )

    def with_y(self, y: Floats) -> "Observations":
        return Observations(self.x, y, self.weights, self.replications, self.index)

    @cached_property
    def root_weights(self) -> Floats | None:
        return None if self.weights is None else np.sqrt(self.weights)

    @cached_property
    def has_ties(self) -> bool:
        return bool((self.x[1:] == self.x[:-1]).any())

    def ranked(self, places: Ints) -> Ints:
        """The rows at these places in the order by x, then y, then weight.

        That order does not depend on how the rows were given. The places ascend in x.
        """
        found = np.empty(len(places), np.intp)
        for block in _blocks(self.x):
            y, weights = self.y[block], self.weights
            by_y = np.argsort(y) if weights is None else np.lexsort((weights[block], y))
            own = slice(*np.searchsorted(places, [block.start, block.stop]))
            found[own] = block.start + _by_x(self.x[block], by_y)[places[own] - block.start]
        return found

    def neutral_order(self) -> Ints:
        """By x, with tied rows in a random order that is the same however they were given.

        Whatever compares a row with its neighbours needs this, since a file's own order may follow
        y or a hidden variable.
        """
        return self.ranked(_shuffled(self.x)) if self.has_ties else np.arange(len(self))

    def without_copies(self) -> tuple[Ints, Ints]:
        """The original rows in their neutral order, and for every row the original of it.

        Where each row at some x comes k times, only one in k is an original.
        """
        place = np.arange(len(self))
        if not self.has_ties:
            return place, place
        ranking, is_new_x = self.ranked(place), first_of_ties(self.x)
        is_new = is_new_x | np.append(True, np.diff(self.y[ranking]) != 0)
        if self.weights is not None:
            is_new |= np.append(True, np.diff(self.weights[ranking]) != 0)
        repeats = np.diff(np.flatnonzero(is_new), append=len(self))
        copies = np.gcd.reduceat(repeats, np.flatnonzero(is_new_x[is_new]))
        point = np.cumsum(is_new_x) - 1
        since_original = (place - np.flatnonzero(is_new_x)[point]) % copies[point]
        originals = np.empty(len(self), np.intp)
        originals[ranking] = ranking[place - since_original]
        own = ranking[since_original == 0]
        return own[_shuffled(self.x[own])], originals

    @property
    def positions(self) -> Ints:
        """Where each row stood as it was given."""
        return np.arange(len(self)) if self.index is None else self.index

    @property
    def all_weights(self) -> Floats:
        """Each 1 if none were given."""
        return np.ones(len(self)) if self.weights is None else self.weights

    def means(self) -> tuple[Floats, Floats]:
        """The distinct x, and the weighted mean of y at each."""
        if not self.has_ties:
            return self.x, self.y
        starts = np.flatnonzero(first_of_ties(self.x))
        weights = self.all_weights
        totals = np.add.reduceat(weights, starts)
        return self.x[starts], np.add.reduceat(weights * self.y, starts) / totals


def _blocks(x: Floats) -> Iterator[slice]:
    """Stretches of the sorted x that part no ties."""
    starts = np.unique(np.searchsorted(x, x[::_BLOCK])).tolist()
    return map(slice, starts, [*starts[1:], len(x)])


def _by_x(x: Floats, order: Ints) -> Ints:
    """This order of the rows, sorted again by x alone. Narrow whole numbers sort fastest."""
    points = np.cumsum(first_of_ties(x)) - 1
    narrow = points.astype(np.min_scalar_type(points[-1]))
    return order[np.argsort(narrow[order], kind="stable")]


def _shuffled(x: Floats) -> Ints:
    """An order that keeps x sorted, and is random among its ties. It depends on nothing else."""
    rng = np.random.default_rng(0)
    orders = [
        block.start + _by_x(x[block], rng.permutation(block.stop - block.start))
        for block in _blocks(x)
    ]
    return np.concatenate(orders)


def _check_weights(weights: Floats) -> None:
    if weights.min() < 0:
        raise InputError(
            f"weights[{weights.argmin()}] is {weights.min():g}; no weight may be negative"
        )
    if weights.max() == 0:
        raise InputError("every weight is 0, which leaves no rows")


def _with_mean_1(weights: Floats) -> Floats:
    shrunk = weights / weights.max()  # so that their sum cannot overflow
    return np.asarray(shrunk / shrunk.mean())
