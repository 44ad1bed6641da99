"""A column of text cells, held by Arrow so that a rule takes one call for all of its rows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.data.tables.cells import MISSING

Cells: TypeAlias = Any  # an Arrow array of strings, chunked or not
Problem = str | Callable[[int], str]  # what is wrong, or that for a cell's index
SAMPLE = 300  # rows from which a table's layout and a column's conventions are worked out


@dataclass(frozen=True)
class Column:
    source: str
    name: str
    lines: Ints
    cells: Cells
    counted: str = "line"  # what a message calls the place of a cell

    def cell(self, index: int) -> str:
        return str(self.cells[int(index)].as_py())

    def first(self) -> list[str]:
        return list(self.cells[:SAMPLE].to_pylist())

    def place(self, index: int) -> str:
        where = f"{self.source}, {self.counted} {self.lines[index]}"
        return f"{where}: {shown(self.cell(index))} in {self.name}"

    def fault(self, index: int, problem: str) -> InputError:
        return InputError(f"{self.place(index)} {problem}")

    def are_missing(self, marks: tuple[str, ...], among: Mask | bool = True) -> Mask:
        """Which cells are one of the usual marks or of the user's, in any case."""
        words = [word.lower() for word in (*MISSING, *marks)]
        longest = max(len(word.encode()) for word in words)
        found = among & (as_numpy(pc.binary_length(self.cells)) <= longest)
        short = pc.utf8_lower(picked(self.cells, np.flatnonzero(found)))
        found[found] = as_numpy(pc.is_in(short, as_cells(words)))
        return found


@dataclass
class Values:
    """A number for each cell of a column. It is NaN if the cell is missing, or is wrong."""

    column: Column
    numbers: Floats
    is_missing: Mask
    kind: str = "number"  # or "date" or "time"
    cycle: float = 0  # the seconds after which times, or dates without a year, come round
    faults: list[tuple[Mask, Problem]] = field(default_factory=list)

    def refuse(self, is_bad: Mask, problem: Problem) -> None:
        """A wrong cell spoils only the curves that need its row."""
        if (is_bad := is_bad & ~self.is_missing).any():
            self.faults.append((is_bad, problem))
            self.numbers[is_bad] = np.nan

    @property
    def is_bad(self) -> Mask:
        return np.isnan(self.numbers) & ~self.is_missing

    def error(self, index: int) -> InputError:
        problem = next(problem for is_bad, problem in self.faults if is_bad[index])
        return self.column.fault(index, problem if isinstance(problem, str) else problem(index))


# Arrow's own conversions import pandas where it is installed, which takes longer than a small fit.
def as_cells(texts: Iterable[str]) -> Cells:
    encoded = list(map(str.encode, texts))
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def as_numpy(array: Any) -> NDArray[Any]:
    """Numbers or truth values, among which is no null."""
    if array.type == pa.bool_():
        return as_numpy(array.cast(pa.uint8())).view(np.bool_)
    chunks = getattr(array, "chunks", [array]) or [pa.nulls(0, array.type)]
    return np.concatenate([np.from_dlpack(chunk) for chunk in chunks])


def picked(cells: Cells, indices: Ints) -> Cells:
    """The cells at these indices. A run of them needs no copy."""
    if (indices[1:] == indices[:-1] + 1).all():
        return cells.slice(int(indices[0]) if len(indices) else 0, len(indices))
    buffers = [None, pa.py_buffer(indices.astype(np.int64))]
    return cells.take(pa.Array.from_buffers(pa.int64(), len(indices), buffers))


def matching(cells: Cells, pattern: str) -> Mask:
    return as_numpy(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def distinct(cells: Cells) -> tuple[list[str], Ints]:
    """The different texts in order of appearance, and which of them each cell holds."""
    texts = pc.unique(cells)
    return texts.to_pylist(), as_numpy(pc.index_in(cells, texts)).astype(np.intp)
