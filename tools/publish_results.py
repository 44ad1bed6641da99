"""Run the suites and rewrite the published results: `tox -e results`. It resumes if interrupted."""

import gzip
import json
import re
import shlex
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

import nnps_bench as nb
from nnps_bench.benchmark.ranking import record
from nnps_bench.benchmark.ranking.advice import Advice
from nnps_bench.benchmark.ranking.results import FLAGS, grouped, load_results
from nnps_bench.benchmark.report import answer, circumstances, evidence, paper
from nnps_bench.benchmark.report.markup import Block, Markup, Section, Table
from nnps_bench.benchmark.report.output import STANDINGS, Report, write_markdown
from nnps_bench.benchmark.suites.cases import FOLDER
from nnps_bench.common import words
from nnps_bench.common.writing import replacing, write_csv, write_text
from nnps_bench.data.builtin import PAPER_CHOICES
from nnps_bench.data.plots import canvas
from nnps_bench.formulations import EXACT, FORMULATIONS
from tools.bench import BACKENDS, EXAMPLES, ROOT, fitters, in_python, overridden

_FORMS = "--formulation=" + ",".join(n for n, entry in FORMULATIONS.items() if entry.coordinates)
_EXACT = (
    *("dataset", "knots", "lambda", "formulation", "backend", "settings"),
    *("status", "iterations", "rounds"),
)
_ROUNDED = (
    *("loss_error", "negativity", "residual", "dual_residual", "duality_gap"),
    *("build_seconds", "lower_seconds", "solve_seconds"),
)


def planned(
    seed: int, count: int, stores: Path, octave: Mapping[str, Path]
) -> dict[str, list[str]]:
    """The arguments of each run. The advice comes from `standard` alone."""
    own = fitters(stores)
    examples = [
        *(in_python(name, EXAMPLES / name) for name in ("cuts.py", "centred.py")),
        in_python("active_set.py", EXAMPLES / "active_set.py", 300),  # then it takes seconds
        in_python("SplineVariable", ROOT / "tools" / "fit_with_variable.py"),
    ]
    others = ["--suite=unseen", f"--seed={seed}", f"--count={-(-count // 15)}", "--time-limit=2"]
    runs = {
        "standard": [f"--suite={_unhurried(stores)}", f"--seed={seed}", f"--count={count}", *own],
        "paper": ["--suite=paper", _FORMS, "--settings=shipped", "--time-limit=1"],
        "infeasible": ["--suite=infeasible", "--formulation=model1-local,centred,cuts", *own[:1]],
        "cuts": [*others, "--formulation=cuts", "--backend=scs,qoco,piqp,osqp,highs,hipo,daqp"],
        "examples": [*others, "--formulation=model1-local", "--backend=ecos", *examples],
    }
    for name in ("standard", "infeasible"):
        runs[name].append(BACKENDS)
    if octave:
        runs["octave"] = ["--suite=standard", *PAPER_CHOICES, "--knots=12", "--lambda=0.01", _FORMS]
        runs["octave"] += ["--settings=tight", "--time-limit=60", f"--backend={','.join(octave)}"]
        for name, folder in octave.items():
            script = ["octave-cli", "-qf", str(EXAMPLES / "sdpt3_or_sedumi.m"), name, str(folder)]
            runs["octave"].append(f"--solver={name}={shlex.join(script)} {{mat}} {{solution}}")
    return runs


def _unhurried(folder: Path) -> Path:
    """A copy of the suite `standard` that gives each solve 1.5 s, and stops no pair early."""
    text = (FOLDER / "standard.toml").read_text("utf-8")
    for key, value in (("time_limit", 1.5), ("stop_after_limits", 0)):
        text = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", text)
    write_text(folder / "standard.toml", text)
    return folder / "standard.toml"


_FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)


@click.command(context_settings={"ignore_unknown_options": True})
@click.option("--seed", type=int, required=True, help="One that nothing was developed on.")
@click.option("--count", default=1_200, show_default=True, help="Of random problems.")
@click.option("--sdpt3", type=_FOLDER, help="The folder of your copy, built for Octave.")
@click.option("--sedumi", type=_FOLDER, help="Likewise.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write everything here, and leave results/ and the package's record alone.",
)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def main(seed: int, count: int, out: Path | None, arguments: Sequence[str], **octave: Path) -> None:
    """Other ARGUMENTS, as --flag=value, go to each nnps-bench run."""
    folder = out or ROOT / "results"
    stores = folder / "local" / "published"
    runs = planned(seed, count, stores, {name: path for name, path in octave.items() if path})
    reports = {}
    for name, own in runs.items():
        reports[name] = _run(stores / name, overridden(own, arguments))
        if closed := reports[name].results.unpublishable:
            raise click.UsageError(f"the terms of {closed[0]} may forbid publishing its results")
    with canvas.styled():
        write_markdown(folder / "README.md", page(reports))
    _write_tables(folder, reports)
    reports["standard"].write_answer(folder)
    home = out or ROOT / "nnps_bench" / "benchmark" / "ranking"
    write_text(home / record.NAME, record_text(record_of(reports["standard"].advice)))


def _run(folder: Path, options: list[str]) -> Report:
    command = [sys.executable, "-m", "nnps_bench", "run", f"--out={folder}", *options]
    if code := subprocess.call(command):
        sys.exit(code)
    return Report.of(load_results(folder))


def record_of(advice: Advice) -> dict[str, Any]:
    """`solved` is from the fixed instances at tight settings, and `unseen` from the shortlist."""
    results, keys = advice.results, ("formulation", "backend", "solved", "runs", "overclaims")
    tight = (t for t in advice.fixed if t.settings == "tight" and t.formulation in EXACT)
    fixed = grouped((one for one in tight if not one.lacking), lambda one: one.formulation)
    random = (place.tally for place in advice.pairs if advice.unseen)
    return {
        "suite": results.plan["name"],
        "date": results.plan["date"],
        "accuracy": advice.accuracy,
        "versions": {name: results.solvers[name]["version"] for name in results.backends},
        "answer": {"formulation": advice.formulation, "backends": advice.backends},
        "unseen": [{key: getattr(one, key) for key in (*keys, "settings")} for one in random],
        "instances": sum(source.cells for source in results.fixed_sources.values()),
        "solved": {name: {one.backend: one.solved for one in own} for name, own in fixed.items()},
    }


def record_text(kept: Mapping[str, Any]) -> str:
    """JSON with one line for each pair of the shortlist, and for each formulation."""
    parts = {key: json.dumps(value) for key, value in kept.items()}
    solved = (f'"{name}": {json.dumps(own)}' for name, own in kept["solved"].items())
    parts["unseen"] = "[\n  " + ",\n  ".join(map(json.dumps, kept["unseen"])) + "\n ]"
    parts["solved"] = "{\n  " + ",\n  ".join(solved) + "\n }"
    return "{\n" + ",\n".join(f' "{key}": {text}' for key, text in parts.items()) + "\n}\n"


def page(reports: Mapping[str, Report]) -> Iterator[Block]:
    standard, grid, advice = reports["standard"], reports["paper"], reports["standard"].advice
    yield Markup("# Published results")
    yield Markup(
        f"`tox -e results` wrote this page, with nnps-bench {nb.__version__}. The suite "
        f"`standard` gave {standard.scope} [The benchmark](../docs/benchmark.md) has the method."
    )
    for report in reports.values():
        yield from circumstances.caveats(report.results)
    yield Section("The answer", [*answer.answer(advice)])
    yield Section("The paper's three forms", [*paper.three_forms(standard.forms)])
    if "octave" in reports:
        scope = "Each example has 12 knots and λ = 0.01. Both solvers keep their own tolerance."
        solved = paper.solved_by_forms(reports["octave"].forms, "as shipped")
        yield Section("The paper's own solver", [f"These ran under Octave. {scope}", *solved])
    yield Section(
        "GCV and AIC",
        [*paper.selection(grid.advice, grid.selections), *paper.solved_by_forms(grid.forms)],
    )
    yield Section("The paper's examples", [*_examples(grid)])
    twins = reports["infeasible"].advice
    yield Section("Infeasible problems", [*evidence.infeasible(twins), *_by_margin(twins)])
    yield Section("Time by the number of knots", [*evidence.growth(advice, "knots")])
    more = [one for name in ("cuts", "examples") for one in reports[name].advice.deciding]
    yield Section(
        "Unseen problems",
        [
            *(*evidence.standings(advice.deciding, unseen=True), STANDINGS),
            f"These ran the first {len(reports['cuts'].results.unseen):,} of them, with 2 s each:",
            *evidence.standings(sorted(more, key=lambda one: one.merit), unseen=True),
        ],
    )
    yield Section("The shortcuts", [*evidence.shortcuts(advice)])
    yield Section("Machine and files", [*circumstances.measuring(standard.results), _FILES])
    yield Section("Each form on each solver", [*paper.every_form(standard.forms)], folded=True)
    fixed = evidence.standings(advice.fixed, unseen=False)
    yield Section("Every pair on the fixed instances", [*fixed], folded=True)


_FILES = Markup(
    "[`answer.json`](answer.json) holds the answer with its intervals, "
    "[`selections.csv`](selections.csv) each choice of knots and λ, and "
    "[`runs.csv.gz`](runs.csv.gz) every run, to three digits. The data sets' credits are in "
    "[`SOURCES.md`](../nnps_bench/data/files/SOURCES.md)."
)


def _by_margin(advice: Advice) -> list[Block]:
    table = list(evidence.false_optimal(advice))
    return ["False “optimal” by the margin, which each name gives:", *table] if table else []


def _examples(grid: Report) -> Iterator[Block]:
    """The paper's choice beside the reference's, where the grid that was run holds it."""
    rows = []
    for choice in grid.choices:
        name, ours = choice.source.dataset.name, choice.cell
        if theirs := choice.table.get(PAPER_CHOICES[name]):
            cells = (words.cell(one.knots, one.lam) for one in (theirs, ours))
            rows.append((name, *cells, words.number(theirs.aic - ours.aic)))
    if rows:
        yield Markup(
            f"Our choice differs from the paper's in {sum(row[1] != row[2] for row in rows)} of "
            f"{len(rows)} examples. Xia and Alizadeh give neither their sampling points nor how "
            "they prepared the strike table, and the choice is sensitive to both. "
            "[Our data](../docs/method.md#data) were not adjusted to agree."
        )
        yield Table(("Data set", "The paper's choice", "Ours", ">Its AIC above ours"), rows)


def _table(path: Path, rows: Mapping[str, Iterable[Mapping[str, Any]]]) -> Path:
    flat = [{"suite": suite, **row} for suite, own in rows.items() for row in own]
    write_csv(path, list(flat[0]), flat)
    return path


def _write_tables(folder: Path, reports: Mapping[str, Report]) -> None:
    runs = {
        name: [
            {key: run[key] for key in _EXACT}
            | {key: bool(run[key]) for key in FLAGS}
            | {key: run[key] and float(f"{run[key]:.3g}") for key in _ROUNDED}
            for run in report.results.runs
        ]
        for name, report in reports.items()
    }
    _table(folder / "selections.csv", {"paper": reports["paper"].selections})
    plain = _table(folder / "runs.csv", runs)
    with replacing(folder / "runs.csv.gz") as scratch:
        scratch.write_bytes(gzip.compress(plain.read_bytes(), mtime=0))
    plain.unlink()


if __name__ == "__main__":
    main()
