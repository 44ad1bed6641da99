"""What a cell of a table looks like, before its column's conventions are known."""

import re
from functools import lru_cache

from nnps_bench.common.dates import CLOCK, LONGEST, STAMP, match_day

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "nat", "null", "none", "<na>", "\\n"}
    | {"#n/a", "#nv", "#n/d", "#n/b"}  # a spreadsheet's, in several languages
    | {"–", "—", "…", "?", "/", ":", ": c", ": u", ": z", "[x]", "[z]", "(na)", "(x)"}
    | {mark * count for mark in ".-*" for count in range(1, 13)}
)
_SIGN = r"[A-Z]{0,2}\$|[%‰€£¥₹₩₽₺₪₫฿₱₦₴¢]|USD|EUR|GBP|CHF|JPY|kr\.?|zł|Kč"  # before or after
TIME_WORD = r"(?i:sec|second|min|minute|hr|hour|day|wk|week|month|yr|year)"
_SYMBOL = (
    r"(?![ap]m\b)[fpnuµμmcdhkMG]?(?:mol|bar|Pa|Hz|Wh|eV|Gy|Sv|Bq|Da|[smglLMVAWJKNΩ])[23²³]?"
    r"|[hdyt]|°[CF]?|deg|pp[mb]|dB|rpm|psi|ft|in|mi|lbs?|oz|ha|mph|cfs|mmHg|k?cal|[kMG]B"
)
_MEASURE = rf"(?:{TIME_WORD}s?|{_SYMBOL})(?:/(?:{TIME_WORD}|{_SYMBOL}))*"  # after a number
_NUMBER = re.compile(
    r"[-+−–－]?[.,]?\d(?:[\d.,．，'’]|[ \xa0\u202f\u2009]\d{3})*(?:[eEdD][-+−]?\d+)?"
)
_AMOUNT = re.compile(
    rf"[-+−–]?(?P<before>{_SIGN})\s*{_NUMBER.pattern}"
    rf"|{_NUMBER.pattern}\s*(?P<after>{_SIGN}|{_MEASURE})"
)
# Arrow reads this pattern too. One of its three pairs of groups matches, and the others are empty.
PERIOD = re.compile(
    r"^(?:(?P<a>\d\d?:[\d:]+)-(?P<b>\d\d?:[\d:]+)"
    r"|(?P<c>\d{4}-[^/]+)/(?P<d>\d{4}-[^/]+)"
    r"|(?P<e>\S.*?)(?: ?[–—] ?| - | to )(?P<f>\S.*))$"
)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_datetime(cell: str) -> bool:
    """A date, a time of day, both, or a period between two such."""
    return _is_instant(cell) or ends_of(cell) is not None


def ends_of(cell: str) -> tuple[str, str] | None:
    """The start and the end of a period, such as 00:00-00:15 or 2022-05-01/2022-05-02."""
    if len(cell) > LONGEST or not (period := PERIOD.match(cell)):
        return None
    start, end = filter(None, period.groups())
    are_alike = bool(CLOCK.fullmatch(start)) == bool(CLOCK.fullmatch(end))
    return (start, end) if are_alike and _is_instant(start) and _is_instant(end) else None


def _is_instant(cell: str) -> bool:
    stamp = len(cell) <= LONGEST and STAMP.match(cell)
    return bool(stamp and (match_day(stamp["day"]) or CLOCK.fullmatch(cell)))


def kind_of(cell: str) -> str:
    """One of missing, number, amount (a number with a unit such as %, € or kg), datetime, word."""
    if is_missing(cell):
        return "missing"
    if len(cell) > LONGEST or not any(map(str.isdigit, cell)):
        return "word"
    return _kind_with_digits(cell)


@lru_cache(4096)  # each stage asks about the same first rows
def _kind_with_digits(cell: str) -> str:
    if _NUMBER.fullmatch(cell):
        return "datetime" if cell.count(".") == 2 and is_datetime(cell) else "number"
    if _AMOUNT.fullmatch(cell):
        return "amount"
    return "datetime" if is_datetime(cell) else "word"


def unit_of(cell: str) -> str:
    """The unit of an amount, in the singular. Other cells have none."""
    amount = _AMOUNT.fullmatch(cell)
    unit = (amount["before"] or amount["after"]) if amount else ""
    return unit[:-1] if re.fullmatch(f"{TIME_WORD}s", unit) else unit


def is_word(cell: str) -> bool:
    return kind_of(cell) == "word"


def is_value(cell: str) -> bool:
    return kind_of(cell) not in ("missing", "word")


def is_hashed(cell: str) -> bool:
    """Starts with #, and is not a spreadsheet's error value such as #N/A or #DIV/0!."""
    return cell[:1] == "#" and not (is_missing(cell) or (cell[-1] in "!?" and " " not in cell))


def extent(cells: list[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    return next((i + 1 for i in reversed(range(len(cells))) if cells[i]), 0)
