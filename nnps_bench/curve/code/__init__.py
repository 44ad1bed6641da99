"""A fitted curve as source text that needs no library. Each target has a file of its own."""

from collections.abc import Callable

from nnps_bench.common.errors import one_of
from nnps_bench.curve.code import c, excel, python, sql, table
from nnps_bench.curve.code.piecewise import Piecewise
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
