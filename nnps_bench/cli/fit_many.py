"""`nnps-bench fit` for several curves: a row, a model and a panel for each."""

import json
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from nnps_bench.cli.drawing import long_table, progress_bar
from nnps_bench.cli.saved_models import is_model
from nnps_bench.cli.terminal import complain, notify, say, sum_up
from nnps_bench.common.errors import InputError
from nnps_bench.common.words import counted, number
from nnps_bench.common.writing import (
    distinct_stems,
    readable_stem,
    refuse_foreign,
    refuse_inputs,
    write_text,
)
from nnps_bench.curve.batch import Job, Result
from nnps_bench.curve.pipeline import Method
from nnps_bench.data.remarks import failures, gathered, some_names
from nnps_bench.data.sources import Curves

GRID_KEYS = ("knots", "lam", "rss", "edf", "gcv", "aic")
GRID_HEADERS = (">knots", ">lambda", ">rss", ">edf", ">gcv", ">aic")


@dataclass(frozen=True)
class Output:
    """What `fit` is asked to write and print."""

    data: Path  # which must not be written over
    out: Path | None
    plot: Path | None
    as_json: bool
    whole_table: bool


def fit_many(curves: Curves, method: Method, output: Output, jobs: int | None) -> int:
    """Returns the exit code."""
    files = _model_files(curves, output)
    job = Job(
        curves.selection,
        method,
        with_model=output.as_json or bool(files),
        with_table=output.whole_table,
        with_dataset=bool(output.plot),
    )
    results: dict[str, Result] = {}
    errors = dict(curves.errors)
    outcomes = job.on_all(list(curves.datasets.values()), jobs)
    with closing(outcomes), progress_bar("curves", len(curves.datasets), quiet=True) as advance:
        for name, outcome in zip(curves.datasets, outcomes, strict=True):
            if isinstance(outcome, InputError):
                errors[name] = outcome
            else:
                if files:
                    write_text(files[name], f"{outcome.model}\n")
                results[name] = outcome if output.as_json else replace(outcome, model=None)
            advance(1)
    failed = failures(errors, len(curves))

    for line in gathered({name: result.curve.notices for name, result in results.items()}):
        notify(line)
    if output.out:
        _point_out_older(output.out, {files[name].name for name in results})
    if output.plot:
        from nnps_bench.curve.plots import save_groups  # Matplotlib is slow to import

        panels = [(result.dataset, result.curve) for result in results.values() if result.dataset]
        with progress_bar("panels", None) as advance:
            save_groups(output.plot, panels, notify, advance)
    if output.as_json:
        _print_models(results)
    else:
        _describe(curves, results, files, output.whole_table)
    complain(*failed)
    return sum_up(len(failed), len(curves))


def _model_files(curves: Curves, output: Output) -> dict[str, Path]:
    """A curve keeps its file whether or not the others can be read."""
    if output.out is None:
        return {}
    if output.out.exists() and not output.out.is_dir():
        raise InputError(f"--out takes a folder for several curves, and {output.out} is a file")
    stems = distinct_stems([*curves.datasets, *curves.errors], readable_stem)
    files = {name: output.out / f"{stem}.json" for name, stem in stems.items()}
    refuse_inputs(files.values(), [output.data])
    for path in files.values():
        refuse_foreign(path, is_model)
    return files


def _point_out_older(folder: Path, written: set[str]) -> None:
    """Among them may be the last model of a curve that has now failed."""
    # A system that ignores letter case keeps the spelling of the file that was replaced.
    new = {name.casefold() for name in written}
    if older := sorted(p.name for p in folder.glob("*.json") if p.name.casefold() not in new):
        notify(f"{folder} also holds {counted(len(older), 'older file')}: {some_names(older)}")


def _print_models(results: Mapping[str, Result]) -> None:
    print("{")
    for place, (name, result) in enumerate(results.items(), 1):
        comma = "," if place < len(results) else ""
        print(f" {json.dumps(name)}: {result.model}{comma}".replace("\n", "\n "))
    print("}")


def _describe(
    curves: Curves, results: Mapping[str, Result], files: Mapping[str, Path], whole_table: bool
) -> None:
    headers = ["curve", ">rows", ">knots", ">lambda", ">loss", ">edf", "verdict"]
    long_table([*headers, "model"] if files else headers, _rows(curves, results, files))
    if whole_table:
        say("")
        cells = [
            [name, *(number(getattr(cell, key), 7) for key in GRID_KEYS)]
            for name, result in results.items()
            for cell in result.curve.table
        ]
        long_table(["curve", *GRID_HEADERS], cells)


def _rows(
    curves: Curves, results: Mapping[str, Result], files: Mapping[str, Path]
) -> Iterator[list[str]]:
    """Those of the curves that failed come last."""
    for name, result in results.items():
        curve, rows = result.curve, len(curves.datasets[name].x)
        figures = number(curve.lam, 4), number(curve.loss, 6), f"{curve.edf:.1f}"
        verdict = "solved" if curve.solved else "NOT solved"
        model = [str(files[name])] if files else []
        yield [name, f"{rows:,}", str(curve.knots), *figures, verdict, *model]
    for name in (*curves.errors, *curves.datasets):
        if name not in results:
            yield [name, *["–"] * 5, "FAILED"]
