"""Writing the tables and the reports of a run into its folder."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import chain, islice
from operator import attrgetter
from pathlib import Path
from typing import Any

from nnps_bench.benchmark.ranking import answer, choices
from nnps_bench.benchmark.ranking.results import FLAGS, RUN_COLUMNS, Results, grouped, load_results
from nnps_bench.benchmark.report import markup
from nnps_bench.benchmark.report.folder import FIGURES, check_folder, own_figures
from nnps_bench.benchmark.report.plots import fit_plots, pair_plots
from nnps_bench.benchmark.report.plots.shape_plots import shape_plots
from nnps_bench.benchmark.report.summary import Summary
from nnps_bench.common.files import to_json
from nnps_bench.common.writing import refuse_foreign, write_csv, write_text
from nnps_bench.data.plots import canvas
from nnps_bench.data.plots.canvas import Picture

_OF_A_FITTER = (
    "name",
    "runs",
    "misses",
    "refused",
    "solved_seconds",
    "seconds_99",
    "slowest_seconds",
)
_MOST_PLOTTED = 40  # data sets. With the tables alone for the rest, a page stays a few MB.


def write_reports(folder: Path) -> Summary:
    summary = Summary.of(load_results(folder))
    check_folder(folder)
    write_csv(folder / "runs.csv", RUN_COLUMNS, _run_rows(summary.results))
    write_csv(folder / "selections.csv", choices.SELECTION_COLUMNS, summary.selections)
    write_answer(folder, summary)
    groups = draw(summary)
    pictures = {picture.name: picture for picture in chain.from_iterable(groups.values())}
    markdown = markup.render(
        "report.md.jinja",
        summary=summary,
        pictures=groups,
        most_plotted=_MOST_PLOTTED,
        near=(choices.NEAR_AIC, choices.NEAR_GCV),
    )
    write_pictures(folder, pictures.values())
    write_text(folder / "report.md", markdown)
    title = f"nnps-bench: {summary.results.plan['name']}"
    write_text(folder / "report.html", markup.page(title, markdown, pictures))
    return summary


def write_answer(folder: Path, summary: Summary) -> None:
    forms = summary.paper_forms.forms if summary.paper_forms else []
    more = {
        "paper_forms": [asdict(form) for form in forms],
        "fitters": [
            {"accuracy": level.accuracy} | {key: getattr(row, key) for key in _OF_A_FITTER}
            for level in summary.deciding_levels
            for row in level.ranking
            if row.is_fitter
        ],
    }
    write_text(
        folder / "answer.json",
        to_json(answer.document(summary.results, summary.advice) | more, indent=1) + "\n",
    )


def _run_rows(results: Results) -> Iterator[dict[str, Any]]:
    for run in results.runs:
        yield dict(zip(RUN_COLUMNS, run, strict=True)) | {key: bool(run[key]) for key in FLAGS}


def draw(summary: Summary) -> dict[str, list[Picture]]:
    groups: dict[str, list[Picture]] = {"fits": [], "criteria": []}
    with canvas.styled():
        groups["knots"] = list(pair_plots.time_by_knots(summary.by_knots))
        for accuracy, levels in grouped(summary.levels, attrgetter("accuracy")).items():
            of_pairs = levels if summary.results.backends else []
            groups[f"grid-{accuracy}"] = [pair_plots.grid(level) for level in of_pairs]
            groups[f"errors-{accuracy}"] = list(pair_plots.errors(levels))
        for level in summary.levels:
            groups[f"breaks-{level.key}"] = list(pair_plots.breaking_points(level))
            groups[f"profiles-{level.key}"] = list(pair_plots.profiles(level))
            groups[f"growth-{level.key}"] = list(pair_plots.growth(level))
        groups["unseen"] = [p for level in summary.unseen_levels for p in pair_plots.misses(level)]
        groups["shapes"] = list(shape_plots(summary.effects[:_MOST_PLOTTED]))
        for index, choice in enumerate(islice(summary.choices.values(), _MOST_PLOTTED), 1):
            groups["fits"] += fit_plots.fits(choice, index)
            groups["criteria"] += fit_plots.criteria(choice, index)
    return groups


def write_pictures(folder: Path, pictures: Iterable[Picture]) -> None:
    """Make the folder of figures hold these pictures, and none from an earlier report."""
    wanted = {folder / FIGURES / f"{picture.name}.svg": picture for picture in pictures}
    earlier = own_figures(folder)
    for path in wanted:
        refuse_foreign(path, earlier.__contains__)
    for path, picture in wanted.items():
        write_text(path, picture.svg)
    for path in earlier - wanted.keys():
        path.unlink()
