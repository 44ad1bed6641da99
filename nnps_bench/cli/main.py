"""The `nnps-bench` command, and the one place where an exception becomes a message."""

import io
import os
import signal
import sys
import warnings
from typing import NoReturn

import click

from nnps_bench.cli.commands import commands
from nnps_bench.cli.terminal import complain, notify
from nnps_bench.common.errors import InputError

__all__ = ["commands", "main"]


def _fail(message: str, code: int = 2) -> NoReturn:
    complain(message)
    sys.exit(code)


def main(arguments: list[str] | None = None) -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every terminal has a λ
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # tidy up as after Ctrl-C
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: notify(str(message))
            code = commands.main(arguments, "nnps-bench", standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        code = 2
    except click.ClickException as error:
        _fail(error.format_message())
    except click.Abort:
        _fail("interrupted", 130)
    except InputError as error:
        _fail(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = 1
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        _fail("out of memory; use fewer rows or knots")
    sys.exit(code or 0)
