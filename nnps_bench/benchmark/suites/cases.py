"""A case is one data set with its problem and its grid.

It comes from a suite's entry, from DATA, or from the name of a random problem: `random-7-12` is
problem 12 of seed 7, on any machine.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from nnps_bench.common.arrays import as_vector
from nnps_bench.common.errors import InputError, one_of, shown, typed
from nnps_bench.common.types import Notify
from nnps_bench.data.remarks import failures, gathered
from nnps_bench.data.sources import NOISE_SCALE, SOURCE_KEYS, Curves, load_curves, source_of
from nnps_bench.data.unseen import draw
from nnps_bench.model.dataset import GENERATED, Dataset
from nnps_bench.model.options import OPTIONS
from nnps_bench.selection.grid import Grid, Selection
from nnps_bench.selection.search import Search

FOLDER = Path(__file__).with_name("files")  # of the shipped suites
PROBLEM_KEYS = ("knots", "lambda", "select", "spacing", "noise", "robust", "density", *OPTIONS)


@dataclass(frozen=True, eq=False)
class Case:
    dataset: Dataset
    grid: Grid
    argument: str  # the DATA that picks this case again


@dataclass(frozen=True, eq=False)
class Loaded:
    """What one entry or one DATA argument gives."""

    name: str
    cases: list[Case]
    failures: list[str]  # a message for each of its curves that gives no case


def entries_of(items: list[Any], folder: Path) -> dict[str, dict[str, Any]]:
    entries: dict[str, dict[str, Any]] = {}
    for item in items:
        if isinstance(item, str):
            entry = source_of(item, folder)
        elif "file" in typed("each item of data", dict, item):
            entry = item | {"file": str(folder / typed("file", str, item["file"]))}
        else:
            entry = item if item.keys() & SOURCE_KEYS else item | {"builtin": item.get("name")}
        kind = next(kind for kind in SOURCE_KEYS if kind in entry)
        if entry[kind] is None:
            raise InputError(f"the data {shown(item)} needs a name, a file or a generator")
        for key in entry:
            one_of("key", key, ["name", kind, *SOURCE_KEYS[kind], *PROBLEM_KEYS, "penalty_weights"])
        if kind == "generator" and not isinstance(entry.get("noise", ""), str):
            # A number says how to generate and a word how to fit, so neither may replace the other.
            entry = {NOISE_SCALE if key == "noise" else key: entry[key] for key in entry}
        name = typed("name", str, entry.get("name", Path(str(entry[kind])).stem))
        if name in entries:
            raise InputError(f"two data sets are called {shown(name)}; give each its own name")
        entries[name] = entry | {"name": name}
    return entries


def load_cases(
    entry: Mapping[str, Any], argument: str, notify: Notify, *, is_alone: bool
) -> Loaded:
    """A case for each curve. Beside other data, a group's name starts with that of its file."""
    curves = load_curves(entry, notify)
    if "penalty_weights" in entry:
        curves = _with_penalty_weights(curves, entry["penalty_weights"])
    if Path(entry.get("file", "")).parent == FOLDER:  # a shipped suite's own table
        credit: dict[str, Any] = {"origin": "A small made-up table", "licence": GENERATED}
        datasets = {name: replace(one, **credit) for name, one in curves.datasets.items()}
        curves = replace(curves, datasets=datasets)
    if not curves.are_several:
        ((name, dataset),) = curves.datasets.items()
        case = case_of(dataset, curves.selection, argument, lambda text: notify(f"{name}: {text}"))
        return Loaded(name, [case], [])

    prefix = "" if is_alone else f"{curves.name}/"
    errors = {prefix + label: error for label, error in curves.errors.items()}
    cases, notices = [], dict[str, list[str]]()
    for label, dataset in curves.datasets.items():
        name, picks = prefix + label, f"{argument}#{label}"
        note = notices.setdefault(name, []).append
        try:
            cases.append(case_of(replace(dataset, name=name), curves.selection, picks, note))
        except InputError as error:
            errors[name] = error
    failed = failures(errors, len(curves))
    for line in gathered(notices):
        notify(line)
    return Loaded(curves.name, cases, failed)


def _with_penalty_weights(curves: Curves, given: Any) -> Curves:
    selection, weights = curves.selection, as_vector("penalty_weights", given)
    is_weighed = selection.noise not in (None, "constant") or any(
        data.is_sample or data.exposure is not None or data.trials is not None
        for data in curves.datasets.values()
    )
    if is_weighed or selection.rule != "paper" or len(selection.grid.knots) != 1:
        raise InputError("penalty_weights need one number of knots, and no model of the noise")
    datasets = {
        name: replace(one, penalty_weights=weights) for name, one in curves.datasets.items()
    }
    return replace(curves, datasets=datasets)


def case_of(dataset: Dataset, selection: Selection, argument: str, notify: Notify) -> Case:
    search = Search(dataset, selection)
    for notice in search.weighted.notices:
        notify(notice)
    dataset, grid = search.instances()
    dataset.problem(grid.knots[-1], 0)  # bad data must fail now, and not an hour into the run
    return Case(dataset, grid, argument)


def named_apart(cases: list[Case], notify: Notify) -> tuple[Case, ...]:
    named: dict[str, Case] = {}
    for case in cases:
        name = case.dataset.name
        while name in named:
            name += "+"
        if name != case.dataset.name:
            notify(f"two data sets are called {case.dataset.name}; {case.argument} becomes {name}")
        named[name] = replace(case, dataset=replace(case.dataset, name=name))
    return tuple(named.values())


_NAME = re.compile(r"(random|unseen)-(\d{1,10})-(\d{1,6})")


def is_unseen(argument: str) -> bool:
    """Whether it names a random problem, of this release or of one whose store may be read."""
    return _NAME.fullmatch(argument) is not None


def unseen_cases(seed: int, how_many: int) -> tuple[Case, ...]:
    return tuple(unseen_case(f"random-{seed}-{number}") for number in range(1, how_many + 1))


def unseen_case(name: str) -> Case:
    kind, seed, number = name.split("-")
    if kind == "unseen":
        raise InputError(
            f"{name} is a problem of the generator of releases up to 0.5, which this one cannot "
            f"draw. Export it with such a release, or take a new problem, such as random-{seed}-1"
        )
    drawn = draw(int(seed), int(number))
    return Case(drawn.dataset, Grid.of((drawn.knots,), (drawn.lam,)), drawn.dataset.name)
