"""A run's files get shared, so none of them names a host, an absolute path or a command line."""

import hashlib
import os
import re
import socket
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

_HARDWARE = ("processor", "cores", "memory", "system", "python")
_FOLDERS = re.compile(r"""(?<![\w.:/\\)\]-])(?:[A-Za-z]:)?[/\\](?:[^\s/\\'"]+[/\\])+""")


def machine_label(facts: Mapping[str, str]) -> str:
    """Stands for a host's name. Machines that are alike share one, as their times compare."""
    described = repr([facts[key] for key in _HARDWARE])
    return "machine-" + hashlib.sha256(described.encode()).hexdigest()[:6]


def shared_path(path: str) -> str:
    """An absolute path becomes relative to the working folder, or else only the file's name."""
    path = path.removeprefix(f"{Path.cwd()}{os.sep}")
    parsed = Path(path) if path.startswith("/") else PureWindowsPath(path)
    return parsed.name if parsed.root else path


def shared_arguments(arguments: list[str]) -> list[str]:
    """Of the options that state a problem, only the suite is a path."""
    return [
        f"--suite={shared_path(word.partition('=')[2])}" if word.startswith("--suite=") else word
        for word in arguments
    ]


def shared_text(message: str) -> str:
    """A solver's words, with only the last part of each path and without this host's name."""
    home = os.path.expanduser("~")  # noqa: PTH111 - unlike Path's, it never raises
    for folder in (Path.cwd(), home):  # their names may hold spaces
        message = message.replace(f"{folder}{os.sep}", f"{os.sep}folder{os.sep}")
    host = rf"(?<![\w-]){re.escape(socket.gethostname() or 'localhost')}(?![\w-])"
    return re.sub(host, "HOST", _FOLDERS.sub("", message))
