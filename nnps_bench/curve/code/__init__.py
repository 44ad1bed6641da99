"""A fitted curve as source text that needs no library. Each target has a file of its own."""

import zipfile
from collections.abc import Callable
from pathlib import Path

from nnps_bench.common.errors import one_of
from nnps_bench.common.writing import begins_with
from nnps_bench.curve.code import c, excel, python, sql, table
from nnps_bench.curve.code.piecewise import SIGNATURE, Piecewise
from nnps_bench.curve.record import FitRecord

TARGETS: dict[str, Callable[[Piecewise], str]] = {
    "c": c.source,
    "sql": sql.source,
    "python": python.source,
    "excel": excel.source,
    "table": table.source,
}


def source(curve: FitRecord, target: str, name: str) -> str:
    return TARGETS[one_of("target", target, TARGETS)](Piecewise.of(curve, name))


def is_written_code(path: Path) -> bool:
    """Whether a file is one that any target has written."""
    if not zipfile.is_zipfile(path):
        return begins_with(path, f"[^\n]*{SIGNATURE}|from,to,origin,c0,")
    with zipfile.ZipFile(path) as book:
        texts = {"xl/sharedStrings.xml", "xl/worksheets/sheet1.xml"} & {*book.namelist()}
        return any(SIGNATURE.encode() in book.open(name).read(2**13) for name in texts)
