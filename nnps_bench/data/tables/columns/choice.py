"""Which column plays which part: those that the user names, and defaults for the others."""

import re
from dataclasses import dataclass

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Notify
from nnps_bench.data.tables.cells import ends_of, is_datetime, is_value, is_word
from nnps_bench.data.tables.layout.layout import Layout
from nnps_bench.data.tables.layout.names import is_numbering, is_unnamed
from nnps_bench.data.tables.options import EXTRAS, ReadOptions, Wanted

_NAME_OF_NUMBERING = re.compile(r"(?i)id|index|row|obs|no\.?|nr\.?|#")
_NAME_OF_TIME = re.compile(r"(?i)time|hour|clock|zeit|uhr|heure|hora|ora\b|tijd|tid\b|utc|hh")
_CLOCK_AT_START = re.compile(r"\d\d?:\d\d")


@dataclass(frozen=True)
class Choice:
    """Indices of columns, from 0."""

    x: int
    y: list[int]  # empty for a sample
    extras: dict[str, int]  # by the field of `Dataset` that each fills, such as "weights"
    where: dict[int, list[str]]  # the values that a row may have in each of these columns
    by: int | None
    replication: int | None
    time_of_day: int | None  # which belongs to the dates of x

    @property
    def of_values(self) -> list[int]:
        clock = [] if self.time_of_day is None else [self.time_of_day]
        return [self.x, *clock, *self.y, *self.extras.values()]

    @property
    def of_labels(self) -> list[int]:
        return [*self.where, *(index for index in (self.by, self.replication) if index is not None)]


def choose_columns(layout: Layout, wanted: Wanted, options: ReadOptions, notify: Notify) -> Choice:
    if wanted.sample and wanted.y:
        raise InputError("--density reads one column, so choose it with --x and leave out --y")
    if _is_titled(layout) and (pair := split_decimal(layout, options)):
        notify(f"{layout.source}: {shown(pair)} is read as two columns, not as one number")

    def find(name: str | None) -> int | None:
        return None if name is None else find_column(layout, name, options)

    x, by, replication = find(wanted.x), find(wanted.by), find(wanted.replication)
    y = list(dict.fromkeys(find_column(layout, name, options) for name in wanted.y))
    extras = {part: index for part in EXTRAS if (index := find(getattr(wanted, part))) is not None}
    where = _conditions(layout, wanted.where, options)
    if replication is not None and replication in (x, *y, by):
        raise InputError(
            f"--replication needs a column of its own, which labels each run or subject; "
            f"{shown(layout.name(replication))} has another part already"
        )

    lacks_y = not (y or wanted.sample)
    taken = {x, *y, *extras.values(), by, replication}
    open_parts = (x is None) + lacks_y
    spare = [index for index in layout.filled if index not in taken]
    # A column of --where serves as x or y only if there is no other.
    if len(others := [index for index in spare if index not in where]) >= open_parts:
        spare = others
    if len(spare) < open_parts:
        could_be_sample = lacks_y and extras.keys() <= {"weights"}
        raise _too_few(layout, len(layout.filled) - len(spare) + open_parts, could_be_sample)

    if x is None:
        x = _sample_column(layout, spare) if wanted.sample else spare[0]
        spare.remove(x)
        if not wanted.sample:
            _check_default_x(layout, x, notify)
    # Where y is still open, one column must be left for it.
    if (clock := time_of_day(layout, x, spare * (len(spare) > lacks_y), notify)) is not None:
        spare.remove(clock)
    if lacks_y:  # the first column is the place of x, and so the last resort for y
        y = [next((index for index in spare if index != layout.filled[0]), spare[0])]
    for index in y:
        _check_own_x(layout, x, index, notify, is_default=wanted.x is None)
    choice = Choice(x, y, extras, where, by, replication, clock)
    is_evident = wanted.sample and layout.numbered and len(layout.filled) == 2
    if open_parts and not is_evident:
        announce_defaults(layout, choice.of_values, choice.of_labels, notify)
    return choice


def time_of_day(layout: Layout, x: int, spare: list[int], notify: Notify) -> int | None:
    """The column beside dates that holds their times. One time a day may be a value, as sunrise."""
    days = list(filter(is_value, layout.cells(x)))
    if not days or any(":" in day or not is_datetime(day) or ends_of(day) for day in days):
        return None
    for index in (index for index in (x + 1, x - 1) if index in spare):
        cells = layout.cells(index)
        is_meant = len(set(days)) < len(days) or _NAME_OF_TIME.match(layout.name(index))
        if is_meant and 2 * sum(bool(_CLOCK_AT_START.match(cell)) for cell in cells) > len(days):
            names = " and ".join(shown(layout.name(one)) for one in (x, index))
            notify(f"{layout.source}: {names} are read as one x, a date with its time of day")
            return index
    return None


def _check_own_x(layout: Layout, x: int, y: int, notify: Notify, *, is_default: bool) -> None:
    """In columns such as X, Y, X, Y, each Y goes with the X before it."""
    stems = [re.sub(r"[\W\d_]+$", "", name).lower() for name in layout.names[: y + 1]]
    if not x < y < len(stems) or not stems[x] or stems[x] == stems[y]:
        return
    own = max(index for index in range(x, y) if stems[index] == stems[x])
    if stems[y] not in stems[x:own] or layout.cells(own) == layout.cells(x):
        return
    message = (
        f"{layout.source} repeats its columns, and the {shown(layout.name(y))} in column {y + 1} "
        f"has its own x in column {own + 1}; fit it on its own, with --x {own + 1} --y {y + 1}"
    )
    if is_default:
        raise InputError(message)
    notify(message)


def find_column(layout: Layout, name: str, options: ReadOptions) -> int:
    if (index := layout.find(name)) is not None:
        return index
    names = [name for name in layout.names if name][:30]
    hint = "" if name.isascii() else " (garbled names need --encoding)"
    if _is_titled(layout) and split_decimal(layout, options):
        hint = ", or give --decimal , if it is one column with decimal commas"
    raise InputError(
        f"{layout.source} has no column {shown(name)}; choose from "
        f"{', '.join([*names, f'the numbers 1 to {layout.width}'])}{hint}"
    )


def announce_defaults(layout: Layout, values: list[int], labels: list[int], notify: Notify) -> None:
    """Say which columns are read, if others could have been meant."""
    used = {*values, *labels}
    if layout.row_names and 0 not in used:
        notify(f"{layout.source}: column 1 is taken for row names; --x 1 overrides it")
    if not used.issuperset(layout.filled):
        names = ", ".join(shown(layout.name(index)) for index in values)
        notify(f"{layout.source} has {len(layout.filled)} columns; using {names}")


def split_decimal(layout: Layout, options: ReadOptions) -> str | None:
    """A row such as 1,5, if the file could be one column with decimal commas."""
    if layout.body.delimiter != "," or options.delimiter or options.decimal:
        return None
    rows = [row.cells for row in layout.sample if any(map(is_value, row.cells))]
    number = r"[-+−]?(?:\d+|\d{1,3}(?:[. ]\d{3})+)(?:,\d+(?:[eE][-+]?\d+)?)?"
    if not all(re.fullmatch(number, ",".join(cells)) for cells in rows):
        return None
    return next((",".join(cells) for cells in rows if len(cells) > 1), None)


def _is_titled(layout: Layout) -> bool:
    """Whether a line stands above the data that does not name two columns."""
    return layout.body.offset > 0 and len(layout.names) < 2


def _conditions(
    layout: Layout, conditions: tuple[str, ...], options: ReadOptions
) -> dict[int, list[str]]:
    allowed: dict[int, list[str]] = {}
    for text in conditions:
        signs = [place for place, letter in enumerate(text) if letter == "=" and place > 0]
        if not signs:
            raise InputError(f"--where takes COLUMN=VALUE, such as site=A, not {shown(text)}")
        # Both the name and the value may hold an equals sign.
        sign = next((place for place in signs if layout.named(text[:place])), signs[0])
        index = find_column(layout, text[:sign].strip(), options)
        allowed.setdefault(index, []).append(text[sign + 1 :].strip())
    return allowed


def _too_few(layout: Layout, needed: int, could_be_sample: bool) -> InputError:
    cure = "if they were not told apart, give --delimiter"
    if could_be_sample and needed == len(layout.filled) + 1:
        cure = f"for the density of a sample, give --density; or add a column for x, or, {cure}"
    return InputError(
        f"{layout.source} has {len(layout.filled)} column(s), and {needed} are needed; {cure}"
    )


def _sample_column(layout: Layout, spare: list[int]) -> int:
    """The first column of numbers or dates that does not just count the rows."""
    for index in spare:
        cells = layout.cells(index)
        has_values = sum(map(is_value, cells)) > sum(map(is_word, cells))
        is_label = index == 0 and is_unnamed(layout.names)
        if has_values and not is_numbering(cells) and not is_label:
            return index
    return spare[-1]


def _check_default_x(layout: Layout, x: int, notify: Notify) -> None:
    """A sample that was saved with its row numbers looks like x and y, but is no curve."""
    if x == 0 and layout.numbered:
        raise InputError(
            f"{layout.source}: column 1 only numbers the rows; for the density of the values "
            "beside it, give --density, or to fit them against the row numbers, give --x 1"
        )
    is_counter = _NAME_OF_NUMBERING.fullmatch(layout.name(x)) and is_numbering(layout.cells(x))
    if is_counter and len(layout.filled) == 2:
        notify(
            f"{layout.source}: {shown(layout.name(x))} numbers the rows, and is taken for x; "
            "for the density of the values beside it, give --density"
        )
