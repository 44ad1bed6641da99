"""One date, time of day or duration, from its text and back."""

import datetime as dt
import math
import re
from contextlib import suppress

from nnps_bench.common.errors import shown

ORDERS = ("dmy", "mdy", "ymd", "md", "my")  # the last two say what the 26 of "Mar 26" is
LONGEST = 100  # no value is longer, and the patterns would be slow on what is
USUAL_YEAR = 1999.5  # nearest to it, two digits stand for 1950 to 2049

_MONTH = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
_FIELD = r"(?:\d+(?:st|nd|rd|th)?|[-/.,'\s])"
NUMERIC = re.compile(r"(?<!\d)\d\d?([-/.])\d\d?\1(?:\d\d){1,2}$")  # its order is open
FULL_YEAR = re.compile(r"\d{4}")
ONE_NUMBER = re.compile(r"\D*\d\d?\D*")  # as in "Mar 26", where it may be the day or the year
# What tells a date from a word or a number. dateutil alone would also take "5" and "May".
_DAY = re.compile(
    rf"(?i)(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?(?:{NUMERIC.pattern}"
    rf"|\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d{{4}}[-/]\d\d?|\d\d?[-/]\d{{4}}"
    rf"|(?=.*\d){_FIELD}{{0,6}}(?:{_MONTH}){_FIELD}{{0,8}})"
)
# A quarter, half-year, month or week, as in 2020-Q1, H2 2020, 2020M03 and 2020-W10-3.
_PART = re.compile(
    r"(?i)(?=\D*\d?\W?(?P<year>\d{4}))(?:\d{4}\W?)?"
    r"(?P<unit>[qhsmw])(?P<count>\d\d?)(?:-(?P<weekday>[1-7])|\W?\d{4})?"
)
_MONTHS_IN = {"q": 3, "h": 6, "s": 6, "m": 1}
_CLOCK = re.compile(
    r"(?i)(-?)(\d{1,11}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\b\.?)?"
    r"\s*((?:[a-z]{1,5}\b|[-+\[(]).*)?"
)
# dateutil takes no hour past 24, and reads UTC+2 as POSIX does, two hours behind.
_OFFSET = re.compile(r"(?i)(?:^|[\[(\s]|utc|gmt)([-+])([01]?\d)(?::?([0-5]\d))?(?![\d:])")
# A date, and the time after it. Arrow reads this pattern too.
STAMP = re.compile(r"(?s)^(?P<day>.*?)(?:(?:^|T|[\s,]+)(?P<clock>-?\d+:\d\d.*))?$")
_YEAR, _MM = r"((?:1[89]|20)\d\d)", r"(0[1-9]|1[0-2])"
_DATE, _HOUR = rf"{_YEAR}{_MM}(0[1-9]|[12]\d|3[01])", r"([01]\d|2[0-4])"
# Dates that could pass for numbers, each with its spelling in ISO 8601. Arrow reads these too.
PACKED = {
    rf"{_YEAR}{_MM}": r"\1-\2-01",
    _DATE: r"\1-\2-\3",
    rf"{_DATE}{_HOUR}": r"\1-\2-\3 \4:00",
    rf"{_DATE}{_HOUR}([0-5]\d)": r"\1-\2-\3 \4:\5",
    rf"{_DATE}{_HOUR}([0-5]\d)([0-5]\d)": r"\1-\2-\3 \4:\5:\6",
    rf"{_MM}\.{_YEAR}": r"\2-\1-01",
}


def is_instant(text: str) -> bool:
    """Whether it is written like a date, a time, or both."""
    if len(text) > LONGEST or not (stamp := STAMP.match(text)):
        return False
    day = stamp["day"]
    return bool(_DAY.fullmatch(day) or _PART.fullmatch(day) if day else _CLOCK.fullmatch(text))


def read_day(text: str, order: str, near: float = USUAL_YEAR) -> dt.date:
    """A period stands for its first day. A year or century that is left out is the nearest."""
    if part := _PART.fullmatch(text):
        year, unit, count = int(part["year"]), part["unit"].lower(), int(part["count"])
        if unit == "w":
            return dt.date.fromisocalendar(year, count, int(part["weekday"] or 1))
        return dt.date(year, 1 + (count - 1) * _MONTHS_IN[unit], 1)
    if not _DAY.fullmatch(text):
        raise ValueError(text)
    from dateutil import parser  # which a fit on arrays does without

    def near_year(year: int) -> int:
        return year % 100 + 100 * round((near - year % 100) / 100)

    roles = "ymd" if re.fullmatch(r"\d{4}[-/.\d]+", text) else order * bool(NUMERIC.search(text))
    if ONE_NUMBER.fullmatch(text) and order == "my":
        text = re.sub(r"\d\d", lambda year: str(near_year(int(year[0]))), text)
    elif ONE_NUMBER.fullmatch(text):
        roles = "d" if order == "md" else "?"
    leap = dt.datetime(2000, 1, 1)
    day = parser.parse(text, default=leap, dayfirst=roles == "dmy", yearfirst=order == "ymd").date()
    # To dateutil the order is a hint, which it drops for a date that does not fit.
    found = {"d": day.day, "m": day.month, "y": day.year % 100}
    numbers = [int(number) % 100 for number in re.findall(r"\d+", text)]
    if any(found.get(role) != number for role, number in zip(roles, numbers, strict=False)):
        raise ValueError(text)
    if roles == "d":
        return day.replace(year=round(near - (day.timetuple().tm_yday - 0.5) / 366))
    return day if FULL_YEAR.search(text) else day.replace(year=near_year(day.year))


def read_clock(text: str) -> tuple[float, float]:
    """Seconds since midnight or since any start, and those of its zone ahead of UTC.

    Each is NaN if there is none. A zone that is only named, as several are CST, is infinite.
    """
    if not (match := _CLOCK.fullmatch(text)):
        return math.nan, math.nan
    sign, hour, minute, half = match[1], int(match[2]), int(match[3]), match[5]
    second = float((match[4] or "0").replace(",", "."))
    if minute >= 60 or second >= 61 or (half and (hour > 12 or sign)):
        return math.nan, math.nan
    if half:
        hour = hour % 12 + 12 * (half in "pP")
    zone = math.nan
    if match[6] and (offset := _OFFSET.search(match[6])):
        zone = int(offset[1] + "60") * (60 * int(offset[2]) + int(offset[3] or 0))
    elif match[6]:
        zone = 0 if match[6].strip("[()]").upper() in ("Z", "UT", "UTC", "GMT") else math.inf
    return int(sign + "1") * (3600 * hour + 60 * minute + second), zone


def read_alone(text: str) -> dt.datetime | dt.timedelta:
    """A date or a duration that needs no other rows to make it clear, as 03/04/20 would."""
    text = text.strip()
    with suppress(ValueError):  # the quick way, which also knows the rarer forms of ISO 8601
        return dt.datetime.fromisoformat(text)
    with suppress(ValueError, OverflowError):
        if is_instant(text) and (stamp := STAMP.match(text)):
            day, (seconds, zone) = stamp["day"], read_clock(stamp["clock"] or "0:00")
            if not day and math.isnan(zone):
                return dt.timedelta(seconds=seconds)
            if FULL_YEAR.search(day) and not NUMERIC.search(day) and 0 <= seconds <= 86_400:
                midnight = dt.datetime.combine(read_day(day, "dmy"), dt.time())
                return midnight + dt.timedelta(seconds=seconds - (0 if math.isnan(zone) else zone))
    raise ValueError(f"{shown(text)} is neither a number nor written like 2020-03-04 or 13:00")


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
