"""A table's file as lines of UTF-8, once it is known to be text and within the limits."""

import codecs
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from nnps_bench.common import arrays
from nnps_bench.common.errors import InputError
from nnps_bench.common.files import MAX_LINE, ZIP, as_utf8, count_lines, read_bytes

MAX_COLUMNS = 100_000
_OTHER_FILES = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as xlsx or CSV",
    rb'\s*\{[^{]*"nnps-bench model"': (
        "a saved model, and not a table; evaluate it with: nnps-bench predict MODEL POINTS"
    ),
    rb'\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:(?!.*\}\s*\n[^\s{])': "JSON, and not a table; save it as CSV",
    rb"(?i)\s*<(?:!doctype|html|\?xml)": "a web page or XML, and not a table; save it as CSV",
    rb"%PDF-|PAR1[\0-\x1f]|SQLite format": "not a text file; save its table as CSV",
    rb"BZh\d1AY|\xfd7zXZ|\(\xb5/\xfd|7z\xbc\xaf": "packed, but not with gzip; unpack it first",
}


def read_content(path: Path, source: str) -> bytes:
    return read_bytes(path, longest_line=MAX_LINE, survey=partial(_survey, source))


def _survey(source: str, chunks: Iterator[bytes]) -> None:
    """Refuse other kinds of file, and too many rows."""
    first = next(chunks, b"")
    if first.startswith(ZIP):
        return
    for start, what in _OTHER_FILES.items():
        if re.match(start, first[:2000].removeprefix(codecs.BOM_UTF8)):
            raise InputError(f"{source} is {what}")
    rows = count_lines(first) - 1
    for chunk in chunks:
        if rows > arrays.MAX_ROWS:
            raise InputError(f"{source} has more than the limit of {arrays.MAX_ROWS:,} rows")
        rows += count_lines(chunk)
    arrays.check_rows(rows, source)


def as_lines(content: bytes, source: str, encoding: str | None) -> bytes:
    """UTF-8 with a line feed at the end of each line."""
    content = as_utf8(content, source, encoding)
    if b"\r" in content:
        if re.match(rb"[^\r\n]*\r\r\n", content):  # Windows' line ends, converted once too often
            content = content.replace(b"\r\r\n", b"\n")
        codes = np.frombuffer(content, np.uint8)
        if (codes[1:][codes[:-1] == ord("\r")] == ord("\n")).all():
            content = content.replace(b"\r", b"")  # the same, in a third of the time
        else:
            content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            arrays.check_rows(count_lines(content) - 1, source)  # line ends may have been mixed
    if b"\0" in content:
        # Instruments pad their titles and files with NUL. Other control bytes mean binary data.
        if re.search(rb"[\x01-\x08\x0e-\x1f]", content[:10_000]):
            raise InputError(f"{source} is not a text file: it holds NUL bytes")
        if (unpadded := content.rstrip(b"\0")).endswith(b"\n"):
            content = unpadded
    return content if content.endswith(b"\n") else content + b"\n"


def check_columns(columns: int, line: int, source: str) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{source}, line {line} has {columns:,} columns; the limit is {MAX_COLUMNS:,}"
        )
