"""The files that a report takes in a run's folder. None of a user's own is ever replaced."""

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from nnps_bench.common.writing import begins_with, refuse_foreign, refuse_inputs

FIGURES = "report-figures"
_SIGNATURES = {  # how each has begun in every release
    "runs.csv": "dataset,knots,lambda,formulation,backend,",
    "selections.csv": "dataset,formulation,backend,accuracy,",
    "answer.json": r'{\s*"format": "nnps-bench answer"',
    "report.md": "# Nonnegative splines",
    "report.html": "<!doctype html>.*<title>nnps-bench",
}


def check_folder(folder: Path, inputs: Iterable[Path] = ()) -> None:
    refuse_inputs((folder / name for name in _SIGNATURES), inputs)
    for name, signature in _SIGNATURES.items():
        refuse_foreign(folder / name, partial(begins_with, signature=signature))


def own_figures(folder: Path) -> set[Path]:
    """Those that name us as their creator, or that a report of an earlier release shows."""
    report = folder / "report.md"
    text = report.read_text("utf-8", "replace") if report.is_file() else ""
    shown = set(re.findall(rf"\]\({FIGURES}/([\w.-]+)\)", text))
    figures = filter(Path.is_file, (folder / FIGURES).glob("*.svg"))
    return {one for one in figures if one.name in shown or begins_with(one, ".*>nnps-bench<")}
