"""What a DATA argument stands for: a built-in name, a file, or one of their curves."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from nnps_bench.common.errors import one_of
from nnps_bench.datasets.builtin import BUILTIN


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
