"""Which of a table's first rows stand above the data, and which of those names the columns."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise, takewhile
from statistics import median_low
from typing import NamedTuple

from nnps_bench._errors import InputError, shown
from nnps_bench.tables.cells import extent, is_missing, is_value, is_word, kind_of
from nnps_bench.tables.rows import Row

_UNIT = re.compile(
    r"""[(\[].* | \S{0,8}[/%°^²³µμ$€£]\S{0,8} | deg[ _]?[CF] | [kmcnpMGh](?:m|g|l)\d?
      | [kmcnpMGh]?(?:s|L|V|A|W|Wh|Pa|Hz|J|K|mol|bar|eV) | pp[mb] | dB | rpm | psi | sec | hrs?
      | a\.u\. | ft | cfs | USD | EUR | UTC""",
    re.VERBOSE,
)
_UNIT_OR_NAME = re.compile(
    r"(?i:[a-z#]|(?:second|min|minute|hour|day|week|month|year|degree|count|unit|percent)s?"
    r"|[-ymd]{6,10})"
)


class Top(NamedTuple):
    above: list[Row]
    head: Row | None
    notice: str = ""


def find_top(
    sample: list[Row], is_comment: Callable[[list[str]], bool], known: Sequence[str], source: str
) -> Top:
    """`known` are names that the header is expected to hold, in lower case."""
    above, head = _preamble(sample, is_comment, known)
    rest = [row for row in sample[len(above) :] if not is_comment(row.cells)]
    if len(rest) < 2:
        return Top(above, head)
    first, below = rest[0], [row.cells for row in rest[1:]]
    named = head is not None and len(head.cells) >= extent(first.cells)
    corner, line = first.cells[0], first.line
    text = f"{source}, line {line}: {shown(', '.join(first.cells))}"
    if _are_titles(first.cells, below) and not (named and corner):
        if is_word(corner):
            raise InputError(
                f"{text} looks like a header; give --header {line}, or --header 0 if it is data"
            )
        notice = f"{text} is read as a header; --header {line - 1 if named else 0} reads it as data"
        return Top(sample[: sample.index(first) + 1], head if named else first, notice)
    if head is None and _stands_out(first.cells, below):
        return Top(above, head, f"{text} is read as data; if it is a header, give --header {line}")
    return Top(above, head)


def _column(rows: list[list[str]], index: int) -> list[str]:
    return [cells[index] for cells in rows if index < len(cells) and not is_missing(cells[index])]


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(1[89]|2[01])\d\d", cell))


def _are_titles(cells: list[str], below: list[list[str]]) -> bool:
    """Years over columns of other numbers, or the 0, 1, … by which pandas names columns."""
    start = 0 if is_value(cells[0]) else 1
    titles = cells[start : extent(cells)]
    if not titles or (not cells[0] and 2 * len(_column(below, 0)) <= len(below)):
        return False
    if not cells[0] and titles == [str(i) for i in range(len(titles))]:
        return True
    if not all(map(_is_year, titles)) or (cells[0] and len(titles) < 2):
        return False
    steps = [int(b) - int(a) for a, b in pairwise(titles)]
    columns = [_column(below, start + i) for i in range(len(titles))]
    alike = any(2 * sum(map(_is_year, column)) > len(column) for column in columns)
    return not alike and (all(0 < s <= 25 for s in steps) or all(0 < -s <= 25 for s in steps))


def _stands_out(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a first row of values differs from the others as a header would."""
    if cells == [str(i) for i in range(len(cells))] and len(cells) > 1:
        return not any(cell.isdecimal() for row in below for cell in row)
    labels = _column(below, 0)
    if not cells[0]:
        return len(labels) == len(below)
    return is_word(cells[0]) and 2 * sum(map(is_value, labels)) > len(below)


def _kinds(sample: list[Row]) -> list[list[str]]:
    """The kind of each cell. A date or a 95% counts as a word above a column of numbers."""
    kinds = [list(map(kind_of, row.cells)) for row in sample]
    later = kinds[len(kinds) // 2 :]
    width = median_low(map(len, later))
    plain = [
        2 * sum(row[i : i + 1] == ["number"] for row in later) > len(later) for i in range(width)
    ]
    return [
        [
            "word" if plain[i] and kind in ("amount", "moment") else kind
            for i, kind in enumerate(row)
        ]
        if len(row) == width > 1
        else row
        for row in kinds
    ]


def _preamble(
    sample: list[Row], is_comment: Callable[[list[str]], bool], known: Sequence[str]
) -> tuple[list[Row], Row | None]:
    kinds = _kinds(sample)
    words = [row.count("word") for row in kinds]
    counts = [
        0 if is_comment(row.cells) else len(kind) - kind.count("word") - kind.count("missing")
        for row, kind in zip(sample, kinds, strict=True)
    ]
    if not any(counts):
        return sample, None
    usual = max(Counter(filter(None, counts)).items(), key=lambda item: item[::-1])[0]
    full = [i for i, count in enumerate(counts) if count >= usual]
    # A title such as "Cases 2019 2020" holds values too, but more words than the data do.
    wordy = median_low(number for number, count in zip(words, counts, strict=True) if count)
    first = next((i for i in full if words[i] <= wordy), full[0])
    size = len(sample[first].cells)

    def is_faulty(i: int) -> bool:
        """A row as wide as the data that holds a value, or nearly one, is data however wrong."""
        cells = sample[i].cells
        has_number = counts[i] or not words[i] or _is_near_value(cells)
        return len(cells) == size and bool(has_number) and not is_comment(cells)

    def is_header(i: int) -> bool:
        is_wide = len(sample[i].cells) == size and not sample[i].cells[0]  # as in ",cases"
        enough = words[i] >= min(2, usual) or (is_wide and size == 2)
        return not counts[i] and enough and not is_faulty(i)

    headers = [i for i in range(first) if is_header(i)]
    if not headers:
        return sample[: min(takewhile(is_faulty, reversed(range(first))), default=first)], None
    # The names are the last row of words, unless that one holds their units.
    wide = [i for i in headers if not is_comment(sample[i].cells)] or headers
    head = last = wide[-1]
    if len(wide) > 1 and _are_units(sample[last], sample[wide[-2]]):
        head = wide[-2]
    elif size == 1:  # a word under the expected name is a wrong value, and no second header
        head = last = next((i for i in wide if sample[i].cells[0].lower() in known), last)
    elif last + 1 < first and not counts[last + 1] and _are_units(sample[last + 1], sample[last]):
        last += 1
    return sample[: last + 1], sample[head]


def _is_near_value(cells: list[str]) -> bool:
    """Whether the only words are such as <0.5, 12* and #DIV/0!."""
    words = list(filter(is_word, cells))
    return bool(words) and all(re.fullmatch(r"[^\w#]*\d[\W\d]*|#\S+[!?]", word) for word in words)


def _are_units(row: Row, names: Row) -> bool:
    units = [cell for cell in row.cells if not is_missing(cell)]
    if all(cell[0] in "([" for cell in units):
        return bool(units)
    is_below = len(row.cells) == len(names.cells) and row.line == names.next_line
    if not is_below or extent(names.cells) < extent(row.cells) or any(map(is_value, names.cells)):
        return False
    sure = sum(bool(_UNIT.fullmatch(cell)) for cell in units)
    likely = sum(bool(_UNIT.fullmatch(cell) or _UNIT_OR_NAME.fullmatch(cell)) for cell in units)
    return sure > 0 and 3 * likely >= 2 * len(units)
