"""Numbers as text that reads back to the same bits."""

from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

_CHUNK = 20_000


def entries(*columns: NDArray[Any]) -> Iterator[str]:
    """One line for each row of the columns, many lines at a time."""
    line = " ".join(["%r"] * len(columns)) + "\n"
    for start in range(0, len(columns[0]), _CHUNK):
        rows = zip(*(column[start : start + _CHUNK].tolist() for column in columns), strict=True)
        yield "".join([line % row for row in rows])
