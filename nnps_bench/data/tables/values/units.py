"""A unit that is written in each cell of a column, as in 3.5%, $12 or 600 s."""

import re
from collections import Counter
from dataclasses import replace

import pyarrow.compute as pc

from nnps_bench.common.types import Notify
from nnps_bench.data.tables.cells import TIME_WORD, is_value, unit_of
from nnps_bench.data.tables.columns.column import Column, as_numpy, matching
from nnps_bench.data.tables.rows import SAMPLE
from nnps_bench.data.tables.values.advice import ONE_UNIT, why_no_number

_GAP = "[ \xa0\u202f\u2009]*"


def without_unit(column: Column, notify: Notify) -> Column:
    """Take off the unit that most of the first cells have. Every cell but a 0 must have it."""
    first = column.cells[:SAMPLE].to_pylist()
    if set(first) == {"0"}:
        first = column.where(~matching(column.cells, "0")).cells[:SAMPLE].to_pylist()
    units = Counter(unit_of(cell) for cell in first if cell != "0" and is_value(cell))
    unit = max(units, key=units.__getitem__, default="")
    if not unit:
        return column

    spelled = re.escape(unit) + ("s?" if re.fullmatch(TIME_WORD, unit) else "")
    before_or_after = f"^([-+−–]?){spelled}{_GAP}|([\\d.,]){_GAP}{spelled}$"
    cells = pc.replace_substring_regex(column.cells, before_or_after, r"\1\2", max_replacements=1)
    has_unit = ~as_numpy(pc.equal(cells, column.cells))
    example = int(has_unit.argmax())

    def problem(index: int) -> str:
        if is_value(column.cell(index)):
            return f"has another unit than line {column.lines[example]}; {ONE_UNIT}"
        return why_no_number(column, index)

    column.refuse(~has_unit & ~matching(cells, "0"), problem)
    bare = replace(column, cells=cells)
    notify(f"{column.place(example)} is read as {bare.cell(example)}, in the unit {unit}")
    return bare
