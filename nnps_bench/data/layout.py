"""Where a table's data begin, and which columns it has."""

from collections import Counter
from dataclasses import dataclass
from itertools import takewhile
from statistics import median_low

from nnps_bench._errors import InputError, shown
from nnps_bench.data.cells import is_missing, is_value
from nnps_bench.data.rows import SHEET, SPACE, Row


@dataclass(frozen=True)
class Layout:
    start: int  # the first line that may hold data
    names: list[str]  # empty without a header
    width: int
    filled: list[int]  # the columns that hold data
    titles: list[int]  # the lines above the data, other than the header

    def name(self, index: int) -> str:
        return "".join(self.names[index : index + 1]) or f"column {index + 1}"

    def find(self, wanted: str, source: str) -> int:
        """The index of a column, from its name or its number from 1."""
        for fold in (str, str.casefold):
            found = [i for i, name in enumerate(self.names) if fold(name) == fold(wanted.strip())]
            if len(found) > 1:
                raise InputError(f"{source} has {len(found)} columns {shown(wanted)}; use a number")
            if found:
                return found[0]
        if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        named = [name for name in self.names if name]
        hint = "" if wanted.isascii() else " (garbled names need --encoding)"
        raise InputError(
            f"{source} has no column {shown(wanted)}; choose from "
            f"{', '.join([*named[:30], f'the numbers 1 to {self.width}'])}{hint}"
        )


def extent(cells: list[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def is_comment(cells: list[str]) -> bool:
    """Starts with #, and is not a spreadsheet's error value such as #N/A or #DIV/0!."""
    return cells[0][:1] == "#" and not (is_missing(cells[0]) or cells[0][-1] in "!?")


def find_layout(sample: list[Row], delimiter: str, header: int | None, source: str) -> Layout:
    if header is not None:
        above = [row for row in sample if row[0] <= header]
        if header and not any(line == header for line, _ in above):
            raise InputError(f"{source} has nothing on line {header} to serve as a header")
        head = above[-1] if above else None
    else:
        above, head = _preamble(sample)
    body = [cells for _, cells in sample[len(above) :] if not is_comment(cells)]
    if not body:
        raise InputError(f"{source} has no rows of numbers")

    names = _names(head[1], delimiter) if head else []
    usual = Counter(map(extent, body)).most_common(1)[0][0]
    if delimiter == SPACE and len(names) != usual:
        head, names = None, []  # words that do not line up with the columns are a title
    if names:
        width = len(names)
    else:
        width = usual if delimiter == SPACE else Counter(map(len, body)).most_common(1)[0][0]
    if delimiter == SHEET:
        width = max(width, *map(extent, body))
    filled = [i for i in range(width) if any(any(row[i : i + 1]) for row in (names, *body))]
    if len(filled) > 2 and names and not names[0] and _is_numbering([row[0] for row in body]):
        filled = filled[1:]  # the row numbers that pandas and R write
    titles = [row[0] for row in above if row is not head]
    return Layout(above[-1][0] + 1 if above else 1, names, width, filled, titles)


def _is_numbering(cells: list[str]) -> bool:
    return any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _names(cells: list[str], delimiter: str) -> list[str]:
    first = cells[0].lstrip("# ") or ("" if delimiter == SPACE else cells[0])
    return [first, *cells[1:]] if first or delimiter != SPACE else cells[1:]


def _preamble(sample: list[Row]) -> tuple[list[Row], Row | None]:
    """The rows above the data, and the one among them that names the columns."""
    counts = [0 if is_comment(cells) else sum(map(is_value, cells)) for _, cells in sample]
    if not any(counts):
        return sample, None
    usual = max(Counter(filter(None, counts)).items(), key=lambda item: item[::-1])[0]

    def words(cells: list[str]) -> int:
        return sum(not is_missing(cell) and not is_value(cell) for cell in cells)

    first = next(i for i, count in enumerate(counts) if count >= usual)
    # A title such as "Cases 2019 2020" holds values too, but more words than the data do.
    wordy = median_low(words(row[1]) for row, count in zip(sample, counts, strict=True) if count)
    first = next(
        (
            i
            for i in range(first, len(sample))
            if counts[i] >= usual and words(sample[i][1]) <= wordy
        ),
        first,
    )
    least = min(2, usual)
    headers = [i for i in range(first) if not counts[i] and words(sample[i][1]) >= least]
    if not headers:
        # Rows as wide as the data that hold a value are data, however faulty.
        size = len(sample[first][1])
        faulty = takewhile(
            lambda i: len(sample[i][1]) == size and (counts[i] or not words(sample[i][1])),
            reversed(range(first)),
        )
        return sample[: min(faulty, default=first)], None
    # The names are the last row of words, unless that one holds units in brackets.
    wide = [i for i in headers if not is_comment(sample[i][1])] or headers
    last = wide[-1]
    is_units = len(wide) > 1 and all(cell[:1] in "([" for cell in sample[last][1])
    return sample[: last + 1], sample[wide[-2] if is_units else last]
