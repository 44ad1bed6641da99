"""Which column plays which part: those that the user names, and defaults for the others."""

import re

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Notify
from nnps_bench.data.tables.cells import count_values, is_word, kind_of
from nnps_bench.data.tables.layout import Layout
from nnps_bench.data.tables.options import Wanted

_NAME_OF_TIME = re.compile(r"(?i)time|hour|clock|zeit|uhr|heure|hora|ora\b|tijd|tid\b|utc|hh")


class Choice:
    """The indices of the columns, from 0."""

    def __init__(self, layout: Layout, wanted: Wanted, notify: Notify) -> None:
        if wanted.sample and wanted.y:
            raise InputError("--density reads one column, so choose it with --x and leave out --y")

        def find(*names: str | None) -> list[int]:
            return list(dict.fromkeys(find_column(layout, n) for n in names if n is not None))

        x, self.y, self.by = find(wanted.x), find(*wanted.y), find(*wanted.by)
        self.extras = {part: find_column(layout, name) for part, name in wanted.extras.items()}
        self.where, self.replication = _conditions(layout, wanted.where), find(wanted.replication)
        if {*self.replication} & {*x, *self.y, *self.by}:
            cause = f"{shown(wanted.replication)} has another part already"
            raise InputError(f"--replication needs a column of its own, for its labels; {cause}")
        taken = {*x, *self.y, *self.extras.values(), *self.by, *self.replication}
        lacks_y = not (self.y or wanted.sample)
        open_parts, spare = (not x) + lacks_y, [i for i in layout.filled if i not in taken]
        # A column of --where serves as x or y only if there is no other.
        if len(others := [index for index in spare if index not in self.where]) >= open_parts:
            spare = others
        if (lacking := open_parts - len(spare)) > 0:
            has = f"{layout.source} has {len(layout.filled)} column(s), and needs {lacking} more"
            sample = "for a sample's density, give --density; or add a column for x; " * lacks_y
            raise InputError(f"{has}; {sample}if they were not told apart, give --delimiter")
        if lacks_y and not x and [_has_dates(layout, i) for i in spare[:2]] == [False, True]:
            x = [spare[1]]  # only x can hold dates
        self.x = x[0] if x else _sample_column(layout, spare) if wanted.sample else spare[0]
        if self.x == 0 and layout.row_names and not (x or wanted.sample):
            cure = "for the density of the other, give --density, or to use it as x, give --x 1"
            raise InputError(f"{layout.source}: column 1 only numbers the rows; {cure}")
        spare = [index for index in spare if index != self.x]
        # The times of day that belong to the dates of x. One column must be left for y.
        self.clock = clock_column(layout, self.x, spare * (len(spare) > lacks_y))
        if lacks_y:  # the first column is the place of x, and so the last resort for y
            self.y = [min(set(spare) - {*self.clock}, key=lambda i: (i == layout.filled[0], i))]
        for index in [] if x else self.y:
            _check_own_x(layout, self.x, index)
        self.unused = sorted(set(range(layout.width)) - taken - {self.x, *self.y, *self.clock})
        others = self.unused[layout.row_names and layout.width == 2 :]
        if open_parts and any(index not in self.where and layout.first(index) for index in others):
            names = ", ".join(shown(layout.name(index)) for index in (self.x, *self.y))
            notify(f"{layout.source} has more columns; using {names}, unless --x or --y is given")


def find_column(layout: Layout, name: str) -> int:
    """The index of a column, from its name or its number from 1."""
    if len(found := layout.named(name)) > 1:
        raise InputError(f"{layout.source} has {len(found)} columns {shown(name)}; use a number")
    digits = name.removeprefix("column ")  # as messages call one without a name
    is_number = digits.isdecimal() and len(digits) < 9 and 1 <= int(digits) <= layout.width
    # Where pandas has named the columns 0, 1, 2, a number still means the place.
    if found and not (is_number and layout.names[:2] == ["", "0"]):
        return found[0]
    if is_number:
        return int(digits) - 1
    choices = ", ".join([*filter(None, layout.names[:30]), f"the numbers 1 to {layout.width}"])
    cure = "--header or --delimiter" if name.isascii() else "--encoding"
    raise InputError(
        f"{layout.source} has no column {shown(name)}; choose from {choices}, or give {cure}"
    )


def check_lone_column(layout: Layout) -> None:
    """Where one column is enough, a file of rows such as 1,5 may have one or two."""
    rows = [",".join(row) for row in layout.sample if count_values(row)]
    is_open = layout.grid.separator == "," and layout.width > 1 and len(layout.names) < 2
    if is_open and all(re.fullmatch(r"-?(?:\d+|\d+\.\d{3})(?:,\d+)?", row) for row in rows):
        cure = "could be one number or two columns; give --decimal , or --x 1"
        raise InputError(f"{layout.source}: {shown(max(rows, key=len, default=''))} {cure}")


def _has_dates(layout: Layout, index: int) -> bool:
    return "datetime" in map(kind_of, layout.first(index)[:5])


def clock_column(layout: Layout, x: int, spare: list[int]) -> list[int]:
    """The column beside dates that holds their times. One time a day may be a value, as sunrise."""
    days = layout.first(x)
    if not _has_dates(layout, x) or any(":" in day for day in days):
        return []
    for index in (index for index in (x + 1, x - 1) if index in spare):
        clocks = sum(bool(re.match(r"\d\d?:\d\d", cell)) for cell in layout.first(index))
        is_meant = len(set(days)) < len(days) or _NAME_OF_TIME.match(layout.name(index))
        if is_meant and 2 * clocks > len(days):
            return [index]
    return []


def _check_own_x(layout: Layout, x: int, y: int) -> None:
    """In columns such as X, Y, X, Y, each Y goes with the X before it."""
    stems = [re.sub(r"[\W\d_]+$", "", name).lower() for name in layout.names[: y + 1]]
    if not x < y < len(stems) or not stems[x] or stems[x] == stems[y]:
        return
    own = max(index for index in range(x, y) if stems[index] == stems[x])
    if stems[y] in stems[x:own] and layout.first(own) != layout.first(x):
        raise InputError(
            f"{layout.source} repeats its columns, and the {shown(layout.name(y))} in column "
            f"{y + 1} has its own x; fit it on its own, with --x {own + 1} --y {y + 1}"
        )


def _conditions(layout: Layout, conditions: tuple[str, ...]) -> dict[int, list[str]]:
    allowed: dict[int, list[str]] = {}
    for text in conditions:
        signs = [place for place, letter in enumerate(text) if letter == "=" and place > 0]
        if not signs:
            raise InputError(f"--where takes COLUMN=VALUE, such as site=A, not {shown(text)}")
        # Both the name and the value may hold an equals sign.
        sign = next((place for place in signs if layout.named(text[:place])), signs[0])
        allowed.setdefault(find_column(layout, text[:sign].strip()), []).append(text[sign + 1 :])
    return allowed


def _sample_column(layout: Layout, spare: list[int]) -> int:
    """The first column of numbers or dates that does not just count the rows."""
    check_lone_column(layout)
    for index in spare:
        cells = layout.first(index)
        counts = any(cells == [str(start + i) for i in range(len(cells))] for start in (0, 1))
        is_label = index == 0 and layout.names[:1] == [""]
        if count_values(cells) > sum(map(is_word, cells)) and not counts and not is_label:
            return index
    return spare[-1]
