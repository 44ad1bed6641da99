"""The files that a report takes in a run's folder. None of a user's own is replaced or deleted."""

import hashlib
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

from nnps_bench.common.writing import begins_with, refuse_foreign, refuse_inputs, write_text

FIGURES = "report-figures"
_SIGNATURES = {  # how each has begun in every release
    "runs.csv": "dataset,knots,lambda,formulation,backend,",
    "selections.csv": "dataset,formulation,backend,accuracy,",
    "answer.json": r'{\s*"format": "nnps-bench answer"',
    "report.md": "# Nonnegative splines",
    "report.html": "<!doctype html>.*<title>nnps-bench",
}
_SEAL = "<!-- nnps-bench checksum "


def check_folder(folder: Path, inputs: Iterable[Path] = ()) -> None:
    refuse_inputs((folder / name for name in _SIGNATURES), inputs)
    for name, signature in _SIGNATURES.items():
        refuse_foreign(folder / name, partial(begins_with, signature=signature))


def write_figures(folder: Path, svgs: Mapping[str, str]) -> None:
    """Write these, by name, and delete those of an earlier report.

    Each ends with a checksum of its name and content, so a copy or an edited figure is the user's.
    """
    wanted = {folder / FIGURES / f"{name}.svg": svg for name, svg in svgs.items()}
    earlier = set(filter(_is_ours, (folder / FIGURES).glob("*.svg")))
    for path in wanted:
        refuse_foreign(path, earlier.__contains__)
    for path, svg in wanted.items():
        write_text(path, _sealed(path, svg))
    for path in earlier - wanted.keys():
        path.unlink()


def _sealed(path: Path, svg: str) -> str:
    checksum = hashlib.sha256(ascii((path.name, svg)).encode()).hexdigest()[:16]
    return f"{svg}{_SEAL}{checksum} -->\n"


def _is_ours(path: Path) -> bool:
    text = path.read_text("utf-8", "replace") if path.is_file() else ""
    return text == _sealed(path, text.rpartition(_SEAL)[0])
