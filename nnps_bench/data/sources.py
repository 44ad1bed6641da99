"""From a DATA argument or a suite's entry to data sets with their options."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from nnps_bench.common.arrays import as_vector
from nnps_bench.common.errors import InputError, one_of, shown, typed
from nnps_bench.common.types import Notify
from nnps_bench.common.words import not_applying, printable
from nnps_bench.data.builtin import BUILTIN, builtin
from nnps_bench.data.generators import generate
from nnps_bench.data.remarks import some_names
from nnps_bench.data.tables.options import COLUMN_KEYS, ReadOptions, Wanted
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.knots import SPACINGS
from nnps_bench.model.options import Options
from nnps_bench.selection.grid import Selection

SOURCE_KEYS = {
    "file": (*COLUMN_KEYS, *(field.name for field in fields(ReadOptions))),
    "generator": ("rows", "seed", "x_offset", "y_scale", "noise"),
    "builtin": (),
}
NOISE_SCALE = "noise scale"  # where a generator's `noise` goes if it is a number


@dataclass(frozen=True, eq=False)
class Curves:
    """Data sets by name, in the order of the file. There is at least one."""

    name: str  # of the lone curve, or of the file or the entry that holds several
    datasets: dict[str, Dataset]
    errors: dict[str, InputError]  # of the curves that could not
    selection: Selection
    are_several: bool  # asked for with --by or a second --y, even if the file holds just one

    def __len__(self) -> int:
        return len(self.datasets) + len(self.errors)


def load_curves(entry: Mapping[str, Any], notify: Notify) -> Curves:
    """From a suite's entry, or from `source_of` and the command line's options."""
    stated = {key: value for key, value in entry.items() if value is not None}
    is_sample = typed("density", bool, stated.get("density", False))
    if "file" in stated:
        from nnps_bench.data.tables.curves import read_curves  # Arrow is slow to import

        path, wanted = Path(stated["file"]), Wanted.of(stated, sample=is_sample)
        stem = "stdin" if str(path) == "-" else printable(Path(path.name.removesuffix(".gz")).stem)
        found = read_curves(path, wanted, ReadOptions.of(stated), notify)
        found = {name or stem: curve for name, curve in found.items()}
        are_several = bool(wanted.by) or len(wanted.y) > 1
        kinds = {curve.x_kind for curve in found.values() if isinstance(curve, Dataset)}
        if "date_order" in stated and "date" not in kinds:
            notify(not_applying(f"{stated['file']}, whose x is not a date", ["date_order"]))
    elif is_sample:
        raise InputError("--density needs a file that holds a sample, and not a built-in curve")
    else:
        own = _own_dataset(stated, notify)
        found, are_several = {own.name: own}, False

    if "curve" in stated:
        found, are_several = _picked(found, stated["curve"], are_several), False
    elif "name" in stated and not are_several:
        found = {printable(stated["name"]): curve for curve in found.values()}
    datasets = {name: curve for name, curve in found.items() if isinstance(curve, Dataset)}
    errors = {name: curve for name, curve in found.items() if isinstance(curve, InputError)}

    stated |= _Places(list(datasets.values()), stated, notify).of_options()
    options = Options.among(stated)
    spacing = one_of("spacing", stated.get("spacing", "equal"), SPACINGS)
    datasets = {
        name: replace(dataset, name=name, options=options, spacing=spacing)
        for name, dataset in datasets.items()
    }
    source = next(iter(datasets))
    if are_several:
        source = printable(stated.get("name") or stem)
    return Curves(source, datasets, errors, Selection.among(stated), are_several)


def _own_dataset(stated: Mapping[str, Any], notify: Notify) -> Dataset:
    if "generator" in stated:
        keys = {"generator", *SOURCE_KEYS["generator"]} & stated.keys() - {"noise"}
        scale = {"noise": stated[NOISE_SCALE]} if NOISE_SCALE in stated else {}
        dataset = generate(**{key: stated[key] for key in keys}, **scale)
    else:
        dataset = builtin(one_of("data set", stated["builtin"], BUILTIN))
    point_out_file_keys(dataset.name, stated, notify)
    return dataset


def point_out_file_keys(name: str, stated: Mapping[str, Any], notify: Notify) -> None:
    """For data that come from no file."""
    if idle := [key for key in SOURCE_KEYS["file"] if key in stated]:
        notify(not_applying(f"{name}, which is not a file", idle))


def _picked(
    found: Mapping[str, Dataset | InputError], name: str, are_several: bool
) -> dict[str, Dataset | InputError]:
    if not are_several:
        raise InputError(f"{shown('#' + name)} picks one of several curves; give --by too")
    if name not in found:
        raise InputError(
            f"there is no curve {shown(name)}; choose from {some_names(list(found), 12)}"
        )
    if isinstance(curve := found[name], InputError):
        raise curve
    return {name: curve}


@dataclass(frozen=True)
class _Places:
    """Reads the values of x that options hold, once for all curves."""

    datasets: Sequence[Dataset]
    stated: Mapping[str, Any]
    notify: Notify

    def of_options(self) -> dict[str, Any]:
        points = self.stated.get("through", [])
        points = points if isinstance(points, list | tuple) else [points]
        found: dict[str, Any] = {"through": [self._point(item) for item in points]}
        if "domain" in self.stated:
            found["domain"] = self._read(self.stated["domain"], "--domain")
        if "positions" in self.stated:
            # A position that stands twice is a double knot, but a list that does says nothing new.
            lists = dict.fromkeys(self.stated["positions"])
            found["positions"] = [x for text in lists for x in self._read(text, "--positions")]
        return found

    def _read(self, given: Any, source: str) -> tuple[float, ...]:
        """As a suite lists them, or as text that is written like the data's."""
        if isinstance(given, str):
            from nnps_bench.data.tables.points import read_points  # Arrow is slow to import

            options = ReadOptions(date_order=self.stated.get("date_order"))
            low = min(dataset.x.min() for dataset in self.datasets)
            high = max(dataset.x.max() for dataset in self.datasets)
            kind = self.datasets[0].x_kind
            given = read_points(given, source, kind, options, notify=self.notify, near=(low, high))
        return tuple(as_vector(source, given).tolist())

    def _point(self, item: Any) -> Any:
        if not isinstance(item, str):
            return item
        x, _, y = item.rpartition(":")  # a time has colons too
        if not x or "," in x:
            raise InputError(f"--through takes one point as X:Y, such as 0:1, not {shown(item)}")
        return self._read(x, "--through")[0], y


def source_of(argument: str, folder: Path = Path()) -> dict[str, Any]:
    path = Path(argument)
    if argument in BUILTIN:
        return {"builtin": argument}
    bare = argument != "-" and not path.suffix and path.name == argument
    if bare and not (folder / path).exists():
        one_of("data set", argument, [*BUILTIN, "a file"])
    return {"file": str(folder / path)}


def entry_of(argument: str, entries: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    """The suite's entry that DATA names, or else its source. DATA#NAME is one of its curves."""
    for source, curve in _readings(argument):
        if source in entries or source == "-" or os.path.exists(source):  # noqa: PTH110 - any text
            return (entries.get(source) or source_of(source)) | curve
    return source_of(argument)


def _readings(argument: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Both the name of a file and that of a curve may hold a #."""
    yield argument, {}
    for place in reversed(range(len(argument))):
        if argument[place] == "#":
            yield argument[:place], {"curve": argument[place + 1 :]}
