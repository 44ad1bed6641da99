"""What the user says about a table: how it is written, and which parts of it to read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from nnps_bench.common.arrays import MAX_ROWS
from nnps_bench.common.dates import ORDERS
from nnps_bench.common.errors import InputError, one_of, shown, whole

EXTRAS = ("weights", "errors", "exposure", "trials")  # each fills the `Dataset` field of its name
COLUMN_KEYS = ("x", "y", *EXTRAS, "where", "by", "replication")


@dataclass(frozen=True)
class Wanted:
    """The columns and rows to read. A column is given by its name, or by its number from 1."""

    x: str | None = None  # by default the first column that has no other part
    y: tuple[str, ...] = ()  # a curve for each; by default the next column
    extras: dict[str, str] = field(default_factory=dict)  # the column for any of EXTRAS
    where: tuple[str, ...] = ()  # "COLUMN=VALUE": any of a column's values, in all such columns
    by: tuple[str, ...] = ()  # a curve for each combination of labels in these columns
    sample: bool = False  # x holds draws whose density is wanted, and there is no y
    replication: str | None = None  # labels that are equal for the rows of one run or subject
    periodic: bool = False  # x may come round again, as times of day do

    @classmethod
    def of(cls, values: Mapping[str, Any], *, sample: bool = False) -> "Wanted":
        """From the options of a command or the keys of a suite, among which may be others."""
        stated = {key: value for key, value in values.items() if value is not None}
        columns: dict[str, Any] = {k: _text(k, stated[k]) for k in {*stated} & {"x", "replication"}}
        columns["extras"] = {key: _text(key, stated[key]) for key in EXTRAS if key in stated}
        where = stated.get("where", ())
        if isinstance(where, dict):  # a suite's table, such as {site = "A", year = [2001, 2002]}
            where = [f"{key}={one}" for key, own in where.items() for one in _texts("where", own)]
        columns |= {key: _texts(key, stated.get(key, ())) for key in ("y", "by")}
        periodic = stated.get("ends") == "periodic"
        return cls(**columns, where=_texts("where", where), sample=sample, periodic=periodic)


def _text(key: str, value: Any) -> str:
    if isinstance(value, list | tuple | dict):
        raise InputError(f"{key} takes a text or a number, not {shown(value)}")
    return str(value)


def _texts(key: str, values: Any) -> tuple[str, ...]:
    if values == []:
        raise InputError(f"{key} is an empty list; give it a value, or leave it out")
    several = values if isinstance(values, list | tuple) else [values]
    return tuple(dict.fromkeys(_text(key, value) for value in several))


@dataclass(frozen=True)
class ReadOptions:
    """What settles an ambiguous file. None means that the file must make it clear."""

    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header: int | None = None  # the line that names the columns, or 0 for none
    missing: tuple[str, ...] = ()  # the user's own marks of a missing value
    table: int | None = None  # which of the file's tables to read, from 1

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "ReadOptions":
        """From the options of a command or the keys of a suite, among which may be others."""
        given: dict[str, Any] = {
            key: str(values[key]) for key in cls.__dataclass_fields__ if values.get(key) is not None
        }
        for key in given.keys() & {"header", "table"}:
            given[key] = whole(key, values[key], int(key == "table"), MAX_ROWS)
        one_of("decimal mark", given.get("decimal", "."), (".", ","))
        one_of("date order", given.get("date_order", "dmy"), ORDERS)
        marks = values["missing"] if "missing" in given and values["missing"] != [] else ()
        marks = marks.split(",") if isinstance(marks, str) else marks
        given["missing"] = tuple(mark.strip() for mark in _texts("missing", marks))
        return cls(**given)

    def given(self, *keys: str) -> list[str]:
        """Those of these options that are set."""
        return [key for key in keys if getattr(self, key) is not None]
