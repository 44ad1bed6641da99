"""The ways in which one date, time of day or time zone is written."""

import datetime as dt
import math
import re
from contextlib import suppress
from enum import IntEnum
from typing import NamedTuple

from nnps_bench.common.errors import shown

ORDERS = ("dmy", "mdy", "ymd", "md", "my")  # the last two say what the 26 of "Mar 26" is
LONGEST = 400  # no value is longer, and the patterns would be slow on what is

_MONTHS = "january february march april may june july august september october november december"
_MONTH_OF = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for length in range(3, len(name) + 1)
}
_NAME = rf"(?P<name>{'|'.join(_MONTH_OF)})\.?"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR, _ANY_YEAR = r"(?P<y>\d{4})", r"(?P<y>\d{4}|\d\d)"
_PERIOD = r"(?P<period>[qhs])(?P<count>[1-4])"  # quarters and half-years
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
NUMERIC = re.compile(r"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<c>\d{4}|\d\d)")
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"{_YEAR}(?P<mark>[-/.])(?P<m>\d\d?)(?P=mark)(?P<d>\d\d?)",
        NUMERIC.pattern,
        rf"{_YEAR}(?:[-/]|[-\s]?m)(?P<m>\d\d?)",
        rf"(?P<m>\d\d?)[-/]{_YEAR}",
        rf"{_DAY}[-/\s]*{_NAME}[-/\s,]*{_ANY_YEAR}",
        rf"{_NAME}[-/\s,]*{_DAY}[-/\s,]+{_ANY_YEAR}",
        rf"{_NAME}[-/\s,]*{_YEAR}",
        rf"{_YEAR}[-/\s]?{_NAME}(?:[-/\s](?P<d>\d\d?))?",
        rf"{_NAME}[-/\s,]*(?P<open>\d\d)",
        rf"{_NAME}\s*['’](?P<y>\d\d)",
        rf"(?P<open>\d\d)[-/\s]*{_NAME}",
        rf"{_NAME}[-/\s]*{_DAY}",
        rf"{_DAY}[-/\s]*{_NAME}",
        rf"{_YEAR}[-/:\s]?{_PERIOD}",
        rf"{_PERIOD}[-/\s]?{_YEAR}",
        rf"{_YEAR}[-\s]?w(?P<week>\d\d?)(?:-(?P<weekday>[1-7]))?",
    )
]
_FULL_YEAR, _MONTH = r"((?:1[89]|20)\d\d)", r"(0[1-9]|1[0-2])"
_DATE, _HOUR = rf"{_FULL_YEAR}{_MONTH}(0[1-9]|[12]\d|3[01])", r"([01]\d|2[0-4])"
# Dates that could pass for numbers, each with its spelling in ISO 8601. Arrow reads these too.
PACKED = {
    rf"{_FULL_YEAR}{_MONTH}": r"\1-\2-01",
    _DATE: r"\1-\2-\3",
    rf"{_DATE}{_HOUR}": r"\1-\2-\3 \4:00",
    rf"{_DATE}{_HOUR}([0-5]\d)": r"\1-\2-\3 \4:\5",
    rf"{_DATE}{_HOUR}([0-5]\d)([0-5]\d)": r"\1-\2-\3 \4:\5:\6",
    rf"{_MONTH}\.{_FULL_YEAR}": r"\2-\1-01",
}
CLOCK = re.compile(
    r"(-?)(\d{1,11}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE
)
# Arrow reads this pattern too, so it keeps to what both engines have.
STAMP = re.compile(
    r"(?is)^(?P<day>.*?)(?:(?:T|[\s,]+)(?P<clock>\d\d?:\d\d(?::\d\d)?)(?:[.,](?P<fraction>\d*))?"
    "[\\s\xa0\u202f]*"
    r"(?P<half>[ap]\.?m\b\.?)?\s*"
    r"(?P<zone>[a-z]{0,5}\s?(?:[-+][\d:]+(?:\s[a-z ]+)?)?(?:\s?[\[(][\w\s/:+-]+[\])])?))?$",
    re.ASCII,
)
_ZONE = re.compile(
    r"(?:z|utc?|gmt)?\s*(?:([-+])(\d\d?)(?::?([0-5]\d))?(?:\s+[a-z ]+)?)?", re.IGNORECASE
)
_IN_BRACKETS = re.compile(r"(.*?)\s*[\[(](.+)[\])]")


class Year(IntEnum):
    """How much a date says about its year."""

    FULL = 0
    SHORT = 1  # two digits
    NONE = 2
    OPEN = 3  # "Mar 26": the number, which `Day` keeps as its year, may be the day


class Day(NamedTuple):
    year: int
    month: int
    day: int
    stated: Year


def match_day(text: str) -> re.Match[str] | None:
    text = _WEEKDAY.sub("", text)
    return next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)


def read_day(text: str, order: str) -> Day:
    """A period stands for its first day. Raises ValueError if there is no such day."""
    if not (match := match_day(text)):
        raise ValueError(text)
    part = {key: value for key, value in match.groupdict().items() if value}
    if "a" in part:
        part = dict(zip(order, match.group("a", "b", "c"), strict=True))
    elif order == "ymd" and text[0].isdigit() and len(part.get("y", "")) == 2:
        part["y"], part["d"] = part["d"], part["y"]  # 20-Mar-04
    if "week" in part:
        week = int(part["y"]), int(part["week"]), int(part.get("weekday", 1))
        return Day(*dt.date.fromisocalendar(*week).timetuple()[:3], Year.FULL)
    if "period" in part:
        month = 1 + (int(part["count"]) - 1) * (3 if part["period"] in "qQ" else 6)
    else:
        month = int(part["m"]) if "m" in part else _MONTH_OF.get(part["name"].lower(), 0)
    if "open" in part:
        return Day(int(part["open"]), month, 1, Year.OPEN)
    stated = {4: Year.FULL, 2: Year.SHORT, 0: Year.NONE}.get(len(part.get("y", "")))
    if stated is None:
        raise ValueError(text)
    year, day = int(part.get("y", 0)), int(part.get("d", 1))
    dt.date(year if stated == Year.FULL else 2000 + year, month, day)  # is there such a day?
    return Day(year, month, day, stated)


def read_clock(text: str) -> float:
    """Seconds since midnight, or since any start: the hours may go past 24."""
    if not (match := CLOCK.fullmatch(text)):
        raise ValueError(text)
    sign, hour, minute, half = match[1], int(match[2]), int(match[3]), match[5]
    second = float((match[4] or "0").replace(",", "."))
    if minute >= 60 or second >= 61 or (half and (hour > 12 or sign)):
        raise ValueError(text)
    if half:
        hour = hour % 12 + 12 * (half in "pP")
    seconds = 3600 * hour + 60 * minute + second
    return -seconds if sign else seconds


def read_time_of_day(text: str) -> float:
    """The seconds that the time after a date adds to it."""
    seconds = read_clock(text) if text else 0
    if seconds > 86_400:  # 24:00 ends a day
        raise ValueError(text)
    return seconds


def read_zone(text: str) -> int:
    """Seconds ahead of UTC. Names such as CST are refused, since several zones share them."""
    if parts := _IN_BRACKETS.fullmatch(text):
        # Either part may be the offset: [UTC-07:00], CET (UTC+1) or +01:00[Europe/Paris].
        before, inside = parts.groups()
        text = before if before and _ZONE.fullmatch(before) else inside
    if not (match := _ZONE.fullmatch(text)) or int(match[2] or 0) > 23:
        raise ValueError(text)
    seconds = 3600 * int(match[2] or 0) + 60 * int(match[3] or 0)
    return -seconds if match[1] == "-" else seconds


def read_alone(text: str) -> dt.datetime | dt.timedelta:
    """A date or a duration that needs no other rows to make it clear, as 03/04/20 would."""
    text = text.strip()
    with suppress(ValueError):
        if CLOCK.fullmatch(text):
            return dt.timedelta(seconds=read_clock(text))
        with suppress(ValueError):  # the quick way, which also knows the rarer forms of ISO 8601
            return dt.datetime.fromisoformat(text)
        return _read_stamp(text)
    raise ValueError(f"{shown(text)} is neither a number nor written like 2020-03-04 or 13:00")


def _read_stamp(text: str) -> dt.datetime:
    stamp = STAMP.match(text) if len(text) <= LONGEST else None
    if not stamp or NUMERIC.fullmatch(_WEEKDAY.sub("", stamp["day"])):
        raise ValueError(text)
    day, clock, fraction, half, zone = stamp.groups(default="")
    year, month, day_of_month, stated = read_day(day, "dmy")
    if stated != Year.FULL:
        raise ValueError(text)
    seconds = read_time_of_day(f"{clock}.{fraction}{half}" if fraction else clock + half)
    offset = dt.timezone(dt.timedelta(seconds=read_zone(zone)))
    return dt.datetime(year, month, day_of_month, tzinfo=offset) + dt.timedelta(seconds=seconds)


def unpacked(text: str) -> str:
    """A date such as 20200304 in ISO 8601, and any other text as it is."""
    for pattern, spelling in PACKED.items():
        if match := re.fullmatch(pattern, text.strip()):
            return match.expand(spelling)
    return text


def as_text(value: float, kind: str) -> str:
    """An x as its file might have written it."""
    if kind == "number" or not math.isfinite(value):
        return repr(value)
    try:
        if kind == "time":
            hours, rest = divmod(dt.timedelta(seconds=abs(value)), dt.timedelta(hours=1))
            return f"{'-' * (value < 0)}{hours:02}{(dt.datetime.min + rest).time().isoformat()[2:]}"
        instant = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=value)
    except OverflowError:  # beyond the calendar
        return repr(value)
    return instant.isoformat().removesuffix("T00:00:00")
