"""Suites: which data, grid, formulations and backends to run, and within which limits."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from nnps_bench import backends
from nnps_bench._errors import InputError, finite, one_of, positive, shown, whole
from nnps_bench._files import check_version, decoded, printable, read_bytes
from nnps_bench._types import Notify
from nnps_bench.data.builtin import BUILTIN, builtin
from nnps_bench.data.dataset import Dataset
from nnps_bench.data.generators import generate
from nnps_bench.data.rows import ReadOptions
from nnps_bench.data.table import read_dataset
from nnps_bench.formulations import FORMULATIONS
from nnps_bench.spline.judge import LEVELS
from nnps_bench.spline.selection import Grid

SUITES = ("quick", "paper", "real", "stress", "scaling", "simulation")
_VERSION = 1
_READING = tuple(field.name for field in fields(ReadOptions))
_SOURCE_KEYS = {
    "file": ("x", "y", "weights", *_READING),
    "generator": ("rows", "seed", "x_offset", "y_scale"),
    "builtin": (),
}
_PROBLEM_KEYS = ("knots", "lambda", "floor", "ends")


@dataclass(frozen=True, eq=False)
class Case:
    dataset: Dataset
    grid: Grid
    argument: str  # the DATA that picks this case again


@dataclass(frozen=True, eq=False)
class Suite:
    name: str
    cases: tuple[Case, ...]
    description: str = ""
    formulations: tuple[str, ...] = tuple(FORMULATIONS)
    backends: tuple[str, ...] = backends.DEFAULT
    accuracy: tuple[str, ...] = ("medium",)
    repeats: int = 1
    time_limit: float = 5.0
    memory_limit: float = 4096.0  # MB
    skip_larger: bool = False


def _names(kind: str, valid: Sequence[str] | None, value: Any) -> tuple[str, ...]:
    names = [name.strip() for name in value.split(",")] if isinstance(value, str) else value
    if not isinstance(names, list) or not names:
        raise InputError(f"expected one {kind} or a list of them, not {shown(value)}")
    checked = (one_of(kind, name, valid or [str(name)]) for name in names)
    return tuple(dict.fromkeys(checked))


def _typed(key: str, kind: type, value: Any) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"{key} must be of type {kind.__name__}, not {shown(value)}")
    return value


_SETTINGS: dict[str, Callable[[Any], Any]] = {
    "description": partial(_typed, "description", str),
    "formulations": partial(_names, "formulation", list(FORMULATIONS)),
    "backends": partial(_names, "backend", None),  # a user's own are known only later
    "accuracy": partial(_names, "accuracy", list(LEVELS)),
    "repeats": lambda value: whole("repeats", value, 1, 10_000),
    "time_limit": partial(positive, "the time limit"),
    "memory_limit": partial(positive, "the memory limit"),
    "skip_larger": partial(_typed, "skip_larger", bool),
}


def read_document(suite: str) -> dict[str, Any]:
    if suite in SUITES:
        text = (files(__package__) / "suites" / f"{suite}.toml").read_text("utf-8")
    else:
        if not Path(suite).suffix and not Path(suite).exists():
            one_of("suite", suite, [*SUITES, "a TOML file"])
        text = decoded(read_bytes(Path(suite)), suite)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{suite} is not valid TOML: {error}") from None
    check_version(suite, document.pop("format_version", _VERSION), _VERSION)
    return document


def load_suite(
    suite: str, data: Sequence[str], options: Mapping[str, Any], notify: Notify
) -> Suite:
    """A suite with `options` laid over its keys, and with `data`, if any, in place of its own."""
    document = read_document(suite)
    given = {key: value for key, value in options.items() if value is not None}
    overrides = {key: check(given[key]) for key, check in _SETTINGS.items() if key in given}
    Grid.of(given.get("knots"), given.get("lambda"))  # so that the file is not blamed for these
    try:
        for key in document:
            one_of("key", key, [*_SETTINGS, *_PROBLEM_KEYS, "data"])
        settings = {
            key: check(document[key]) for key, check in _SETTINGS.items() if key in document
        }
        entries = _entries(_typed("data", list, document.get("data", [])), Path(suite).parent)
        shared = {key: document[key] for key in _PROBLEM_KEYS if key in document}
        chosen = [_case(shared | entries[n] | given, n, notify) for n in entries if not data]
        if not chosen and not data:
            raise InputError('it names no data; add a line such as data = ["sunspots"]')
    except InputError as error:
        raise InputError(f"suite {suite}: {error}") from None
    for argument in dict.fromkeys(data):
        entry = entries.get(argument) or source_of(argument)
        chosen.append(_case(shared | entry | given, argument, notify))
    cases, name = _named_apart(chosen, notify), Path(suite).stem
    if data:
        settings.pop("description", None)
        name = ", ".join(case.dataset.name for case in cases[:3]) + " and more" * (len(cases) > 3)
    return Suite(name, cases, **settings | overrides)


def source_of(argument: str, folder: Path = Path()) -> dict[str, Any]:
    """What a DATA argument stands for."""
    path = Path(argument)
    if argument in BUILTIN:
        return {"builtin": argument}
    bare = argument != "-" and not path.suffix and path.name == argument
    if bare and not (folder / path).exists():
        one_of("data set", argument, [*BUILTIN, "a file"])
    return {"file": str(folder / path)}


def _entries(items: list[Any], folder: Path) -> dict[str, dict[str, Any]]:
    entries: dict[str, dict[str, Any]] = {}
    for item in items:
        if isinstance(item, str):
            entry = source_of(item, folder)
        elif "file" in _typed("each item of data", dict, item):
            entry = item | {"file": str(folder / _typed("file", str, item["file"]))}
        else:
            entry = item if item.keys() & _SOURCE_KEYS else item | {"builtin": item.get("name")}
        kind = next(kind for kind in _SOURCE_KEYS if kind in entry)
        if entry[kind] is None:
            raise InputError(f"the data {shown(item)} needs a name, a file or a generator")
        for key in entry:
            one_of("key", key, ["name", kind, *_SOURCE_KEYS[kind], *_PROBLEM_KEYS])
        name = _typed("name", str, entry.get("name", Path(str(entry[kind])).stem))
        if name in entries:
            raise InputError(f"two data sets are called {shown(name)}; give each its own name")
        entries[name] = entry | {"name": name}
    return entries


def load_dataset(entry: Mapping[str, Any], notify: Notify) -> Dataset:
    """From a suite's entry, or from `source_of` and the command line's options."""
    stated = {key: value for key, value in entry.items() if value is not None}
    if "file" in stated:
        wanted = [str(stated[key]) if key in stated else None for key in ("x", "y", "weights")]
        dataset = read_dataset(Path(stated["file"]), wanted, ReadOptions.of(stated), notify)
    elif "generator" in stated:
        keys = ("generator", *_SOURCE_KEYS["generator"])
        dataset = generate(**{key: stated[key] for key in keys if key in stated})
    else:
        dataset = builtin(one_of("data set", stated["builtin"], BUILTIN))
    if "file" not in stated and (idle := sorted(stated.keys() & {"x", "y", "weights"})):
        notify(f"{dataset.name} is not a file, so --{idle[0]} does not apply to it")
    return replace(
        dataset,
        name=printable(stated.get("name", dataset.name)),
        floor=finite("the floor", stated.get("floor", 0.0)),
        ends=stated.get("ends", "extended"),
    )


def _case(entry: Mapping[str, Any], argument: str, notify: Notify) -> Case:
    dataset, grid = load_dataset(entry, notify), Grid.of(entry.get("knots"), entry.get("lambda"))
    dataset.instance(grid.knots[-1], 0)  # bad data must fail now, and not an hour into the run
    return Case(dataset, grid, argument)


def _named_apart(cases: list[Case], notify: Notify) -> tuple[Case, ...]:
    named: dict[str, Case] = {}
    for case in cases:
        name = case.dataset.name
        while name in named:
            name += "+"
        if name != case.dataset.name:
            notify(f"two data sets are called {case.dataset.name}; {case.argument} becomes {name}")
        named[name] = replace(case, dataset=replace(case.dataset, name=name))
    return tuple(named.values())
