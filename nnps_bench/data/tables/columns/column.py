"""A column of text cells, held by Arrow so that a rule takes one call for all of its rows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Ints
from nnps_bench.common.words import printable

Cells: TypeAlias = Any  # an Arrow array of strings, chunked or not
Mask: TypeAlias = NDArray[np.bool_]
Problem: TypeAlias = str | Callable[[int], str]  # what is wrong, or that for a cell's index


@dataclass(frozen=True)
class Column:
    source: str
    name: str
    lines: Ints
    cells: Cells
    counted: str = "line"  # what a message calls the place of a cell
    groups: Ints | None = None  # the group of each row, where there are several series

    def __len__(self) -> int:
        return len(self.lines)

    def cell(self, index: int) -> str:
        return str(self.cells[int(index)].as_py())

    def place(self, index: int) -> str:
        where = f"{self.source}, {self.counted} {self.lines[index]}"
        return f"{where}: {shown(self.cell(index))} in {self.name}"

    def fault(self, index: int, problem: str) -> InputError:
        return InputError(f"{self.place(index)} {problem}")

    def refuse(self, is_bad: Mask, problem: Problem) -> None:
        if is_bad.any():
            raise CellError(self, is_bad, problem)

    def previous(self) -> Ints:
        """For each row, the one before it in its group. A group's first row has itself."""
        rows = np.arange(len(self))
        if self.groups is None:
            return np.maximum(rows - 1, 0)
        order = np.argsort(self.groups, kind="stable")
        continues = np.diff(self.groups[order]) == 0
        rows[order[1:][continues]] = order[:-1][continues]
        return rows

    def where(self, keep: Mask) -> "Column":
        if keep.all():
            return self
        cells = self.cells.filter(as_bits(keep))
        groups = None if self.groups is None else self.groups[keep]
        return replace(self, lines=self.lines[keep], cells=cells, groups=groups)


class CellError(InputError):
    """All cells of a column that fail one check. The message names the first."""

    def __init__(self, column: Column, is_bad: Mask, problem: Problem) -> None:
        self.column, self.is_bad, self.problem = column, is_bad, problem
        super().__init__(str(self.at(int(is_bad.argmax()))))

    @property
    def lines(self) -> Ints:
        return self.column.lines[self.is_bad]

    def at(self, index: int) -> InputError:
        problem = self.problem if isinstance(self.problem, str) else self.problem(index)
        return self.column.fault(index, problem)

    def only(self, is_bad: Mask) -> "CellError":
        return CellError(self.column, is_bad, self.problem)


def column_of_list(items: list[str], source: str) -> Column:
    cells = pa.chunked_array([as_cells(map(printable, items))])
    return Column(source, "the list", np.arange(1, len(items) + 1), cells, "item")


# Arrow's own conversions import pandas where it is installed, which takes longer than a small fit.
def as_cells(texts: Iterable[str]) -> Cells:
    encoded = list(map(str.encode, texts))
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def as_bits(mask: Mask) -> Any:
    bits = pa.py_buffer(np.packbits(mask, bitorder="little"))
    return pa.Array.from_buffers(pa.bool_(), len(mask), [None, bits])


def as_numpy(array: Any) -> NDArray[Any]:
    """Numbers or truth values, among which is no null."""
    if array.type == pa.bool_():
        return as_numpy(array.cast(pa.uint8())).view(np.bool_)
    chunks = getattr(array, "chunks", [array]) or [pa.nulls(0, array.type)]
    return np.concatenate([np.from_dlpack(chunk) for chunk in chunks])


def among(cells: Cells, words: Iterable[str]) -> Mask:
    """Which cells are one of the words, in any case."""
    forms = {form for word in words for form in (word, word.upper(), word.capitalize())}
    lower = pc.unique(pc.ascii_lower(as_cells(forms)))
    endings = np.zeros(256, np.bool_)
    endings[_last_bytes(lower)] = endings[_last_bytes(pc.ascii_upper(lower))] = True
    found = [np.empty(0, np.bool_)]
    for chunk in cells.chunks:
        # Numbers end in a digit and most words do not, which spares the search in most chunks.
        may_be = endings.take(_last_bytes(chunk))
        found.append(as_numpy(pc.is_in(pc.ascii_lower(chunk), lower)) if may_be.any() else may_be)
    return np.concatenate(found)


def _last_bytes(chunk: Cells) -> NDArray[np.uint8]:
    """The last byte of each cell, or 0 for an empty one."""
    _, offsets, content = chunk.buffers()
    if not (len(chunk) and content):
        return np.zeros(len(chunk), np.uint8)
    bounds = np.frombuffer(offsets, np.int32, len(chunk) + 1, 4 * chunk.offset)
    last = np.frombuffer(content, np.uint8).take(bounds[1:] - 1)
    last[bounds[1:] == bounds[:-1]] = 0
    return last


def matching(cells: Cells, pattern: str) -> Mask:
    return as_numpy(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def count_distinct(cells: Cells) -> int:
    return len(pc.unique(cells))


def distinct(cells: Cells) -> tuple[list[str], Ints]:
    """The different texts in order of appearance, and which of them each cell holds."""
    texts = pc.unique(cells)
    return texts.to_pylist(), as_numpy(pc.index_in(cells, texts))
