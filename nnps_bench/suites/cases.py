"""A case is one data set with its problem and its grid, from a suite's entry or from DATA."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from nnps_bench._arrays import as_vector
from nnps_bench._errors import InputError, one_of, shown, typed
from nnps_bench._files import printable
from nnps_bench._types import Notify
from nnps_bench.datasets.builtin import BUILTIN, builtin
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.datasets.generators import generate
from nnps_bench.fitting.search import Search
from nnps_bench.fitting.weighting import weighted
from nnps_bench.problem.knots import SPACINGS
from nnps_bench.problem.options import OPTIONS, Options
from nnps_bench.selection.grid import NOISES, Grid, Selection
from nnps_bench.tables.options import ReadOptions
from nnps_bench.tables.points import read_points
from nnps_bench.tables.table import Wanted, read_curves

_READING = tuple(field.name for field in fields(ReadOptions))
_COLUMNS = ("x", "y", "weights", "errors", "exposure")
_SOURCE_KEYS = {
    "file": (*_COLUMNS, *_READING),
    "generator": ("rows", "seed", "x_offset", "y_scale", "noise"),
    "builtin": (),
}
PROBLEM_KEYS = ("knots", "lambda", "select", "spacing", "noise", "robust", "density", *OPTIONS)


@dataclass(frozen=True, eq=False)
class Case:
    dataset: Dataset
    grid: Grid
    argument: str  # the DATA that picks this case again


def source_of(argument: str, folder: Path = Path()) -> dict[str, Any]:
    """What a DATA argument stands for."""
    path = Path(argument)
    if argument in BUILTIN:
        return {"builtin": argument}
    bare = argument != "-" and not path.suffix and path.name == argument
    if bare and not (folder / path).exists():
        one_of("data set", argument, [*BUILTIN, "a file"])
    return {"file": str(folder / path)}


def entries_of(items: list[Any], folder: Path) -> dict[str, dict[str, Any]]:
    entries: dict[str, dict[str, Any]] = {}
    for item in items:
        if isinstance(item, str):
            entry = source_of(item, folder)
        elif "file" in typed("each item of data", dict, item):
            entry = item | {"file": str(folder / typed("file", str, item["file"]))}
        else:
            entry = item if item.keys() & _SOURCE_KEYS else item | {"builtin": item.get("name")}
        kind = next(kind for kind in _SOURCE_KEYS if kind in entry)
        if entry[kind] is None:
            raise InputError(f"the data {shown(item)} needs a name, a file or a generator")
        for key in entry:
            one_of("key", key, ["name", kind, *_SOURCE_KEYS[kind], *PROBLEM_KEYS])
        name = typed("name", str, entry.get("name", Path(str(entry[kind])).stem))
        if name in entries:
            raise InputError(f"two data sets are called {shown(name)}; give each its own name")
        entries[name] = entry | {"name": name}
    return entries


def load_dataset(entry: Mapping[str, Any], notify: Notify) -> Dataset:
    """From a suite's entry, or from `source_of` and the command line's options."""
    stated = {key: value for key, value in entry.items() if value is not None}
    is_sample = typed("density", bool, stated.get("density", False))
    if is_sample and "file" not in stated:
        raise InputError("--density needs a file that holds a sample, and not a built-in curve")
    if "file" in stated:
        x, y, weights, errors, exposure = (
            str(stated[k]) if k in stated else None for k in _COLUMNS
        )
        wanted = Wanted(x, () if y is None else (y,), weights, errors, exposure, sample=is_sample)
        curves = read_curves(Path(stated["file"]), wanted, ReadOptions.of(stated), notify)
        (dataset,) = (curve for curve in curves.values() if isinstance(curve, Dataset))
    elif "generator" in stated:
        keys = {"generator", *_SOURCE_KEYS["generator"]} & stated.keys()
        if stated.get("noise") in NOISES:  # a word says how to fit, and a number how to generate
            keys.remove("noise")
        dataset = generate(**{key: stated[key] for key in keys})
    else:
        dataset = builtin(one_of("data set", stated["builtin"], BUILTIN))
    if "file" not in stated and (idle := sorted(stated.keys() & _COLUMNS)):
        notify(f"{dataset.name} is not a file, so --{idle[0]} does not apply to it")
    through = [_point(item, dataset, stated, notify) for item in _listed(stated.get("through", []))]
    if "domain" in stated:
        stated["domain"] = places(stated["domain"], "--domain", dataset, stated, notify)
    return replace(
        dataset,
        name=printable(stated.get("name", dataset.name)),
        options=Options.of(stated | {"through": through}),
        spacing=one_of("spacing", stated.get("spacing", "equal"), SPACINGS),
    )


def places(
    given: Any, source: str, dataset: Dataset, entry: Mapping[str, Any], notify: Notify
) -> tuple[float, ...]:
    """Values of x, as a suite lists them or as text that is written like the data's."""
    if isinstance(given, str):
        options, near = (
            replace(ReadOptions.of(entry), missing=None, table=None),
            (dataset.x.min(), dataset.x.max()),
        )
        given = read_points(given, source, dataset.x_kind, options, notify=notify, near=near)
    return tuple(as_vector(source, given).tolist())


def _listed(points: Any) -> Sequence[Any]:
    return points if isinstance(points, list | tuple) else [points]


def _point(item: Any, dataset: Dataset, entry: Mapping[str, Any], notify: Notify) -> Any:
    if not isinstance(item, str):
        return item
    x, _, y = item.rpartition(":")  # a time has colons too
    if not x or "," in x:
        raise InputError(f"--through takes one point as X:Y, such as 0:1, not {shown(item)}")
    return places(x, "--through", dataset, entry, notify)[0], y


def load_case(entry: Mapping[str, Any], argument: str, notify: Notify) -> Case:
    dataset = load_dataset(entry, notify)
    if "generator" in entry and entry.get("noise") not in NOISES:
        entry = {**entry, "noise": None}
    return case_of(dataset, Selection.of(entry), argument, notify)


def case_of(dataset: Dataset, selection: Selection, argument: str, notify: Notify) -> Case:
    """Penalty weights belong to one layout of knots, so a noise model leaves one instance."""
    data = weighted(dataset, selection)
    for notice in data.notices:
        notify(f"{dataset.name}: {notice}")
    dataset, grid = data.dataset, selection.grid
    if selection.rule == "auto" or data.noise is not None:
        chosen = Search().run(data.rows, selection).problem
        dataset, grid = dataset.as_chosen(chosen), Grid((chosen.knots,), (chosen.lam,))
    # Bad data and constraints that cannot hold must fail now, and not an hour into the run.
    for knots in grid.knots[-1:] if dataset.rows.allows_zero else grid.knots:
        dataset.instance(knots, 0)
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
