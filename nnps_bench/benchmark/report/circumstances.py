"""What a reader must know beside the figures: caveats, failures, the data and the measuring."""

from collections import Counter
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any

from nnps_bench.benchmark.harness.records import FITTER, UNCOUNTED, entering
from nnps_bench.benchmark.harness.worker import MOST_TIMINGS
from nnps_bench.benchmark.ranking.choices import Selected
from nnps_bench.benchmark.ranking.results import Results, Row, grouped, name_of, pair_of
from nnps_bench.benchmark.report import plots
from nnps_bench.benchmark.report.markup import Block, Caveat, Command, Strong, Table
from nnps_bench.benchmark.suites.cases import is_unseen
from nnps_bench.common import words
from nnps_bench.common.words import counted, duration, listed, number
from nnps_bench.formulations import SHORTCUTS
from nnps_bench.formulations.attempt import ANSWERED
from nnps_bench.model.reference.judge import LEVELS

_MOST_REASONS, _MOST_PLOTTED = 3, 12
_CAUSES = {
    "optimal": "Overclaim: the solver said optimal, and the judge disagrees",
    "inaccurate": "The solver admitted reduced accuracy",
    "infeasible": "The solver called a feasible problem infeasible",
    "unbounded": "The solver called a bounded problem unbounded",
    "iteration_limit": "Iteration limit",
    "time_limit": "Time limit",
    "memory_limit": "Memory limit",
    "error": "The solver gave up with an error",
    "crashed": "The solver crashed",
}


def caveats(results: Results) -> Iterator[Block]:
    if results.missing:
        missing = f"{results.missing:,} of {results.planned:,} runs are missing"
        yield Caveat(f"Unfinished: {missing}. The same command completes it.")
    if names := results.unpublishable:
        yield Caveat(f"The terms of {listed(names)} may forbid publishing these results.")
    if results.is_outdated:
        yield Caveat("These verdicts are those of another version of the judge; run renews them.")
    if len(results.machines) > 1:
        yield Caveat("The runs come from unlike machines, so their times cannot be compared.")
    unproven = [
        f"{name} with {words.cell(*cell)} ({proof.message})"
        for name, source in results.sources.items()
        for cell, proof in source.proofs.items()
        if not proof.proven
    ]
    if unproven:
        yield Caveat(
            f"There is no proven optimum for {counted(len(unproven), 'instance')}, so only an "
            f"answer that is surely wrong is judged on {words.some_of(unproven, 2)}."
        )


def remarks(results: Results) -> Iterator[Block]:
    """On the runs that count against nobody, and each backend's first error."""
    runs = [run for run in results.runs if run["status"] in UNCOUNTED]
    # A solver's own reasons for declining may vary, and ours do not.
    for own in grouped(runs, lambda r: r["backend"] if r["tried"] else r["message"]).values():
        pairs = (", ".join(grouped(own, itemgetter(key))) for key in ("formulation", "backend"))
        yield (
            f"{own[0]['status'].capitalize()}, which counts against nobody: {name_of(*pairs)}. "
            f"{counted(len(own), 'run')}: {_reasons(own)}"
        )
    for backend, own in grouped(filter(_is_error, results.runs), itemgetter("backend")).items():
        said = ", ".join(filter(None, [own[0]["message"], own[0]["raw_status"]]))
        yield f"Errors of {backend}: {len(own):,}. The first: {said or own[0]['status']}"


def _is_error(run: Row) -> bool:
    is_silent = (run["formulation"], run["status"]) == (FITTER, "time_limit")
    is_broken = is_silent or run["status"] in ("error", "crashed")
    return bool(is_broken and run["judged"] and not run["solved"])


def _reasons(runs: list[Row]) -> str:
    """The commonest, each with its count if there are several."""
    said = Counter(run["message"] or run["raw_status"] or "no reason given" for run in runs)
    if len(said) == 1:
        return str(*said)
    named = [f"{reason} ({count:,})" for reason, count in said.most_common(_MOST_REASONS)]
    return "; ".join(named + ["and others"] * (len(said) > _MOST_REASONS))


def failures(results: Results) -> Iterator[Block]:
    """The misses by cause, the commonest first, each with a command for its smallest case."""
    missed = grouped((run for run in results.runs if run["judged"] and not run["solved"]), _cause)
    for cause, runs in sorted(missed.items(), key=lambda item: -len(item[1])):
        run = min(runs, key=itemgetter("knots", "rows"))
        counts = Counter(one["formulation"] for one in runs).most_common()
        text = (
            f"Runs: {len(runs):,} ({', '.join(f'{name} {count:,}' for name, count in counts)}). "
            f"The smallest is {name_of(*pair_of(run))} for {run['dataset']}"
        )
        if run["loss_error"] is not None:
            errors = (number(run[key], 2) for key in ("loss_error", "negativity"))
            text += ", with the loss error {} and the violation {}".format(*errors)
        said = run["message"] or run["raw_status"]
        yield Strong(cause)
        yield f"{text}: “{said}”." if said else f"{text}."
        yield Command(_reproduction(results, run))


def _cause(run: Row) -> str:
    if not run["tried"]:
        return "Not tried: it hit a limit at a smaller size"
    if run["infeasible"] and run["status"] in ANSWERED:
        return "The solver gave a curve for an infeasible problem"
    if run["formulation"] in SHORTCUTS and run["status"] in ANSWERED:
        return "A shortcut's curve is not the optimum"
    return _CAUSES[run["status"]]


def _reproduction(results: Results, run: Row) -> str:
    plan, source, line = results.plan, results.sources[run["dataset"]], ["nnps-bench", "run"]
    if not is_unseen(source.argument):  # whose name says it all
        line += [*plan["arguments"], "--knots", run["knots"], "--lambda", run["lambda"]]
    pair = () if run["formulation"] == FITTER else ("formulation", "backend", "settings")
    for key in (*pair, "accuracy"):
        line += [f"--{key}", run[key]]
    if "--select=auto" in line:  # on one cell it might choose the other spacing
        line += ["--spacing", source.dataset.spacing]
    if (solver := results.solvers[run["backend"]])["is_program"]:
        line += entering(solver["name"], solver["is_fitter"])
    line += ["--time-limit", f"{results.time_limit_on(run['dataset']):g}", "--out", "again"]
    if run["status"] == "memory_limit":
        line += ["--memory-limit", f"{plan['memory_limit']:g}"]
    return words.command([*line, *["--"] * source.argument.startswith("-"), source.argument])


def fits(choices: Sequence[Selected]) -> Iterator[Block]:
    rows = []
    for choice in choices:
        data, proof = choice.source.dataset, choice.proof
        errors = (proof.exact_rmse, proof.unconstrained_rmse, proof.restricted_rmse)
        rows.append(
            (
                *(data.name, f"{data.extent[0]:,}", choice.cell.knots, number(choice.cell.lam)),
                words.change(round(proof.unconstrained_negativity or 0.0, 8)),
                *(number(proof.upper_bound, 5), number(proof.restricted_loss, 5)),
                "–" if proof.exact_rmse is None else " / ".join(map(number, errors)),
            )
        )
    if rows:
        yield (
            "Each data set is shown at the reference's choice. The violation is that of the fit "
            "without constraints, as a share of the data's height. The error is the root mean "
            "square distance from the true curve: of the exact fit / that without constraints / "
            "that with its coefficients above the floor."
        )
        figures = ">Violation", ">Loss", ">With coefficients ≥ floor", ">Error"
        yield Table(("Data set", ">Rows", ">Knots", ">λ", *figures), rows)
        yield list(plots.fits(choices[:_MOST_PLOTTED]))
        yield f"Only the first {_MOST_PLOTTED} are plotted." * (len(choices) > _MOST_PLOTTED)


def measuring(results: Results) -> Iterator[Block]:
    plan = results.plan
    rows = [
        (one["name"], one["version"], one["licence"], _tuning(one, plan["accuracy"]))
        for one in plan["solvers"]
    ]
    yield Table(("Solver or fitter", "Version", "Licence", "Tight settings"), rows)
    yield " ".join(_limits(results))
    for facts in results.machines:
        yield (
            "Run on {date}: {processor}, {cores} cores, {memory}, {system}; Python {python}, "
            "NumPy {numpy}, SciPy {scipy}, nnps-bench {nnps-bench}, formulations {formulations}."
        ).format_map(facts | {"date": plan["date"]})


def _tuning(solver: dict[str, Any], accuracies: Sequence[str]) -> str:
    levels = (solver["options"][key].items() for key in accuracies if solver["options"])
    return "; ".join(", ".join(map("=".join, options)) for options in levels) or "–"


def _limits(results: Results) -> Iterator[str]:
    plan = results.plan
    for name in plan["accuracy"]:
        yield f"At {name} accuracy, a run is solved within {number(LEVELS[name])}."
    limit = duration(plan["time_limit"])
    if results.unseen and plan["unseen_time_limit"]:
        limit += f" ({duration(plan['unseen_time_limit'])} on a random problem)"
    yield f"Each solve had one thread, {limit} and {plan['memory_limit']:,.0f} MB."
    if plan["repeats"] > 1:
        yield f"Times are medians of at least {plan['repeats']} repeats."
    if seconds := plan["timing_seconds"]:
        yield f"A solved run was timed for {duration(seconds)}, or at most {MOST_TIMINGS} times."
    if plan["skip_larger"] or plan["stop_after_limits"]:
        yield "A pair that had hit a limit was spared some runs, which count as out of time."
    if retried := sum(run["attempts"] > 1 for run in results.runs):
        yield f"{counted(retried, 'run')} were retried on request, and the last attempt counts."


def credits_of(results: Results) -> Iterator[Block]:
    """The data sets, by where they come from."""
    data = (source.dataset for source in results.fixed_sources.values())
    for (origin, licence), own in grouped(data, lambda one: (one.origin, one.licence)).items():
        yield f"Data of {words.some_of([one.name for one in own], 8)}: {origin}. Terms: {licence}."
