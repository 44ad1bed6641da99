"""Numbers and names as the reports and the terminal show them."""

import math
import shlex
from collections.abc import Iterable, Sequence


def printable(text: str) -> str:
    """Put text on one line, with nothing that a terminal would act on."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def percent(share: float) -> str:
    """Never rounds to 100 % what is not all, or to 0 % what is not none."""
    if share in (0, 1) or 0.01 <= share <= 0.99:
        return f"{100 * share:.0f}%"
    return f"{min(max(100 * share, 0.1), 99.9):.1f}%"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "–"
    value, unit = (1e3 * seconds, "ms") if seconds < 0.9995 else (seconds, "s")
    return f"{value:.0f} {unit}" if value >= 99.5 else f"{value:.3g} {unit}"


def number(value: float | None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return "–"
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def change(share: float | None) -> str:
    """A share of any size and sign, to three digits."""
    if share is None:
        return "–"
    text = f"{100 * share:,.0f}" if abs(share) >= 1 else number(100 * share + 0.0)
    return text + "%"


def points(interval: Sequence[float] | None) -> str:
    """A difference of shares and its interval, in percentage points."""
    if interval is None:
        return "–"
    value, low, high = (f"{100 * share:+z.1f}".replace("+0.0", "0") for share in interval)
    return f"{value} ({low} to {high})".replace("-", "−")


def factor(interval: Sequence[float] | None) -> str:
    """A ratio and its interval, if that says anything."""
    if interval is None:
        return "–"
    value, low, high = (f"{x:.2f}" if x < 9.995 else f"{x:.0f}" for x in interval)
    return f"{value} ({low}–{high})" if interval[2] < 1e4 * interval[0] else value


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}" + "s" * (count != 1)


def listed(names: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def some_of(items: Sequence[object], most: int, *, commas_only: bool = False) -> str:
    """Such as: A, B, C and 97 more. It never says "and 1 more", which would save nothing."""
    first = items[:most] if len(items) > most + 1 else items
    words = [str(item) for item in first]
    if rest := len(items) - len(first):
        return listed([*words, f"{rest:,} more"])
    return ", ".join(words) if commas_only else listed(words)


def lines_named(numbers: Iterable[int]) -> str:
    named = some_of(lines := list(numbers), 10, commas_only=True)
    return f"line {named}" if len(lines) == 1 else f"lines {named}"


def not_applying(what: str, keys: Sequence[str]) -> str:
    """The notice for options that are given, and can have no effect on `what`."""
    flags = listed([f"--{key.replace('_', '-')}" for key in keys])
    return f"{flags} {'does' if len(keys) == 1 else 'do'} not apply to {what}"


def cell(knots: int, lam: float) -> str:
    return f"{knots} knots, λ = {number(lam, 6)}"


def command(words: Iterable[object]) -> str:
    """One line for a POSIX shell, in which each word stays one word."""
    return shlex.join(printable(str(word)) for word in words)
