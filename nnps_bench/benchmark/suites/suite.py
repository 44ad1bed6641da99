"""Suites: which data, grid, formulations and backends to run, and within which limits."""

import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from nnps_bench.benchmark.suites.cases import (
    FOLDER,
    PROBLEM_KEYS,
    Case,
    Loaded,
    entries_of,
    is_unseen,
    load_cases,
    named_apart,
    unseen_case,
    unseen_cases,
)
from nnps_bench.common.arrays import MAX_ROWS
from nnps_bench.common.errors import InputError, one_of, positive, shown, typed, whole
from nnps_bench.common.files import check_version, decoded, read_bytes
from nnps_bench.common.types import Notify
from nnps_bench.data.sources import entry_of, point_out_file_keys
from nnps_bench.formulations import CONIC, FORMULATIONS
from nnps_bench.model.reference.judge import LEVELS
from nnps_bench.selection.grid import Grid
from nnps_bench.solvers import backends
from nnps_bench.solvers.backends.base import SETTINGS

_NAMES = {file.stem for file in FOLDER.glob("*.toml")}
SUITES = ("quick", *sorted(_NAMES - {"quick"}))
VERSION = 5
_MOST_BYTES = 4 * 2**20  # tens of thousands of data sets
# tomllib's memory grows with the square of a dotted key's parts: 20,000 of them take 1.6 GB.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){16}""")


@dataclass(frozen=True, eq=False)
class Suite:
    name: str
    cases: tuple[Case, ...]
    description: str = ""
    formulations: tuple[str, ...] = CONIC
    also_run: tuple[str, ...] = ()  # formulations that `run` adds to those, and `export` does not
    backends: tuple[str, ...] = backends.DEFAULT
    accuracy: tuple[str, ...] = ("medium",)
    settings: tuple[str, ...] = ("tight",)
    repeats: int = 1
    timing_seconds: float = 0.0
    time_limit: float = 5.0
    memory_limit: float = 4096.0  # MB
    skip_larger: bool = False
    skip_from_rows: int = 0  # smaller data sets are always tried, and never cause a skip
    stop_after_limits: int = 0  # a pair that is behind stops after so many; 0 for never
    inputs: tuple[Path, ...] = ()  # the files that it was read from
    left_out: tuple[str, ...] = ()  # a message for each curve of a file that gives no case
    count: int = 0  # of unseen problems
    seed: int = 3001  # nothing was developed on its problems
    unseen_time_limit: float | None = None  # in place of `time_limit`

    @cached_property
    def unseen(self) -> tuple[Case, ...]:
        return unseen_cases(self.seed, self.count)

    @property
    def first_round(self) -> tuple[Case, ...]:
        """What every pair is run on."""
        return self.cases or self.unseen

    @property
    def has_shortlist(self) -> bool:
        """Whether the best pairs on its own cases go on to unseen problems."""
        return bool(self.cases and self.count)


def _names(kind: str, valid: Sequence[str] | None, value: Any) -> tuple[str, ...]:
    names = [name.strip() for name in value.split(",")] if isinstance(value, str) else value
    if not isinstance(names, list) or not names:
        raise InputError(f"expected one {kind} or a list of them, not {shown(value)}")
    checked = (one_of(kind, name, valid or [str(name)]) for name in names)
    return tuple(dict.fromkeys(checked))


_KEYS: dict[str, Callable[[Any], Any]] = {
    "description": partial(typed, "description", str),
    "formulations": partial(_names, "formulation", list(FORMULATIONS)),
    "also_run": partial(_names, "formulation", list(FORMULATIONS)),
    "backends": partial(_names, "backend", None),  # a user's own are known only later
    "accuracy": partial(_names, "accuracy", list(LEVELS)),
    "settings": partial(_names, "settings", SETTINGS),
    "timing_seconds": partial(positive, "timing_seconds"),
    "skip_from_rows": lambda value: whole("skip_from_rows", value, 0, MAX_ROWS),
    "stop_after_limits": lambda value: whole("stop_after_limits", value, 0, 10_000),
    "repeats": lambda value: whole("repeats", value, 1, 10_000),
    "time_limit": partial(positive, "the time limit"),
    "memory_limit": partial(positive, "the memory limit"),
    "skip_larger": partial(typed, "skip_larger", bool),
    "count": lambda value: whole("count", value, 0, 20_000),
    "seed": lambda value: whole("seed", value, 0, 2**32 - 1),
    "unseen_time_limit": partial(positive, "unseen_time_limit"),
}


def read_document(suite: str) -> dict[str, Any]:
    if suite in SUITES:
        text = (FOLDER / f"{suite}.toml").read_text("utf-8")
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
    check_version(suite, document.pop("format_version", VERSION), VERSION)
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
    folder = FOLDER if suite in SUITES else Path(suite).parent
    given = {key: value for key, value in options.items() if value is not None}
    overriding = overrides(given)
    # The rest is for the data sets. A generator has a `seed` too, which is not that of the unseen.
    given = {key: value for key, value in given.items() if key not in overriding}
    Grid.of(given.get("knots"), given.get("lambda"))  # so that the file is not blamed for these
    try:
        for key in document:
            one_of("key", key, [*_KEYS, *PROBLEM_KEYS, "data"])
        settings = overrides(document)
        entries = entries_of(typed("data", list, document.get("data", [])), folder)
        shared = {key: document[key] for key in PROBLEM_KEYS if key in document}
        load = partial(load_cases, notify=notify, is_alone=len(set(data or entries)) == 1)
        chosen = [load(_laid(shared, entries[n], given), n) for n in entries if not data]
        if not chosen and not data and not (settings | overriding).get("count"):
            raise InputError('it names no data; add a line such as data = ["sunspots"]')
    except InputError as error:
        raise InputError(f"suite {suite}: {error}") from None
    for argument in dict.fromkeys(data):
        if is_unseen(argument):
            chosen.append(Loaded(argument, [unseen_case(argument)], []))
        else:
            chosen.append(load(_laid(shared, entry_of(argument, entries), given), argument))
    cases = named_apart([case for loaded in chosen for case in loaded.cases], notify)
    if all(is_unseen(case.argument) for case in cases):
        if idle := sorted(given.keys() & PROBLEM_KEYS):
            raise InputError(f"an unseen problem is complete, so --{idle[0]} does not apply to it")
        point_out_file_keys("an unseen problem", given, notify)

    name, left_out = Path(suite).stem, tuple(line for one in chosen for line in one.failures)
    if data:
        name = ", ".join(loaded.name for loaded in chosen[:3]) + " and more" * (len(chosen) > 3)
    merged = _merged(settings, overriding, has_data=bool(data))
    files = [suite, *(entry.get("file", "") for entry in entries.values())]
    files += [
        entry_of(argument, entries).get("file", "") for argument in data if not is_unseen(argument)
    ]
    inputs = tuple(Path(file) for file in files if file)
    return Suite(name, cases, inputs=inputs, left_out=left_out, **defaults | merged)


def _merged(own: dict[str, Any], overriding: dict[str, Any], *, has_data: bool) -> dict[str, Any]:
    """A suite's own settings, less those that a command's DATA and options leave no place for."""
    dropped = ["description", "count"] if has_data else []
    if "time_limit" in overriding:
        dropped.append("unseen_time_limit")
    merged = {key: value for key, value in own.items() if key not in dropped} | overriding
    if "seed" in overriding and not merged.get("count"):
        raise InputError("--seed is for unseen problems; give --suite unseen, or --count too")
    return merged
