"""The user's own programs, as --solver and --fitter give them."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from nnps_bench.common.errors import InputError, shown
from nnps_bench.solvers.backends import names


def named_commands(
    flag: str, values: tuple[str, ...] | None, taken: Collection[str] = ()
) -> dict[str, str]:
    commands: dict[str, str] = {}
    for value in values or ():
        match = re.fullmatch(r"(\w[\w.+-]*)=(.+)", value, re.DOTALL)
        if not match:
            raise InputError(f"{flag} takes NAME=COMMAND with a plain name, not {shown(value)}")
        if match[1] in (*names(), *taken, *commands):
            raise InputError(f"there is a backend called {match[1]} already; use another name")
        commands[match[1]] = match[2]
    return commands


def names_a_pair(given: Mapping[str, Any]) -> bool:
    return given["formulations"] is not None or given["backends"] is not None
