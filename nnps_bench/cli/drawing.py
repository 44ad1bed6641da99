"""Tables on standard output, and progress on standard error."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from itertools import zip_longest

from rich import box, progress
from rich.cells import cell_len
from rich.console import Console
from rich.table import Column, Table

from nnps_bench.common.words import printable

_LOG_EVERY = 15.0  # seconds between lines of progress, where there is no terminal to draw on
_WIDEST = 60  # of a column in a long table. A longer cell shifts only its own row.


def _console(*, stderr: bool) -> Console:
    """Without markup, so that a user's text stays text. A pipe gets lines of any length."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 200
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A header that starts with ">" stands over a column that is aligned to the right."""
    columns = [
        Column(h.lstrip(">"), justify="right" if h[:1] == ">" else "left", overflow="fold")
        for h in headers
    ]
    grid = Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
    )
    for row in rows:
        grid.add_row(*(printable(str(value)) for value in row))
    console = _console(stderr=False)
    with console.capture() as captured:
        console.print(grid)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def long_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Like `table`, but quick for thousands of rows, each of which stays on one line."""
    lines = [[header.lstrip(">") for header in headers], *([*map(printable, row)] for row in rows)]
    columns = zip_longest(*lines, fillvalue="")
    widths = [min(max(map(cell_len, column)), _WIDEST) for column in columns]
    for place, line in enumerate(lines):
        cells = []
        for header, width, text in zip(headers, widths, line, strict=False):
            padding = " " * (width - cell_len(text))
            cells.append(padding + text if header.startswith(">") else text + padding)
        print("  ".join(cells).rstrip())
        if place == 0:
            rule = "-" if _console(stderr=False).options.ascii_only else "─"
            print(rule * (sum(widths) + 2 * len(widths) - 2))


@contextmanager
def progress_bar(
    what: str, total: int | None, *, quiet: bool = False
) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the number of steps just done.

    Without a terminal the end is logged too, unless it is to be `quiet` about short work.
    """
    console = _console(stderr=True)
    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    hidden = not console.is_terminal
    bar = progress.Progress(*columns, console=console, refresh_per_second=2, transient=True)
    task, logged = bar.add_task(what, total=total), time.monotonic()

    def advance(steps: int) -> None:
        nonlocal logged
        bar.advance(task, steps)
        done = int(bar.tasks[0].completed)
        has_ended = steps and done == total and not quiet
        if hidden and (time.monotonic() - logged > _LOG_EVERY or has_ended):
            print(f"{what}: {done:,}" + (f" of {total:,}" if total else ""), file=sys.stderr)
            logged = time.monotonic()

    with nullcontext() if hidden else bar:
        yield advance
