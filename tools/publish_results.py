"""Run the full suites and rewrite the overview: `tox -e results`. It resumes if interrupted."""

import gzip
import subprocess
import sys
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from nnps_bench._files import replacing, write_csv, write_text
from nnps_bench.data.builtin import PAPER_CHOICES
from nnps_bench.report import canvas, fit_plots, markup, pair_plots
from nnps_bench.report.canvas import Picture
from nnps_bench.report.output import write_pictures
from nnps_bench.report.results import load_results
from nnps_bench.report.statistics import standings
from nnps_bench.report.summary import Level, Summary

RESULTS = Path(__file__).parent.parent / "results"
SUITES = ("paper", "real", "stress", "scaling", "simulation")
_EXACT = ("dataset", "knots", "lambda", "formulation", "backend", "status")
_ROUNDED = ("loss_error", "negativity", "build_seconds", "lower_seconds", "solve_seconds")


def _together(suites: Mapping[str, Summary]) -> Level:
    """All but `scaling`, whose failures are charged another time limit."""
    first, *_ = levels = [
        summary.levels[0] for name, summary in suites.items() if name != "scaling"
    ]
    runs = [run for level in levels for run in level.runs]
    selections = [row for level in levels for row in level.selections]
    ranking = standings(runs, selections, first.results.plan["time_limit"])
    return replace(first, runs=runs, selections=selections, ranking=ranking)


def _draw(suites: Mapping[str, Summary], whole: Level) -> dict[str, list[Picture]]:
    with canvas.styled():
        groups: dict[str, Iterable[Picture]] = {
            "whole": [pair_plots.grid(whole)],
            "profiles": pair_plots.profiles(whole),
            "stress": pair_plots.breaking_points(suites["stress"].levels[0]),
            "scaling": pair_plots.growth(suites["scaling"].levels[0]),
            "real": (
                picture
                for index, choice in enumerate(suites["real"].choices.values(), 1)
                for picture in fit_plots.fits(choice, index)
            ),
        }
        return {name: list(pictures) for name, pictures in groups.items()}


def _table(name: str, rows: Mapping[str, Iterable[Mapping[str, Any]]]) -> Path:
    flat = [{"suite": suite, **row} for suite, own in rows.items() for row in own]
    write_csv(RESULTS / name, list(flat[0]), flat)
    return RESULTS / name


def _write_tables(suites: Mapping[str, Summary]) -> None:
    _table("pairs.csv", {name: map(asdict, s.levels[0].ranking) for name, s in suites.items()})
    _table("selections.csv", {name: s.selections for name, s in suites.items()})
    runs = {
        name: [
            {key: run[key] for key in _EXACT}
            | {key: bool(run[key]) for key in ("judged", "solved")}
            | {key: run[key] and float(f"{run[key]:.3g}") for key in _ROUNDED}
            for run in summary.results.runs
        ]
        for name, summary in suites.items()
    }
    plain = _table("runs.csv", runs)
    with replacing(RESULTS / "runs.csv.gz") as scratch:
        scratch.write_bytes(gzip.compress(plain.read_bytes(), mtime=0))
    plain.unlink()


def main(arguments: list[str]) -> None:
    suites = {}
    for name in SUITES:
        folder = RESULTS / "local" / "published" / name
        command = [sys.executable, "-m", "nnps_bench", "run", f"--suite={name}", f"--out={folder}"]
        if code := subprocess.call([*command, *arguments]):
            sys.exit(code)
        suites[name] = Summary.of(load_results(folder))
    whole = _together(suites)
    pictures = _draw(suites, whole)
    ours = {name: (c.cell.knots, c.cell.lam) for name, c in suites["paper"].choices.items()}
    differing = sum(ours[name] != choice for name, choice in PAPER_CHOICES.items())
    template = Path(__file__).with_name("overview.md.jinja")
    page = markup.render(
        template,
        suites=suites,
        whole=whole,
        pictures=pictures,
        paper=PAPER_CHOICES,
        differing=differing,
    )
    write_pictures(RESULTS, (picture for group in pictures.values() for picture in group))
    _write_tables(suites)
    write_text(RESULTS / "README.md", page)


if __name__ == "__main__":
    main(sys.argv[1:])
