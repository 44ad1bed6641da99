"""Results go to standard output, and progress and notices to standard error."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box, progress
from rich.console import Console
from rich.table import Column, Table

from nnps_bench._files import printable

_LOG_EVERY = 15.0  # seconds between lines of progress, where there is no terminal to draw on


def _console(*, stderr: bool) -> Console:
    """Without markup, so that a user's text stays text. A pipe gets lines of any length."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 200
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def say(*lines: str) -> None:
    for line in lines:
        print(printable(line))


def notify(message: str) -> None:
    print(f"note: {printable(message)}", file=sys.stderr)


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


@contextmanager
def progress_bar(what: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the number of steps just done."""
    console = _console(stderr=True)
    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    hidden = not console.is_terminal
    bar = progress.Progress(
        *columns, console=console, disable=hidden, refresh_per_second=2, transient=True
    )
    task, logged = bar.add_task(what, total=total), time.monotonic()

    def advance(steps: int) -> None:
        nonlocal logged
        bar.advance(task, steps)
        done = int(bar.tasks[0].completed)
        if hidden and (time.monotonic() - logged > _LOG_EVERY or (steps and done == total)):
            print(f"{what}: {done:,}" + (f" of {total:,}" if total else ""), file=sys.stderr)
            logged = time.monotonic()

    with bar:
        yield advance
