"""The quick way to split a block of rows. It declines whenever a row might need a rule."""

import codecs
import csv

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from nnps_bench.common.files import count_lines
from nnps_bench.common.types import Ints
from nnps_bench.data.tables.columns.column import Cells, as_numpy
from nnps_bench.data.tables.content.text import MAX_COLUMNS
from nnps_bench.data.tables.rows import SHEET, SPACE

_WHITE = "".join(filter(str.isspace, map(chr, range(0x3001))))  # what `str.strip` removes


def split_block(block: bytes, delimiter: str, width: int, indices: list[int]) -> list[Cells] | None:
    """The chosen columns, if each line is one row with the same cells and no comment or blank."""
    delimiter = "," if delimiter == SHEET else delimiter
    if delimiter == SPACE:
        squeezed = _squeezed(block)
        if b'"' in block and squeezed != block:
            return None  # the spaces may have been inside quotes
        block = squeezed
    elif b'"' in block and b' "' in block:
        return None  # Arrow takes a quotation mark after a space for text
    if not delimiter.isascii() or block.startswith(codecs.BOM_UTF8) or _has_long_line(block):
        return None
    try:
        size = len(next(csv.reader([block[: block.index(b"\n")].decode()], delimiter=delimiter)))
    except csv.Error:
        return None
    if not max(indices) < size <= MAX_COLUMNS or (delimiter == SPACE and size != width):
        return None

    surplus = range(width, size)
    may_comment = [0] * (b"#" in block)
    columns = _parsed(block, delimiter, size, sorted({*indices, *surplus, *may_comment}))
    if columns is None or any(_lengths(columns[index]).any() for index in surplus):
        return None
    if may_comment and pc.any(pc.starts_with(columns[0], "#")).as_py():
        return None
    chosen = [columns[index] for index in indices]
    may_be_blank = sum(map(_lengths, chosen)) == 0
    return None if np.any(may_be_blank) else chosen


def _parsed(block: bytes, delimiter: str, size: int, wanted: list[int]) -> dict[int, Cells] | None:
    names = [str(index) for index in wanted]
    quoted = b'"' in block
    if quoted:  # a quotation mark that is left open swallows this row, and the count shows it
        block += delimiter.join("0" * size).encode() + b"\n"
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(
                use_threads=False,
                block_size=len(block) + 1,
                column_names=list(map(str, range(size))),
            ),
            arrow_csv.ParseOptions(
                delimiter=delimiter,
                quote_char=quoted and '"',
                newlines_in_values=quoted,
                ignore_empty_lines=False,
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False,
                include_columns=names,
                column_types=dict.fromkeys(names, pa.string()),
            ),
        )
    except pa.ArrowInvalid:
        return None
    if quoted and table.num_rows != count_lines(block):
        return None
    columns = {int(name): table[name].chunk(0)[: table.num_rows - quoted] for name in names}
    # As signed bytes, all white space and all that is not ASCII comes before "!".
    unseen = np.count_nonzero(np.frombuffer(block, np.int8) < ord("!"))
    if unseen == table.num_rows * (size if delimiter < "!" else 1):
        return columns
    return {index: pc.utf8_trim(cells, _WHITE) for index, cells in columns.items()}


def _lengths(cells: Cells) -> Ints:
    return as_numpy(pc.binary_length(cells))


def _has_long_line(block: bytes) -> bool:
    """Whether a cell might be longer than the careful way allows."""
    step = csv.field_size_limit() // 2
    return any(block.find(b"\n", at, at + step) < 0 for at in range(0, len(block), step))


def _squeezed(block: bytes) -> bytes:
    """With one space between cells, and none at the ends of a line."""
    codes = np.frombuffer(b"\n" + block.replace(b"\t", b" "), np.uint8)
    space = codes == ord(" ")
    needless = space[1:] & (space[:-1] | (codes[:-1] == ord("\n")))
    return bytes(codes[1:][~needless]).replace(b" \n", b"\n")
