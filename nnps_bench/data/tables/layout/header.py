"""Which of a table's first rows stand above the data, and which of those names the columns.

1. Each row is reduced to the kinds of its cells: values, words and missing ones.
2. The first typical row has as many values as most rows have, and no more words.
3. The header is the last row of words above that, unless this holds units or types.
4. Without such a row, the data reach up as far as rows look like data.
5. A first row of values may still be a header, as a row of years is.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from nnps_bench.common.errors import InputError, shown
from nnps_bench.data.tables.cells import extent, is_missing, is_value, is_word, kind_of
from nnps_bench.data.tables.layout.subheader import holds_types, holds_units
from nnps_bench.data.tables.rows import Row

_NEAR_VALUE = re.compile(r"[^\w#]*\d[\W\d]*|#\S+[!?]")  # such as <0.5, 12* and #DIV/0!
# Alone in its row, such a word is a value that went wrong, and no name: 1O.5, <LOD, inf or n.d.
_FAILED_VALUE = re.compile(
    r"(?i)[-+]?(?:[\d.,]+[a-z]?[\d.,]*|inf|infinity)|[<>≤≥][^>]+|n\.?d\.?|bdl"
)
_LONGEST_STEP = 25  # between years that head columns


class Top(NamedTuple):
    above: list[Row]  # all rows above the data
    header: Row | None  # the one among them that names the columns
    notice: str = ""


@dataclass(frozen=True)
class _Profile:
    """A row, and the kinds of its cells."""

    row: Row
    kinds: list[str]
    is_comment: bool

    @property
    def width(self) -> int:
        return len(self.kinds)

    @property
    def words(self) -> int:
        return self.kinds.count("word")

    @property
    def values(self) -> int:
        return 0 if self.is_comment else self.width - self.words - self.kinds.count("missing")


def find_top(
    sample: list[Row], is_comment: Callable[[list[str]], bool], known: Sequence[str], source: str
) -> Top:
    """`known` are names that the header is expected to hold, in lower case."""
    top = _top_of_words(_profiles(sample, is_comment), known)
    data = [row for row in sample[len(top.above) :] if not is_comment(row.cells)]
    if len(data) < 2:
        return top

    first, below = data[0], [row.cells for row in data[1:]]
    corner, line = first.cells[0], first.line
    has_names = top.header is not None and len(top.header.cells) >= extent(first.cells)
    quoted = f"{source}, line {line}: {shown(', '.join(first.cells))}"
    if _are_numeric_names(first.cells, below) and not (has_names and corner):
        if is_word(corner):
            raise InputError(
                f"{quoted} looks like a header; give --header {line}, or --header 0 if it is data"
            )
        undo = line - 1 if has_names else 0
        notice = f"{quoted} is read as a header; --header {undo} reads it as data"
        return Top(sample[: sample.index(first) + 1], top.header if has_names else first, notice)
    if top.header is None and _stands_out(first.cells, below):
        notice = f"{quoted} is read as data; if it is a header, give --header {line}"
        return top._replace(notice=notice)
    return top


def _profiles(sample: list[Row], is_comment: Callable[[list[str]], bool]) -> list[_Profile]:
    """Above a column of plain numbers, a date or a 95% is a name, and so counts as a word."""
    kinds = [list(map(kind_of, row.cells)) for row in sample]
    later = kinds[len(kinds) // 2 :]
    width = median_low(map(len, later))
    numbers = Counter(i for row in later for i, kind in enumerate(row) if kind == "number")
    plain = [i for i in range(width) if 2 * numbers[i] > len(later)]
    for row in kinds:
        if len(row) == width > 1:
            for i in plain:
                if row[i] in ("amount", "datetime"):
                    row[i] = "word"
    # Types such as 5s look like amounts, but no second row of them follows.
    for i in range(1, len(sample) - 1):
        if holds_types(sample[i].cells) and not holds_types(sample[i + 1].cells):
            kinds[i] = ["word"] * len(kinds[i]) if "word" in kinds[i - 1] else kinds[i]
    return [_Profile(r, own, is_comment(r.cells)) for r, own in zip(sample, kinds, strict=True)]


def _top_of_words(profiles: list[_Profile], known: Sequence[str]) -> Top:
    rows = [profile.row for profile in profiles]
    if not any(profile.values for profile in profiles):
        return Top(rows, None)
    first, usual = _first_typical(profiles)
    typical = profiles[first]
    if _follows_settings(profiles[:first], typical):
        return Top(rows[:first], None)
    candidates = [i for i in range(first) if _may_be_header(profiles[i], typical, usual)]
    if not candidates:
        while first > 0 and _is_data(profiles[first - 1], typical):
            first -= 1
        return Top(rows[:first], None)

    candidates = [i for i in candidates if not profiles[i].is_comment] or candidates
    names = last = candidates[-1]
    for earlier in reversed(candidates[:-1]):
        if not _describes(rows[names], rows[earlier]):
            break
        names = earlier
    if names == last and typical.width == 1:
        # A word under the column's name is a wrong value, and no second header.
        names = last = next((i for i in candidates if rows[i].cells[0].lower() in known), last)
    elif last + 1 < first and not profiles[last + 1].values:
        last += _describes(rows[last + 1], rows[last])  # a row with the unit of one column only
    return Top(rows[: last + 1], rows[names])


def _first_typical(profiles: list[_Profile]) -> tuple[int, int]:
    """The index of the first typical row of data, and the number of values in most rows."""
    with_values = [profile for profile in profiles if profile.values]
    counts = Counter(profile.values for profile in with_values)
    usual = max(counts, key=lambda values: (counts[values], values))
    full = [i for i, profile in enumerate(profiles) if profile.values >= usual]
    # A title such as "Cases 2019 2020" holds values too, but more words than the data do.
    usual_words = median_low(profile.words for profile in with_values)
    return next((i for i in full if profiles[i].words <= usual_words), full[0]), usual


def _follows_settings(above: list[_Profile], typical: _Profile) -> bool:
    """Whether names with their values stand above the data, apart from them and with no header."""
    last = [profile for profile in above if not profile.is_comment][-2:]
    if len(last) < 2 or typical.kinds[0] == "word" or last[-1].row.next_line == typical.row.line:
        return False
    names = {profile.row.cells[0] for profile in last}
    have_values = all(profile.kinds[0] == "word" and profile.values == 1 for profile in last)
    return have_values and len(names) == 2 and not any(map(_NEAR_VALUE.fullmatch, names))


def _may_be_header(profile: _Profile, typical: _Profile, usual: int) -> bool:
    if profile.values or _is_data(profile, typical):
        return False
    is_name_after_corner = profile.width == typical.width == 2 and not profile.row.cells[0]
    # R writes one quoted name above a column and its quoted row numbers.
    is_from_r = profile.row.quoted and typical.row.quoted and typical.row.cells[0] == "1"
    is_lone_name = is_name_after_corner or (is_from_r and typical.width == 2)
    return profile.words >= min(2, usual) or is_lone_name


def _is_data(profile: _Profile, typical: _Profile) -> bool:
    """Whether a row that is not typical is data all the same, however wrong."""
    if profile.is_comment:
        return False
    cells = profile.row.cells
    if profile.width == typical.width == 1 and _FAILED_VALUE.fullmatch(cells[0]):
        return True
    if profile.width == typical.width:
        words = list(filter(is_word, cells))
        has_near_values = bool(words) and all(map(_NEAR_VALUE.fullmatch, words))
        return profile.values > 0 or profile.words == 0 or has_near_values
    # A shorter row is data if it begins as the others do: their last columns start later.
    pairs = zip(profile.kinds, typical.kinds, strict=False)
    begins_alike = all(own == usual or "missing" in (own, usual) for own, usual in pairs)
    is_dated_title = profile.words > 0 and all(map(_is_year, filter(is_value, cells)))
    return profile.values >= 2 and begins_alike and not is_dated_title


def _describes(row: Row, names: Row) -> bool:
    """Whether a row gives the units or the types of the columns that another names."""
    return holds_units(row, names) or (
        holds_types(row.cells) and len(row.cells) == len(names.cells)
    )


def _column(rows: list[list[str]], index: int) -> list[str]:
    return [cells[index] for cells in rows if index < len(cells) and not is_missing(cells[index])]


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(1[89]|2[01])\d\d", cell))


def _counts_from_zero(cells: list[str]) -> bool:
    return cells == [str(i) for i in range(len(cells))]


def _are_numeric_names(cells: list[str], below: list[list[str]]) -> bool:
    """Years over columns of other numbers, or the 0, 1, … by which pandas names columns."""
    corner = cells[0]
    start = 0 if is_value(corner) else 1
    names = cells[start : extent(cells)]
    first_column_is_empty = not corner and 2 * len(_column(below, 0)) <= len(below)
    if not names or first_column_is_empty:
        return False
    if not corner and _counts_from_zero(names):
        return True
    if not all(map(_is_year, names)) or (corner and len(names) < 2):
        return False
    columns = [_column(below, start + i) for i in range(len(names))]
    if any(2 * sum(map(_is_year, column)) > len(column) for column in columns):
        return False  # the data are years themselves
    steps = [int(b) - int(a) for a, b in pairwise(names)]
    is_monotone = all(step > 0 for step in steps) or all(step < 0 for step in steps)
    return is_monotone and all(abs(step) <= _LONGEST_STEP for step in steps)


def _stands_out(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a first row of values differs from the others as a header would."""
    if len(cells) > 1 and _counts_from_zero(cells):
        return not any(cell.isdecimal() for row in below for cell in row)
    labels = _column(below, 0)
    if not cells[0]:
        return len(labels) == len(below)
    return is_word(cells[0]) and 2 * sum(map(is_value, labels)) > len(below)
