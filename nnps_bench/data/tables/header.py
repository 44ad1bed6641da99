"""Which of a table's first rows stand above the data, and which of those names the columns."""

import re
from collections import Counter
from itertools import pairwise
from statistics import median_low

from nnps_bench.data.tables.cells import MEASURE, count_values, is_name, is_value, is_word, kind_of
from nnps_bench.data.tables.grid import Row

# What may stand between the names and the data: a unit, or a type such as <dbl>, int or 14n.
_UNIT_OR_TYPE = re.compile(
    rf"[(\[<].*|\S{{0,8}}[%°$€£]\S{{0,8}}|{MEASURE}(?<![a-z]{{3}})|\d+[sdn]"
    r"|(?i:(?:u?int|float)\d*|integer|double|numeric|string)"
)
_YEAR = re.compile(r"(?:1[89]|2[01])\d\d")


def count_above(rows: list[Row], lines: list[int]) -> int:
    """How many of the rows come before the first that is data, however wrong."""
    valued = [row for row in rows if count_values(row)] or rows
    later = valued[len(valued) // 2 :]
    width = median_low(map(len, later))
    kinds = Counter((i, kind_of(cell)) for row in later for i, cell in enumerate(row))
    usual = {i: kind for (i, kind), _ in reversed(kinds.most_common())}

    def is_data(place: int) -> bool:
        row = rows[place]
        kinds = [(kind_of(cell), usual.get(i)) for i, cell in enumerate(row) if is_value(cell)]
        # Above a column of plain numbers, a date or a 95% is a name.
        alike = sum(kind in (other, "number") for kind, other in kinds)
        if len(row) == width:
            return alike > 0 or not (any(map(is_name, row)) or kinds or "-" in row[1:])
        # It lacks its last cells or ends in a remark, unless it is a title with a number.
        has_words = any(is_name(c) and usual.get(i) != "word" for i, c in enumerate(row[:width]))
        is_below_header = any(len(own) >= width and not count_values(own) for own in rows[:place])
        return not has_words and alike > (not is_below_header and not is_value(row[0]))

    first = next(filter(is_data, range(len(rows))), rows.index(valued[0]))
    if usual.get(0) == "word" or width == 1:
        return first
    # Names with their values are settings, if a gap or a header parts them from the data.
    end = next((place for place in range(first, len(rows)) if not is_name(rows[place][0])), first)
    is_apart = end > first and (lines[end] > lines[end - 1] + 1 or not count_values(rows[end - 1]))
    return end if is_apart else first


def header_among(above: list[Row], data: Row, least: int, known: str) -> int | None:
    """The last row with at `least` so many names, unless it holds units or types.

    Above a lone column, it is the one with the `known` name, and any word below is a wrong value.
    """
    places: list[int] = []
    for place, row in enumerate(above):
        if "number" in map(kind_of, row) or (count_values(row) and len(row) < len(data)):
            places = []  # a setting, or a title
        elif len(row) >= least and not (places and _describes(row, above[places[-1]])):
            places.append(place)
    named = [place for place in places if least == 1 and above[place][0].lower() == known.lower()]
    return (named or places)[-1] if places else None


def _describes(row: Row, names: Row) -> bool:
    """A single letter may as well be a name."""
    units = [bool(_UNIT_OR_TYPE.fullmatch(cell)) for cell in row if len(cell) > 1]
    return len(row) <= len(names) and ("-" in row or any(units)) and 2 * sum(units) >= len(units)


def are_numeric_names(row: Row, below: list[Row]) -> bool:
    """Years over columns of other numbers, or the 0, 1, … by which pandas names columns."""
    names = row[not is_value(row[0]) :]
    if not below or not names or not (row[0] or below[0][0]):
        return False
    if not row[0] and names == [str(i) for i in range(len(names))]:
        return True
    if not all(map(_YEAR.fullmatch, names)) or (row[0] and len(names) < 2):
        return False
    are_years = 2 * sum(bool(_YEAR.fullmatch(own[-1])) for own in below) > len(below)
    return not are_years and all(0 < abs(int(b) - int(a)) <= 25 for a, b in pairwise(names))


def are_row_names(cells: list[str], *, in_order: bool) -> bool:
    """Whether these are words, count the rows, or are what sorting or picking left of a count.

    The steps of an x, as in 0, 1, 5, 10, never shrink. Numbers `in_order` count only on request.
    """
    if not all(re.fullmatch(r"0|[1-9][0-9]{0,7}", c) for c in cells) or all(
        map(_YEAR.match, cells)
    ):
        return in_order and 2 * sum(map(is_word, cells)) > len(cells)
    steps = [b - a for a, b in pairwise(dict.fromkeys(map(int, cells)))]
    if min(steps, default=0) < 0 < max(steps) or set(steps) == {-1}:
        return True
    return int(cells[0]) <= 1 if set(steps) <= {1} else in_order and steps != sorted(steps)
