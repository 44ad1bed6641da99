"""What a cell of a table looks like, before its column's conventions are known."""

import re
import unicodedata
from functools import lru_cache

from nnps_bench.common.dates import LONGEST, is_instant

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
MEASURE = rf"(?:{TIME_WORD}s?|{_SYMBOL})(?:/(?:{TIME_WORD}|{_SYMBOL}))*"  # after a number
_NUMBER = r"[-+−–－]?[.,]?\d(?:[\d.,．，'’]|[ \xa0\u202f\u2009]\d{3})*(?:[eEdD][-+−]?\d+)?"
_AMOUNT = re.compile(
    rf"[-+−–]?(?P<before>{_SIGN})\s*{_NUMBER}|{_NUMBER}\s*(?P<after>{_SIGN}|{MEASURE})"
)
# Arrow reads this pattern too. One of its three pairs of groups matches, and the others are empty.
PERIOD = re.compile(
    r"^(?:(?P<a>\d\d?:[\d:]+)-(?P<b>\d\d?:[\d:]+)"
    r"|(?P<c>\d{4}-[^/]+)/(?P<d>\d{4}-[^/]+)"
    r"|(?P<e>\S.*?)(?: ?[–—] ?| - | to )(?P<f>\S.*))$"
)
TOTAL = re.compile(
    r"(?i)(?:.+ )?(?:sub-?)?totals?:?|sub-?total .+"
    r"|sum|mean|average|median|(?:zwischen)?summe|(?:ins)?gesamt|total[et]|totaal|итого|合计|合計"
)
# A value that went wrong, and no name or note: 1O.5, 85+, <LOD, #DIV/0!, inf or n.d.
_SPOILT = re.compile(
    r"(?i)[^\w#]*\d[\W\d]*(?:[a-z][\d.,]+)?|[<>≤≥][^>]+|#\S+[!?]|[-+]?inf(?:inity)?|n\.?d\.?|bdl"
)


@lru_cache(4096)  # each stage asks about the same first rows
def kind_of(cell: str) -> str:
    """One of missing, number, amount (a number with a unit such as %, € or kg), datetime, word."""
    if cell.lower() in MISSING:
        return "missing"
    if len(cell) > LONGEST or not any(map(str.isdigit, cell)):
        return "word"
    if re.fullmatch(_NUMBER, cell):
        return "datetime" if cell.count(".") == 2 and is_instant(cell) else "number"
    if _AMOUNT.fullmatch(cell):
        return "amount"
    return "datetime" if is_instant(cell) or is_period(cell) else "word"


def is_period(cell: str) -> bool:
    """Such as 00:00-00:15 or 2022-05-01/2022-05-02."""
    period = len(cell) <= LONGEST and PERIOD.match(cell)
    return bool(period and all(map(is_instant, filter(None, period.groups()))))


def is_word(cell: str) -> bool:
    return kind_of(cell) == "word"


def is_value(cell: str) -> bool:
    return kind_of(cell) not in ("missing", "word")


def is_name(cell: str) -> bool:
    """A word that is no attempt at a value."""
    return is_word(cell) and not _SPOILT.fullmatch(cell)


def count_values(cells: list[str]) -> int:
    return sum(map(is_value, cells))


def unit_of(cell: str) -> str:
    """The unit of an amount, in the singular. Other cells have none."""
    amount = _AMOUNT.fullmatch(cell)
    unit = (amount["before"] or amount["after"]) if amount else ""
    return unit[:-1] if re.fullmatch(f"{TIME_WORD}s", unit) else unit


def tidy(text: str) -> str:
    """Texts that look the same are the same, whatever kinds of space or accent they have."""
    return " ".join(unicodedata.normalize("NFC", text).split())
