"""Where a table's data begin, and which columns it has."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Notify
from nnps_bench.data.tables.cells import extent, is_hashed, is_value, is_word
from nnps_bench.data.tables.layout.header import Top, find_top
from nnps_bench.data.tables.layout.names import (
    aligned_names,
    columns_before_words,
    is_numbering,
    is_unnamed,
    names_in,
    tidy,
    were_row_numbers,
)
from nnps_bench.data.tables.layout.sections import choose_table
from nnps_bench.data.tables.options import ReadOptions
from nnps_bench.data.tables.rows import SAMPLE_LINES, SHEET, SPACE, Row, Text, lines_named


@dataclass(frozen=True)
class Layout:
    body: Text  # from the first line that may hold data
    sample: list[Row]  # its first rows
    names: list[str]  # empty without a header
    aliases: list[list[str]]  # other rows above the data that have a word for each column
    width: int
    valued: int  # the columns after this many hold only words
    filled: list[int]  # the columns that hold data
    row_names: bool  # whether the first column is left out of those
    numbered: bool  # whether it has no name, and counts the rows
    labelled: bool  # whether it holds words
    is_comment: Callable[[list[str]], bool]

    @property
    def source(self) -> str:
        return self.body.source

    def cells(self, index: int) -> list[str]:
        """A column's cells in the first rows."""
        return [row.cells[index] for row in self.sample if index < len(row.cells)]

    def name(self, index: int) -> str:
        return "".join(self.names[index : index + 1]) or f"column {index + 1}"

    def named(self, wanted: str) -> list[int]:
        """The columns with this name, or failing that with this name in any case."""
        for names in (self.names, *self.aliases):
            for fold in (str, str.casefold):
                if found := [i for i, n in enumerate(names) if fold(n) == fold(tidy(wanted))]:
                    return found
        return []

    def find(self, wanted: str) -> int | None:
        """The index of a column, from its name or its number from 1."""
        if len(found := self.named(wanted)) > 1:
            raise InputError(
                f"{self.source} has {len(found)} columns {shown(wanted)}; use a number"
            )
        digits = wanted.removeprefix("column ")  # as messages call one without a name
        number = int(digits) if digits.isdecimal() and len(digits) < 9 else 0
        # Where pandas has named the columns 0, 1, 2, a number still means the place.
        if found and not (number and self.names[:2] == ["", "0"]):
            return found[0]
        return number - 1 if 1 <= number <= self.width else None


def find_layout(text: Text, options: ReadOptions, known: Sequence[str], notify: Notify) -> Layout:
    """`known` are names that the header is expected to hold."""
    text = choose_table(text, options, notify)
    sample = _sample(text, options.marks)
    is_comment = partial(_is_comment, _labelled_width(sample))
    above, header, header_notice = _top(text, sample, is_comment, options.header, known)
    rows = [row for row in sample[len(above) :] if not is_comment(row.cells)]
    if not rows:
        raise _no_data(text, sample)
    body = text.after(above[-1]) if above else text

    data = [row.cells for row in rows if any(map(is_value, row.cells))] or [rows[0].cells]
    usual = _commonest(map(extent, data))
    names: list[str] = []
    names_notice = ""
    if header:
        is_given = bool(options.header)
        names, names_notice = aligned_names(header, rows, usual, body, is_given=is_given)
    width = _width(text.delimiter, names, rows, data)
    valued = min(width, max(columns_before_words(row) for row in data if extent(row) == usual))
    filled = _filled(body, [names, *data], width)

    labels = [cells[0] for cells in data]
    labelled = 2 * sum(map(is_word, labels)) > len(labels)
    numbered = row_names = False
    if header and is_unnamed(names):
        omits_name = len(header.cells) < len(names)
        counts_up = is_numbering(labels, gaps=valued > 2 or len(filled) == 2)
        counted_once = were_row_numbers(labels, quoted=rows[0].quoted, in_order=valued > 2)
        numbered = counts_up or counted_once or (omits_name and all(map(str.isdecimal, labels)))
        row_names = len(filled) > 2 and (omits_name or labelled or numbered)

    titles = [row for row in above if row is not header or not names]
    if titles and options.header is None:
        took = f", and took {shown(', '.join(names))} as the header" if names else ""
        lines = lines_named([row.line for row in titles])
        notify(f"{text.source}: skipped {lines} above the data{took}")
    for notice in filter(None, (header_notice, names_notice)):
        notify(notice)
    aliases = [names_in(r.cells, text.delimiter) for r in titles[-3:] if len(r.cells) == width > 1]
    return Layout(
        body=body,
        sample=rows,
        names=names,
        aliases=aliases if names else [],
        width=width,
        valued=valued,
        filled=filled[1:] if row_names else filled,
        row_names=row_names,
        numbered=numbered,
        labelled=labelled,
        is_comment=is_comment,
    )


def _no_data(text: Text, sample: list[Row]) -> InputError:
    message = f"{text.source} has no rows of numbers"
    if text.count_lines() > SAMPLE_LINES:
        message += f" in its first {SAMPLE_LINES:,} lines; if they begin later, give --header"
    elif text.delimiter == SHEET and any(row.cells[-1][:1] == "=" for row in sample):
        message += "; its formulas have no saved values, so save it from a spreadsheet program"
    return InputError(message)


def _width(delimiter: str, names: list[str], rows: list[Row], data: list[list[str]]) -> int:
    """The number of columns. `data` are those of the first `rows` that hold a value."""
    if delimiter == SPACE:
        return _commonest(map(extent, data))
    sizes = list(map(len, data))
    usual = len(names) or _commonest(sizes)
    if delimiter == SHEET:
        return max(usual, *(extent(row.cells) for row in rows))
    if names or sizes != sorted(sizes) or sizes.count(sizes[-1]) < 2:
        return usual
    # The rows grow longer: a column starts late, or else a number has reached 1,000.
    further = [cell for cells in data for cell in cells[sizes[0] :]]
    are_thousands = all(re.fullmatch(r"\d{3}(\.\d+)?", cell) for cell in further)
    return sizes[0] if delimiter == "," and are_thousands else sizes[-1]


def _sample(text: Text, marks: Sequence[str]) -> list[Row]:
    """The first rows, in which the user's own words for no value count as none."""
    words = {mark.lower() for mark in marks if is_word(mark)}
    return [
        row._replace(cells=["NA" if cell.lower() in words else cell for cell in row.cells])
        for row in text.sample()
    ]


def _commonest(sizes: Iterable[int]) -> int:
    return Counter(sizes).most_common(1)[0][0]


def _top(
    text: Text,
    sample: list[Row],
    is_comment: Callable[[list[str]], bool],
    header: int | None,
    known: Sequence[str],
) -> Top:
    if header and not (sample and sample[0].line == header):
        raise InputError(f"{text.source} has nothing on line {header} to serve as a header")
    if header == 0 or not sample:
        return Top([], None)
    if header:
        return Top(sample[:1], sample[0])
    return find_top(sample, is_comment, [name.lower() for name in known], text.source)


def _labelled_width(sample: list[Row]) -> int:
    """The number of cells in a row if the first column holds labels, and otherwise 0."""
    rows = [row.cells for row in sample if any(map(is_value, row.cells[1:9]))]
    plain = [cells for cells in rows if not is_hashed(cells[0])]
    if not rows or 2 * sum(is_word(cells[0]) for cells in plain) < len(plain):
        return 0
    return _commonest(map(len, plain or rows))


def _is_comment(labelled_width: int, cells: list[str]) -> bool:
    """Among labels, #3 with a row of values after it is one more label."""
    if not is_hashed(cells[0]):
        return False
    is_label = len(cells) == labelled_width and cells[0][1:2].strip()
    return not (is_label and any(map(is_value, cells[1:])))


def _filled(body: Text, rows: list[list[str]], width: int) -> list[int]:
    """The columns that hold anything."""
    filled = {i for cells in rows for i, cell in enumerate(cells[:width]) if cell}
    # An empty column before the second would become x or y if it had a value further down.
    second = sorted(filled)[1] if len(filled) > 1 else width
    if skipped := set(range(second)) - filled:
        for cells in body.all_cells():
            filled |= {i for i in skipped if i < len(cells) and cells[i] and is_value(cells[i])}
    return sorted(filled)
