"""What a cell of a table looks like, before its column's conventions are known."""

import re

_MISSING = {"", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "<na>"}
_MISSING |= {"#n/a", "#nv", "#n/d", "#n/b"}  # a spreadsheet's, in several languages
_MISSING |= {"-", "--", "–", "—", ".", "..", "?"}
_NUMBER = re.compile(r"[-+−–]?[.,]?\d(?:[\d.,'’]|[ \xa0\u202f\u2009]\d{3})*(?:[eEdD][-+−]?\d+)?")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th|\.)?"
CLOCK = re.compile(r"(\d{1,3}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_DATE = re.compile(
    rf"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?
    (?: \d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}} | \d{{4}}[-/]\d\d? | \d\d?[-/]\d{{4}}
      | (?:{_DAY}[-/\s]*)? {_MONTH} [-/\s,]* (?:{_DAY}[-/\s,]+)? \d{{2,4}}
      | \d{{4}}[-/\s]{_MONTH}(?:[-/\s]\d\d?)? )
    (?:[T\s,]+\d\d?:\d\d[\d:.,]*\s*(?:[ap]\.?m\.?)?\s*(?:[a-z]{{1,4}})?(?:[-+][\d:]+)?)?""",
    re.IGNORECASE | re.VERBOSE,
)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_moment(cell: str) -> bool:
    """A date, a time of day, or both."""
    return bool(_DATE.fullmatch(cell) or CLOCK.fullmatch(cell))


def is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) or is_moment(cell)
