"""Run the suites and rewrite the published results: `tox -e results`. It resumes if interrupted."""

import gzip
import subprocess
import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

import nnps_bench as nb
from nnps_bench.benchmark.ranking import record
from nnps_bench.benchmark.ranking.results import load_results
from nnps_bench.benchmark.report import markup
from nnps_bench.benchmark.report.output import write_answer, write_pictures
from nnps_bench.benchmark.report.plots import fit_plots, pair_plots
from nnps_bench.benchmark.report.plots.shape_plots import shape_plots
from nnps_bench.benchmark.report.summary import Summary
from nnps_bench.common.files import to_json
from nnps_bench.common.writing import replacing, write_csv, write_text
from nnps_bench.data.builtin import PAPER_CHOICES, builtin
from nnps_bench.data.plots import canvas
from nnps_bench.data.plots.canvas import Picture
from nnps_bench.selection.paper import Cell
from nnps_bench.solvers import backends
from tools.bench import fitters, overridden

ROOT = Path(__file__).parent.parent
_BACKENDS = (*backends.DEFAULT, *backends.WITHOUT_CONES)
_BRIEF = ("--settings=tight", "--time-limit=0.5")
_COARSE = ("--knots=5,12,19", "--lambda=0.001,0.1,10")
# The answer comes from `standard` alone. The others are cut down to a few minutes each.
SUITES = {
    "standard": ("--count=5000", "--seed=2050"),
    "unseen": (
        "--count=200",
        "--seed=2051",
        "--backend=scs,clarabel,qoco,piqp,osqp,highs,hipo,daqp",
        "--time-limit=2",
        "--formulation=qp,centred-qp,cuts",
    ),
    "shapes": _BRIEF,
    "stress": _BRIEF,
    "scaling": ("--settings=tight", "--time-limit=2"),
    "simulation": (*_BRIEF, "--knots=12"),
    "paper": (*_BRIEF, *_COARSE),
    "real": (*_BRIEF, *_COARSE),
}
_PAGES = {"README.md": "overview.md.jinja", "details.md": "details.md.jinja"}
_EXACT = (
    *("dataset", "knots", "lambda", "formulation", "backend", "settings"),
    *("status", "iterations", "rounds"),
)
_FLAGS = ("binds", "judged", "tried", "solved")
_ROUNDED = (
    *("loss_error", "negativity", "residual", "dual_residual", "duality_gap"),
    *("build_seconds", "lower_seconds", "solve_seconds"),
)


@click.command(context_settings={"ignore_unknown_options": True})
@click.option("--backend", default=",".join(_BACKENDS), show_default=True)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write everything here, and leave results/ and the package's record alone.",
)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def main(backend: str, out: Path | None, arguments: tuple[str, ...]) -> None:
    """Other ARGUMENTS go to each nnps-bench run."""
    _check_terms(backend.split(","))
    folder = out or ROOT / "results"
    options = {name: overridden(own, arguments) for name, own in SUITES.items()}
    stores, usual = folder / "local" / "published", [f"--backend={backend}"]
    more = {"standard": fitters(stores)}
    suites = {
        name: _run(name, stores / name, [*overridden(usual, own), *more.get(name, ())])
        for name, own in options.items()
    }
    pictures = _draw(suites)
    values = {"suites": suites, "options": options, "pictures": pictures, "paper": _examples()}
    pages = {
        page: markup.render(Path(__file__).with_name(template), **values)
        for page, template in _PAGES.items()
    }
    write_pictures(folder, (picture for group in pictures.values() for picture in group))
    _write_tables(folder, suites)
    write_answer(folder, suites["standard"])
    kept = to_json(record.record_of(suites["standard"].results), indent=1) + "\n"
    write_text((out or ROOT / "nnps_bench" / "benchmark" / "ranking") / record.NAME, kept)
    for page, text in pages.items():
        write_text(folder / page, text)


def _check_terms(names: list[str]) -> None:
    try:
        closed = [name for name in names if not backends.load(name.strip()).publishable]
    except nb.InputError as error:
        raise click.UsageError(str(error)) from None
    if closed:
        raise click.UsageError(f"the terms of {closed[0]} may forbid publishing its results")


def _run(suite: str, folder: Path, options: list[str]) -> Summary:
    command = [sys.executable, "-m", "nnps_bench", "run", f"--suite={suite}", f"--out={folder}"]
    if code := subprocess.call([*command, *options]):
        sys.exit(code)
    return Summary.of(load_results(folder))


def _examples() -> dict[str, tuple[Cell, Cell]]:
    """The paper's choice and the reference's, both from the paper's whole grid."""
    found = {}
    for name, theirs in PAPER_CHOICES.items():
        data = builtin(name)
        with warnings.catch_warnings(action="ignore"):  # of choices on the grid's edge
            fit = nb.fit(data.x, data.y)
        table = {(cell.knots, cell.lam): cell for cell in fit.table}
        found[name] = table[theirs], table[fit.knots, fit.lam]
    return found


def _draw(suites: Mapping[str, Summary]) -> dict[str, list[Picture]]:
    levels = suites["standard"].levels
    with canvas.styled():
        groups: dict[str, Iterable[Picture]] = {
            "knots": pair_plots.time_by_knots(suites["standard"].by_knots),
            "grids": map(pair_plots.grid, levels),
            "final": (
                p for own in suites["standard"].unseen_levels for p in pair_plots.misses(own)
            ),
            "errors": pair_plots.errors(levels),
            "profiles": pair_plots.profiles(levels[0]),
            "shapes": shape_plots(suites["shapes"].effects),
            "stress": pair_plots.breaking_points(suites["stress"].levels[0]),
            "scaling": pair_plots.growth(suites["scaling"].levels[0]),
            "real": (
                picture
                for index, choice in enumerate(suites["real"].choices.values(), 1)
                for picture in fit_plots.fits(choice, index)
            ),
        }
        return {name: list(pictures) for name, pictures in groups.items()}


def _table(path: Path, rows: Mapping[str, Iterable[Mapping[str, Any]]]) -> Path:
    flat = [{"suite": suite, **row} for suite, own in rows.items() for row in own]
    write_csv(path, list(flat[0]), flat)
    return path


def _write_tables(folder: Path, suites: Mapping[str, Summary]) -> None:
    levels = {name: summary.levels for name, summary in suites.items()}
    levels["standard, unseen problems"] = suites["standard"].unseen_levels
    pairs = {
        name: [
            {"settings": level.settings}
            | {key: value for key, value in vars(row).items() if key not in ("binding", "idle")}
            for level in own
            for row in level.ranking
        ]
        for name, own in levels.items()
    }
    runs = {
        name: [
            {key: run[key] for key in _EXACT}
            | {key: bool(run[key]) for key in _FLAGS}
            | {key: run[key] and float(f"{run[key]:.3g}") for key in _ROUNDED}
            for run in summary.results.runs
        ]
        for name, summary in suites.items()
    }
    _table(folder / "pairs.csv", pairs)
    _table(folder / "selections.csv", {name: s.selections for name, s in suites.items()})
    plain = _table(folder / "runs.csv", runs)
    with replacing(folder / "runs.csv.gz") as scratch:
        scratch.write_bytes(gzip.compress(plain.read_bytes(), mtime=0))
    plain.unlink()


if __name__ == "__main__":
    main()
