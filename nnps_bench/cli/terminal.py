"""Results go to standard output, and notices and errors to standard error."""

import sys

from nnps_bench.common.words import printable


def say(*lines: str) -> None:
    for line in lines:
        print(printable(line))


def notify(message: str) -> None:
    print(f"note: {printable(message)}", file=sys.stderr)


def complain(*messages: str) -> None:
    for message in messages:
        print(f"error: {printable(message)}", file=sys.stderr)


def sum_up(failed: int, total: int) -> int:
    """The exit code of a command that has gone on without the curves that failed."""
    if failed:
        complain(f"left out {failed:,} of the {total:,} curves")
    return 1 if failed else 0
