"""Suites: which data, grid, formulations and backends to run, and within which limits."""

import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from nnps_bench import backends
from nnps_bench._arrays import MAX_ROWS
from nnps_bench._errors import InputError, one_of, positive, shown, typed, whole
from nnps_bench._files import check_version, decoded, read_bytes
from nnps_bench._types import Notify
from nnps_bench.backends.base import SETTINGS
from nnps_bench.formulations import FORMULATIONS
from nnps_bench.reference.judge import LEVELS
from nnps_bench.selection.grid import Grid
from nnps_bench.suites.cases import (
    PROBLEM_KEYS,
    Case,
    entries_of,
    load_case,
    named_apart,
    source_of,
)

_FOLDER = files(__package__) / "files"
_NAMES = {Path(file.name).stem for file in _FOLDER.iterdir() if file.name.endswith(".toml")}
SUITES = ("quick", *sorted(_NAMES - {"quick"}))
_VERSION = 3
_MOST_BYTES = 4 * 2**20  # tens of thousands of data sets
# tomllib's memory grows with the square of a dotted key's parts: 20,000 of them take 1.6 GB.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){16}""")


@dataclass(frozen=True, eq=False)
class Suite:
    name: str
    cases: tuple[Case, ...]
    description: str = ""
    formulations: tuple[str, ...] = tuple(FORMULATIONS)
    backends: tuple[str, ...] = backends.DEFAULT
    accuracy: tuple[str, ...] = ("medium",)
    settings: tuple[str, ...] = ("tight",)
    repeats: int = 1
    timing_seconds: float = 0.0
    time_limit: float = 5.0
    memory_limit: float = 4096.0  # MB
    skip_larger: bool = False
    skip_from_rows: int = 0  # smaller data sets are always tried, and never cause a skip


def _names(kind: str, valid: Sequence[str] | None, value: Any) -> tuple[str, ...]:
    names = [name.strip() for name in value.split(",")] if isinstance(value, str) else value
    if not isinstance(names, list) or not names:
        raise InputError(f"expected one {kind} or a list of them, not {shown(value)}")
    checked = (one_of(kind, name, valid or [str(name)]) for name in names)
    return tuple(dict.fromkeys(checked))


_KEYS: dict[str, Callable[[Any], Any]] = {
    "description": partial(typed, "description", str),
    "formulations": partial(_names, "formulation", list(FORMULATIONS)),
    "backends": partial(_names, "backend", None),  # a user's own are known only later
    "accuracy": partial(_names, "accuracy", list(LEVELS)),
    "settings": partial(_names, "settings", SETTINGS),
    "timing_seconds": partial(positive, "timing_seconds"),
    "skip_from_rows": lambda value: whole("skip_from_rows", value, 0, MAX_ROWS),
    "repeats": lambda value: whole("repeats", value, 1, 10_000),
    "time_limit": partial(positive, "the time limit"),
    "memory_limit": partial(positive, "the memory limit"),
    "skip_larger": partial(typed, "skip_larger", bool),
}


def read_document(suite: str) -> dict[str, Any]:
    if suite in SUITES:
        text = (_FOLDER / f"{suite}.toml").read_text("utf-8")
    else:
        if not Path(suite).suffix and not Path(suite).exists():
            one_of("suite", suite, [*SUITES, "a TOML file"])
        text = decoded(read_bytes(Path(suite), limit=_MOST_BYTES), suite)
    if deep := _DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise InputError(f"{suite}, line {line} joins over 16 names with dots; no key has so many")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{suite} is not valid TOML: {error}") from None
    check_version(suite, document.pop("format_version", _VERSION), _VERSION)
    return document


def _laid(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Each layer over those before. One that selects automatically inherits no grid."""
    entry: dict[str, Any] = {}
    for layer in layers:
        if layer.get("select") == "auto":
            entry = {key: value for key, value in entry.items() if key not in ("knots", "lambda")}
        entry |= layer
    return entry


def overrides(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a command's options that say how to run a suite, checked."""
    return {
        key: check(options[key]) for key, check in _KEYS.items() if options.get(key) is not None
    }


def load_suite(
    suite: str, data: Sequence[str], options: Mapping[str, Any], notify: Notify, **defaults: Any
) -> Suite:
    """A suite with `options` laid over its keys, and with `data`, if any, in place of its own."""
    document = read_document(suite)
    given = {key: value for key, value in options.items() if value is not None}
    overriding = overrides(given)
    Grid.of(given.get("knots"), given.get("lambda"))  # so that the file is not blamed for these
    try:
        for key in document:
            one_of("key", key, [*_KEYS, *PROBLEM_KEYS, "data"])
        settings = overrides(document)
        entries = entries_of(typed("data", list, document.get("data", [])), Path(suite).parent)
        shared = {key: document[key] for key in PROBLEM_KEYS if key in document}
        chosen = [
            load_case(_laid(shared, entries[n], given), n, notify) for n in entries if not data
        ]
        if not chosen and not data:
            raise InputError('it names no data; add a line such as data = ["sunspots"]')
    except InputError as error:
        raise InputError(f"suite {suite}: {error}") from None
    for argument in dict.fromkeys(data):
        entry = entries.get(argument) or source_of(argument)
        chosen.append(load_case(_laid(shared, entry, given), argument, notify))
    cases, name = named_apart(chosen, notify), Path(suite).stem
    if data:
        settings.pop("description", None)
        name = ", ".join(case.dataset.name for case in cases[:3]) + " and more" * (len(cases) > 3)
    return Suite(name, cases, **defaults | settings | overriding)
