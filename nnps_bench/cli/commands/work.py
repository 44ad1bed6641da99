"""A command imports the library only when it runs, so that --help stays quick."""

from pkgutil import resolve_name
from typing import Any

from nnps_bench.cli.interrupts import exiting_at_once


def work(name: str, given: dict[str, Any]) -> int:
    """Import "module:function" from `cli/`, and call it. Returns the exit code."""
    with exiting_at_once():
        function = resolve_name(f"nnps_bench.cli.{name}")
    return function(**given) or 0
