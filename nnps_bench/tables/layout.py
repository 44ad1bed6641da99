"""Where a table's data begin, and which columns it has."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from nnps_bench._errors import InputError, shown
from nnps_bench._types import Ints
from nnps_bench.tables.cells import extent, is_hashed, is_value, is_word
from nnps_bench.tables.header import Top, find_top
from nnps_bench.tables.rows import SHEET, SPACE, ReadOptions, Row, Text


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
    labelled: bool  # whether it holds words
    is_comment: Callable[[list[str]], bool]
    notices: list[str]

    def name(self, index: int) -> str:
        return "".join(self.names[index : index + 1]) or f"column {index + 1}"

    def named(self, wanted: str) -> list[int]:
        """The columns with this name, or failing that with this name in any case."""
        for names in (self.names, *self.aliases):
            for fold in (str, str.casefold):
                if found := [i for i, n in enumerate(names) if fold(n) == fold(_tidy(wanted))]:
                    return found
        return []

    def find(self, wanted: str) -> int | None:
        """The index of a column, from its name or its number from 1."""
        if len(found := self.named(wanted)) > 1:
            raise InputError(
                f"{self.body.source} has {len(found)} columns {shown(wanted)}; use a number"
            )
        digits = wanted.removeprefix("column ")  # as messages call one without a name
        number = int(digits) if digits.isdecimal() and len(digits) < 9 else 0
        # Where pandas has named the columns 0, 1, 2, a number still means the place.
        if found and not (number and self.names[:2] == ["", "0"]):
            return found[0]
        return number - 1 if 1 <= number <= self.width else None


def find_layout(text: Text, options: ReadOptions, known: Sequence[str]) -> Layout:
    """`known` are names that the header is expected to hold."""
    sample = _sample(text, options.marks)
    is_comment = partial(_is_comment, _labelled_width(sample))
    above, head, guess = _top(text, sample, is_comment, options.header, known)
    rows = [row for row in sample[len(above) :] if not is_comment(row.cells)]
    if not rows:
        unsaved = text.delimiter == SHEET and any(row.cells[-1][:1] == "=" for row in sample)
        cure = "; its formulas have no saved values, so save it from a spreadsheet program"
        raise InputError(f"{text.source} has no rows of numbers{cure * unsaved}")
    body = text.after(above[-1]) if above else text
    data = [row.cells for row in rows if any(map(is_value, row.cells))] or [rows[0].cells]
    usual = _commonest(map(extent, data))
    names, doubt = _aligned_names(head, rows, usual, body, options.header) if head else ([], "")

    width = usual if text.delimiter == SPACE else len(names) or _commonest(map(len, data))
    if text.delimiter == SHEET:
        width = max(width, *(extent(row.cells) for row in rows))
    valued = min(width, max(_valued(cells) for cells in data if extent(cells) == usual))
    filled = _filled(body, [names, *data], width)
    labels = [cells[0] for cells in data]
    labelled = 2 * sum(map(is_word, labels)) > len(labels)
    row_names = False
    if head and len(filled) > 2 and names[:1] == [""]:
        is_short = len(head.cells) < len(names)
        row_names = is_short or labelled or _is_numbering(labels, gaps=valued > 2)

    titles = [row for row in above if row is not head or not names]
    aliases = [_names(r.cells, text.delimiter) for r in titles[-3:] if len(r.cells) == width > 1]
    skipped = ""
    if titles and options.header is None:
        lines = lines_named([row.line for row in titles])
        header = f", and took {shown(', '.join(names))} as the header" * bool(names)
        skipped = f"{text.source}: skipped {lines} above the data{header}"
    return Layout(
        body=body,
        sample=rows,
        names=names,
        aliases=aliases if names else [],
        width=width,
        valued=valued,
        filled=filled[1:] if row_names else filled,
        row_names=row_names,
        labelled=labelled,
        is_comment=is_comment,
        notices=list(filter(None, (skipped, guess, doubt))),
    )


def _sample(text: Text, marks: Sequence[str]) -> list[Row]:
    """The first rows, in which the user's own words for no value count as none."""
    words = {mark.lower() for mark in marks if is_word(mark)}
    return [
        row._replace(cells=["NA" if cell.lower() in words else cell for cell in row.cells])
        for row in text.sample()
    ]


def _commonest(sizes: Iterable[int]) -> int:
    return Counter(sizes).most_common(1)[0][0]


def _aligned_names(
    head: Row, rows: list[Row], usual: int, body: Text, header: int | None
) -> tuple[list[str], str]:
    """A name for each column, or none if the row is a title after all; and any notice."""
    names = _names(head.cells, body.delimiter)
    is_short = len(names) == usual - 1
    if is_short and _has_row_names(head, rows, body.delimiter, header):
        return ["", *names], ""
    if body.delimiter != SPACE or len(names) == usual:
        return names, ""
    if len(names) > usual and (header or _has_note(body, usual, len(names))):
        return names, ""
    if is_short and is_value(rows[0].cells[-1]) and _is_numbering([row.cells[0] for row in rows]):
        return [], (
            f"{body.source}: if line {head.line} names the columns after a first one of row "
            f"numbers, give --header {head.line}"
        )
    return [], ""  # between spaces, words that do not line up with the columns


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


def _valued(cells: list[str]) -> int:
    return extent(["" if is_word(cell) else cell for cell in cells])


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).replace("\0", " ").split())


def _names(cells: list[str], delimiter: str) -> list[str]:
    first = cells[0].lstrip("# ") or ("" if delimiter == SPACE else cells[0])
    names = cells[1:] if cells[0] and not first else [first, *cells[1:]]
    return list(map(_tidy, names))


def _is_numbering(cells: list[str], *, gaps: bool = True) -> bool:
    """Counts up from 0 or 1, with `gaps` even if a few rows were deleted or added."""
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 12]
    steps = [b - a for a, b in pairwise(numbers)]
    is_run = steps.count(1) >= (0.8 if gaps else 1) * (len(cells) - 1)
    return bool(numbers) and numbers[0] <= 1 and is_run


def _has_row_names(head: Row, rows: list[Row], delimiter: str, header: int | None) -> bool:
    """Whether a header is one name short as R writes it, with none for the rows' names."""
    labels = [row.cells[0] for row in rows]
    if len(set(labels)) < len(labels) or len(head.cells) < 2 - head.quoted:
        return False
    if (head.quoted and rows[0].quoted) or all(map(is_word, labels)):
        return True
    # Between commas and spaces, a decimal comma or a title would look just the same.
    return _is_numbering(labels) and (delimiter in "\t;|" or bool(header and delimiter == SPACE))


def _later(body: Text) -> Iterator[list[str]]:
    """All rows, for what the sample cannot rule out: a late row must count as an early one."""
    return (row.cells for row in body.rows() if row.cells and not is_hashed(row.cells[0]))


def _has_note(body: Text, usual: int, names: int) -> bool:
    """Whether any row fills the optional columns that a header between spaces may name."""
    if not re.compile(rb"[^-+\d\s.,:eE]").search(body.content, body.offset):
        return False
    return any(len(cells) >= names and _valued(cells) == usual for cells in _later(body))


def _filled(body: Text, rows: list[list[str]], width: int) -> list[int]:
    filled = {i for cells in rows for i, cell in enumerate(cells[:width]) if cell}
    second = [*sorted(filled), width, width][1]
    if skipped := set(range(second)) - filled:  # they decide which the first two columns are
        for cells in _later(body):
            if any(cells[i] for i in skipped if i < len(cells)):
                filled |= {i for i in skipped if i < len(cells) and is_value(cells[i])}
    return sorted(filled)


def lines_named(numbers: Sequence[int] | Ints) -> str:
    more = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:10]))}{more}"
