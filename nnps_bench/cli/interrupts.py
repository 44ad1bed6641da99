"""Ctrl-C amid an import, where an exception could come out as any traceback."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def exiting_at_once() -> Iterator[None]:
    """For a block that leaves nothing to tidy. A signal that is ignored stays ignored."""
    raising = [
        number
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is signal.default_int_handler
    ]
    for number in raising:
        signal.signal(number, _exit)
    try:
        yield
    finally:
        for number in raising:
            signal.signal(number, signal.default_int_handler)


def _exit(*_: object) -> None:
    os.write(2, b"error: interrupted\n")
    os._exit(130)
