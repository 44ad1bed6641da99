"""Markdown tables on standard output."""

from collections.abc import Iterable, Sequence
from statistics import geometric_mean


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"{title}:\n")
    for cells in (headers, ["---", *["--:"] * (len(headers) - 1)], *rows):
        print("|", " | ".join(map(str, cells)), "|")
    print(flush=True)


def ratios(values: Iterable[float]) -> str:
    """The geometric mean, and the worst."""
    own = list(values)
    return f"{geometric_mean(own):.2f} ({max(own):.2f})"
