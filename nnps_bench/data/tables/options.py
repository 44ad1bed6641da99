"""What the user says about a table: how it is written, and which parts of it to read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from nnps_bench.common.arrays import MAX_ROWS
from nnps_bench.common.errors import InputError, shown, whole

EXTRAS = ("weights", "errors", "exposure", "trials")  # each fills the `Dataset` field of its name
COLUMN_KEYS = ("x", "y", *EXTRAS, "where", "by", "replication")


@dataclass(frozen=True)
class Wanted:
    """The columns and rows to read. A column is given by its name, or by its number from 1."""

    x: str | None = None  # by default the first column that has no other part
    y: tuple[str, ...] = ()  # a curve for each; by default the next column
    weights: str | None = None
    errors: str | None = None  # the standard error of each y
    exposure: str | None = None  # what each y was counted over
    where: tuple[str, ...] = ()  # "COLUMN=VALUE": any of a column's values, in all such columns
    by: str | None = None  # a curve for each label in this column
    sample: bool = False  # x holds draws whose density is wanted, and there is no y
    trials: str | None = None  # of which each y is the successes
    replication: str | None = None  # labels that are equal for the rows of one run or subject

    @classmethod
    def of(cls, values: Mapping[str, Any], *, sample: bool = False) -> "Wanted":
        """From the options of a command or the keys of a suite, among which may be others."""
        stated = {key: value for key, value in values.items() if value is not None}
        single = [key for key in COLUMN_KEYS if key in stated and key not in ("y", "where")]
        columns: dict[str, Any] = {key: _text(key, stated[key]) for key in single}
        where = stated.get("where", ())
        if isinstance(where, dict):  # a suite's table, such as {site = "A", year = [2001, 2002]}
            where = [f"{key}={one}" for key, own in where.items() for one in _texts("where", own)]
        y = tuple(dict.fromkeys(_texts("y", stated.get("y", ()))))
        return cls(**columns, y=y, where=_texts("where", where), sample=sample)


def _text(key: str, value: Any) -> str:
    if isinstance(value, list | tuple | dict):
        raise InputError(f"{key} takes a text or a number, not {shown(value)}")
    return str(value)


def _texts(key: str, values: Any) -> tuple[str, ...]:
    if values == []:
        raise InputError(f"{key} is an empty list; give it a value, or leave it out")
    several = values if isinstance(values, list | tuple) else [values]
    return tuple(_text(key, value) for value in several)


@dataclass(frozen=True)
class ReadOptions:
    """What settles an ambiguous file. None means that the file must make it clear."""

    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header: int | None = None  # the line that names the columns, or 0 for none
    missing: str | float | Iterable[str | float] | None = None  # such as "-999,n.d."
    table: int | None = None  # which of the file's tables to read, from 1

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "ReadOptions":
        """From the options of a command or the keys of a suite, among which may be others."""
        given: dict[str, Any] = {
            key: str(values[key]) for key in cls.__dataclass_fields__ if values.get(key) is not None
        }
        if "header" in given:
            given["header"] = whole("header", values["header"], 0, MAX_ROWS)
        if "table" in given:
            given["table"] = whole("table", values["table"], 1, MAX_ROWS)
        if "missing" in given:
            given["missing"] = cls(missing=values["missing"]).marks
        return cls(**given)

    def given(self, *keys: str) -> list[str]:
        """Those of these options that are set."""
        return [key for key in keys if getattr(self, key) is not None]

    @property
    def marks(self) -> tuple[str, ...]:
        """The user's own marks of a missing value."""
        marks: Any = self.missing.split(",") if isinstance(self.missing, str) else self.missing
        if not isinstance(marks, list | tuple):
            marks = [] if marks is None else [marks]
        if any(isinstance(mark, bool) or not isinstance(mark, str | int | float) for mark in marks):
            raise InputError(f"missing must be a text, a number or a list of them: {shown(marks)}")
        return tuple(str(mark).strip() for mark in marks)
