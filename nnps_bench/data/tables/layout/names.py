"""The names of a table's columns, and whether its first column only names the rows."""

import re
import unicodedata
from itertools import pairwise

from nnps_bench.data.tables.cells import extent, is_value, is_word
from nnps_bench.data.tables.rows import SPACE, Row, Text

# What pandas and R call a column without a name, after reading a file and saving it again.
_UNNAMED = ("", "Unnamed: 0", "...1", "rownames")
_ROW_NUMBER = re.compile(r"0|[1-9]\d{0,7}")
_YEAR_OR_DATE = re.compile(r"(?:1[89]|2[01])\d\d(?:\d\d)*")


def tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).replace("\0", " ").split())


def names_in(cells: list[str], delimiter: str) -> list[str]:
    """A row as names, without the # that makes a comment of it."""
    first, *others = cells
    if bare := first.lstrip("# "):
        names = [bare, *others]
    elif first and delimiter == SPACE:  # the # stands alone, and is no column
        names = others
    else:
        names = cells
    return list(map(tidy, names))


def aligned_names(
    header: Row, rows: list[Row], usual: int, body: Text, *, is_given: bool
) -> tuple[list[str], str]:
    """A name for each column, or none if the row is a title after all; and any notice.

    `usual` is the number of cells in most rows, and `is_given` whether --header named the row.
    """
    names = names_in(header.cells, body.delimiter)
    is_one_short = len(names) == usual - 1
    if is_one_short and _omits_row_names(header, rows, body.delimiter, is_given):
        return ["", *names], ""
    if body.delimiter != SPACE or len(names) == usual:
        return names, ""
    # Between spaces, words that do not line up with the columns are likely a title.
    if len(names) > usual and (is_given or _has_optional_columns(body, usual, len(names))):
        return names, ""
    first_cells = [row.cells[0] for row in rows]
    if is_one_short and is_value(rows[0].cells[-1]) and is_numbering(first_cells):
        return [], (
            f"{body.source}: if line {header.line} names the columns after a first one of row "
            f"numbers, give --header {header.line}"
        )
    return [], ""


def is_unnamed(names: list[str]) -> bool:
    """Whether there is a header, and it has no name for the first column."""
    return bool(names) and names[0] in _UNNAMED


def is_numbering(cells: list[str], *, gaps: bool = True) -> bool:
    """Counts up from 0 or 1, with `gaps` even if a few rows were deleted or added."""
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 12]
    steps = [b - a for a, b in pairwise(numbers)]
    is_run = steps.count(1) >= (0.8 if gaps else 1) * (len(cells) - 1)
    return bool(numbers) and numbers[0] <= 1 and is_run


def were_row_numbers(cells: list[str], *, quoted: bool, in_order: bool) -> bool:
    """Whether whole numbers are what sorting or picking rows leaves of their numbers.

    The steps of an x, as in 0, 1, 5, 10, never shrink. Numbers `in_order` count only on request.
    """
    if not all(map(_ROW_NUMBER.fullmatch, cells)) or all(map(_YEAR_OR_DATE.fullmatch, cells)):
        return False
    steps = [b - a for a, b in pairwise(dict.fromkeys(map(int, cells)))]
    if min(steps, default=0) < 0 < max(steps) or set(steps) == {-1}:
        return True
    is_cut_from_r = quoted and set(steps) == {1}
    return in_order and (is_cut_from_r or steps != sorted(steps))


def columns_before_words(cells: list[str]) -> int:
    """The number of cells up to the last that is not a word."""
    return extent(["" if is_word(cell) else cell for cell in cells])


def _omits_row_names(header: Row, rows: list[Row], delimiter: str, is_given: bool) -> bool:
    """Whether a header is one name short as R writes it, with none for the rows' names."""
    labels = [row.cells[0] for row in rows]
    could_be_title = len(header.cells) == 1 and not header.quoted
    if could_be_title or len(set(labels)) < len(labels):
        return False
    if (header.quoted and rows[0].quoted) or all(map(is_word, labels)):
        return True
    # Between commas and spaces, a decimal comma or a title would look just the same.
    return is_numbering(labels) and (delimiter in "\t;|" or (is_given and delimiter == SPACE))


def _has_optional_columns(body: Text, usual: int, names: int) -> bool:
    """Whether any row has words in the further columns that a header between spaces names."""
    if not re.compile(rb"[^-+\d\s.,:eE]").search(body.content, body.offset):
        return False
    return any(
        len(cells) >= names and columns_before_words(cells) == usual for cells in body.all_cells()
    )
