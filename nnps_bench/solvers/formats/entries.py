"""Numbers as text that reads back to the same bits."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nnps_bench.common.types import Floats, Ints

_CHUNK = 20_000


def entries(*columns: NDArray[Any]) -> Iterator[str]:
    """One line for each row of the columns, many lines at a time."""
    line = " ".join(["%r"] * len(columns)) + "\n"
    for start in range(0, len(columns[0]), _CHUNK):
        rows = zip(*(column[start : start + _CHUNK].tolist() for column in columns), strict=True)
        yield "".join([line % row for row in rows])


def table(text: bytes, width: int) -> Floats:
    """The inverse of `entries`: the numbers of a text, in rows of this width."""
    words = (word[0] for word in re.finditer(rb"\S+", text))
    return np.fromiter(map(float, words), float).reshape(-1, width)


def sizes(stated: Floats, content: bytes) -> Ints:
    """Numbers of rows or columns that a file states. They must not make a reader fill memory."""
    if not (stated >= 0).all() or stated.sum() > 10 * len(content):
        raise ValueError("it states sizes that so short a file cannot have")
    return stated.astype(int)


# A file with names has more words than numbers. Each distinct word is made once, arrays of words
# are indexed like any other, and only then are they joined.
Words = NDArray[np.object_]


def names(pattern: str, count: int) -> Words:
    """`pattern` filled with 0, 1, 2 …"""
    before, after = pattern.split("%d")
    # Joining two words is several times faster than formatting a number.
    hundreds = np.array([f"{before}{i}" for i in range(1, count // 100 + 1)], dtype=object)
    rest = np.add.outer(hundreds, np.array([f"{i:02}{after}" for i in range(100)], dtype=object))
    return np.append(np.array([pattern % i for i in range(100)], dtype=object), rest)[:count]


def numbers(values: Floats, before: str = "", after: str = "") -> Words:
    distinct = np.unique(values + 0.0)  # the sum turns −0.0 into 0.0
    words = np.array([f"{before}{value!r}{after}" for value in distinct.tolist()], dtype=object)
    return words[np.searchsorted(distinct, values)]  # unique's own inverse is slow on repeats


def either(condition: NDArray[np.bool_], yes: str, no: str) -> Words:
    return np.where(condition, np.array(yes, dtype=object), np.array(no, dtype=object))


def joined(*columns: Words | str) -> Iterator[str]:
    """The columns' words, row after row. A plain string stands in every row."""
    count = next(len(column) for column in columns if not isinstance(column, str))
    for start in range(0, count, _CHUNK):
        table = np.empty((min(_CHUNK, count - start), len(columns)), dtype=object)
        for j, column in enumerate(columns):
            table[:, j] = column if isinstance(column, str) else column[start : start + _CHUNK]
        yield "".join(table.ravel().tolist())
