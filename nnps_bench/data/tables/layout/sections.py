"""The tables in a file, and the settings that an instrument writes above and below them.

A heading is a row of words without any value. Headings cut the file into sections. A section
goes on with the one before it, unless it has a header of its own or its x starts again.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile

import numpy as np
from numpy.typing import NDArray

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Ints, Notify
from nnps_bench.data.tables.cells import extent, is_hashed, is_value, is_word
from nnps_bench.data.tables.options import ReadOptions
from nnps_bench.data.tables.rows import SHEET, SPACE, Row, Text

_ROWS_SEEN = 30  # of each section
_MOST_HEADINGS = 10_000  # a file is searched no further
_MOST_LISTED = 5


@dataclass
class _Section:
    start: Text  # from its first heading on
    headings: list[Row]
    end: int = 0  # the offset of the next section
    last_line: int = 0
    rows: list[list[str]] = field(default_factory=list)  # the first that hold a value

    @property
    def text(self) -> Text:
        return replace(self.start, content=self.start.content[: self.end])

    @property
    def span(self) -> str:
        return _span(self.start.line, self.last_line)

    @property
    def last_heading(self) -> tuple[str, ...]:
        return tuple(self.headings[-1].cells if self.headings else ())

    @property
    def has_header(self) -> bool:
        """Whether a heading has a name of its own for each column, or for all but the first."""
        width = extent(self.rows[0])
        for row in self.headings:
            names = set(filter(None, row.cells))
            if extent(row.cells) == width and len(names) >= max(width - (not row.cells[0]), 1):
                return True
        return False

    @property
    def is_settings(self) -> bool:
        """Whether most rows are a name and its value, with no name twice."""
        names = [cells[0] for cells in self.rows if is_word(cells[0])]
        if 2 * len(names) < len(self.rows) or len(set(names)) < len(names):
            return False
        has_curve = len(self.rows) > 2 and min(map(_count_values, self.rows)) > 1
        return not (has_curve and self.has_header)


def choose_table(text: Text, options: ReadOptions, notify: Notify) -> Text:
    """The file's only table, the one that --table numbers, or the one that --header begins."""
    header = options.header or 0
    if header and options.table is None:
        text = text.from_line(header)
    sections = _joined(_sections(text, options.marks))
    tables = _tables_among(sections)
    if (options.table or 1) > max(len(tables), 1):
        found = _listed(tables) if len(tables) > 1 else "only one"
        raise InputError(f"{text.source} has no table {options.table}, but {found}")
    if len(tables) < 2:
        keeps_top = options.header is not None
        return _without_settings(text.from_line(header), sections, tables, keeps_top, notify)

    if options.table is None and not header:
        raise InputError(f"{text.source} has {_listed(tables)}; choose one with --table N")
    table = tables[(options.table or 1) - 1]
    if options.table is None:
        notify(f"{text.source}: another table follows, so the data end at line {table.last_line}")
        return replace(text, content=table.text.content)
    if header and not table.start.line <= header <= table.last_line:
        raise InputError(
            f"{text.source}: --header {header} is not in --table {options.table} ({table.span})"
        )
    return table.text.from_line(header)


def _without_settings(
    text: Text, sections: list[_Section], tables: list[_Section], keeps_top: bool, notify: Notify
) -> Text:
    """Cut off the settings around the only table. A single such row is left as a title or note."""
    if not tables:
        return text
    start = tables[0].start.offset
    settings = [section for section in sections if section.is_settings and len(section.rows) > 1]
    above = [section for section in settings if section.start.offset < start]
    below = [section for section in settings if section.start.offset > start]
    if above and not keeps_top:
        lines = _span(text.line, above[-1].last_line)
        notify(f"{text.source}: skipped {lines} above the data as settings")
        text = text.from_line(above[-1].last_line + 1)
    if below:
        lines = _span(below[0].start.line, sections[-1].last_line)
        notify(f"{text.source}: skipped {lines} below the data as settings")
        text = replace(text, content=text.content[: below[0].start.offset])
    return text


def _sections(text: Text, marks: tuple[str, ...]) -> list[_Section]:
    """The parts of the file that hold values, each with the headings above it."""
    sections = [_Section(text, [])]
    body = text  # what follows the last heading
    for start, heading in islice(_headings(text, marks), _MOST_HEADINGS):
        if rows := _first_rows(body, start.offset):
            _close(sections[-1], rows, start)
            sections.append(_Section(start, []))
        sections[-1].headings.append(heading)
        body = start.after(heading)
    if len(sections) == 1:
        return []
    end = replace(text, offset=len(text.content), line=body.line + body.count_lines())
    if rows := _first_rows(body, end.offset):
        _close(sections[-1], rows, end)
    else:  # notes at the end of the file stay with their table
        sections.pop()
        _close(sections[-1], sections[-1].rows, end)
    return sections


def _close(section: _Section, rows: list[list[str]], following: Text) -> None:
    section.rows, section.end, section.last_line = rows, following.offset, following.line - 1


def _headings(text: Text, marks: tuple[str, ...]) -> Iterator[tuple[Text, Row]]:
    """Each heading, and the text that starts with it."""
    own_marks = {mark.lower() for mark in marks}
    quotes, counted = 0, text.offset
    for start in _lines_without_numbers(text):
        quotes += text.content.count(b'"', counted, start.offset)
        counted = start.offset
        if quotes % 2:  # a further line of a quoted cell
            continue
        with suppress(InputError):  # the reading proper will report it
            row = next(start.rows())
            cells = list(filter(None, row.cells))
            are_words = all(is_word(cell) and cell.lower() not in own_marks for cell in cells)
            if cells and are_words and not is_hashed(row.cells[0]):
                yield start, row


def _lines_without_numbers(text: Text) -> Iterator[Text]:
    """A quick search of the whole file for lines that have letters, and no cell like a number."""
    marks = {SHEET: ",", SPACE: "\t "}.get(text.delimiter, text.delimiter)
    delimiter = b"[" + re.escape(marks.encode()) + b"]"
    number = rb"[^A-Za-z\x80-\xff\d\n]{0,40}+\d"
    without_number = re.compile(
        rb"(?!#|%s|[^\n]*%s%s)[^\n]*?[A-Za-z\x80-\xff]" % (number, delimiter, number)
    )
    codes, line = np.frombuffer(text.content, np.uint8), text.line
    for starts in text.line_starts():
        others = np.flatnonzero(~_start_a_cell_with_digit(codes, starts, marks.encode()[-1]))
        for index, offset in zip(others.tolist(), starts[others].tolist(), strict=True):
            if without_number.match(text.content, offset):
                yield replace(text, offset=offset, line=line + index)
        line += len(starts)


def _start_a_cell_with_digit(
    codes: NDArray[np.uint8], starts: Ints, delimiter: int
) -> NDArray[np.bool_]:
    """Which lines surely do. The last line is judged by its first cell alone."""
    found = _are_digits(codes[starts])
    if len(starts) > 1 and not found.all():
        block = codes[starts[0] : starts[-1] + 1]
        after_delimiter = (block[:-1] == delimiter) & _are_digits(block[1:])
        found[:-1] |= np.logical_or.reduceat(after_delimiter, starts[:-1] - starts[0])
    return found


def _are_digits(codes: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return (codes >= ord("0")) & (codes <= ord("9"))


def _first_rows(text: Text, end: int) -> list[list[str]]:
    """The first rows that hold a value, up to an offset."""
    found: list[list[str]] = []
    with suppress(InputError):  # the reading proper will report it
        rows = (row.cells for row in takewhile(lambda row: row.end <= end, text.rows()))
        data = (cells for cells in rows if any(map(is_value, cells)) and not is_hashed(cells[0]))
        found.extend(islice(data, _ROWS_SEEN))
    return found


def _joined(sections: list[_Section]) -> list[_Section]:
    """With each section that only goes on after a remark joined to the one before it."""
    joined = sections[:1]
    for section in sections[1:]:
        earlier = joined[-1]
        if _starts_anew(section, earlier):
            joined.append(section)
        else:
            rows = (earlier.rows + section.rows)[:_ROWS_SEEN]
            joined[-1] = replace(earlier, rows=rows, end=section.end, last_line=section.last_line)
    return joined


def _starts_anew(section: _Section, earlier: _Section) -> bool:
    first = section.rows[0]
    if extent(first) == extent(earlier.rows[-1]) == 1:
        # In a lone column, a word is a wrong value unless it repeats the header.
        above = [row.cells for row in earlier.headings]
        return any(row.cells in above for row in section.headings)
    if section.has_header:
        return True
    if earlier.is_settings != section.is_settings:
        data = section if earlier.is_settings else earlier
        return is_value(data.rows[-1][0])
    if is_value(first[0]):
        return any(cells[0] == first[0] for cells in earlier.rows)
    return first == earlier.rows[0]  # a header of years


def _tables_among(sections: list[_Section]) -> list[_Section]:
    """Above the first table, a single row is a title, and so are rows of a single value."""
    # Settings have no header that comes again.
    headers = Counter(section.last_heading for section in sections if section.has_header)
    data = [one for one in sections if not one.is_settings or headers[one.last_heading] > 1]
    widest = max((_count_values(cells) for section in data for cells in section.rows), default=0)
    tables: list[_Section] = []
    for section in data:
        full_rows = sum(_count_values(cells) >= min(widest, 2) for cells in section.rows)
        if full_rows > 1 or (full_rows and tables and section.has_header):
            tables.append(section)
    return tables


def _count_values(cells: list[str]) -> int:
    return sum(map(is_value, cells))


def _span(first: int, last: int) -> str:
    return f"lines {first} to {last}"


def _listed(tables: list[_Section]) -> str:
    """Such as: 2 tables: 1 is 'Run A' (lines 1 to 9), 2 is 'Run B' (lines 10 to 20)."""
    items = []
    for number, table in enumerate(tables[:_MOST_LISTED], 1):
        words = filter(None, table.headings[0].cells if table.headings else table.rows[0])
        title = (" " if table.start.delimiter == SPACE else ", ").join(words)
        items.append(f"{number} is {shown(title)} ({table.span})")
    more = ", and so on" if len(tables) > _MOST_LISTED else ""
    return f"{len(tables):,} tables: {', '.join(items)}{more}"
