"""The tables behind the answer. Each is the runs, grouped in one way."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import itemgetter
from statistics import fmean, median

from nnps_bench.benchmark.ranking.advice import Advice
from nnps_bench.benchmark.ranking.results import Row, grouped, name_of, pair_of
from nnps_bench.benchmark.ranking.statistics import Tally, compared
from nnps_bench.benchmark.report import plots
from nnps_bench.benchmark.report.markup import Block, Table
from nnps_bench.common.words import change, counted, duration, factor, percent
from nnps_bench.formulations.attempt import ANSWERED
from nnps_bench.model.reference.judge import LEVELS

# The ends of the ranges into which problems are sorted. Each range leaves out its low end.
_SIZES = {"knots": (-1, 40, 100, 300, 10**9), "rows": (0, 300, 3_000, 30_000, 300_000, 10**9)}
# For each shortcut: the column that measures its fault, that in words, and what it is a share of.
_FAULTS = {
    "grid": ("negativity", "broke a constraint between its points", "the data's height"),
    "coefficients": ("loss_error", "had a higher loss than need be", "the optimum"),
}


def standings(table: Sequence[Tally], unseen: bool) -> Iterator[Block]:
    """Every pair and fitter, with the shortcuts at the end."""
    if not table:
        return
    first = next((one for one in table if not (one.is_fitter or one.is_shortcut)), table[0])
    rows = [
        (
            *(one.name + " (inexact)" * one.is_shortcut, "–" if one.is_fitter else one.settings),
            *(one.missed(unseen), one.overclaims, one.out_of_time, one.declined),
            *(duration(one.seconds), "–" if one.is_fitter else duration(one.solver_seconds)),
            duration(one.seconds_within(99)),
            "–" if one is first else factor(compared(one, first).time),
        )
        for one in sorted(table, key=lambda one: one.is_shortcut)
    ]
    counts = ">Missed", ">Overclaims", ">Out of time", ">Declined"
    times = ">Time", ">In the solver", ">99% within", ">Time ÷ first pair"
    yield Table(("Pair or fitter", "Settings", *counts, *times), rows)


def by_dataset(advice: Advice) -> Iterator[Block]:
    """Of each formulation. A pair that lacks instances would flatter it."""
    complete = {one.name for one in advice.fixed if not (one.lacking or one.is_fitter)}
    runs = (
        r for r in advice.results.fixed_runs if r["judged"] and name_of(*pair_of(r)) in complete
    )
    own = (run for run in runs if run["accuracy"] == advice.accuracy)
    groups = grouped(own, itemgetter("dataset", "formulation"))
    if groups:
        shares = {key: percent(fmean(run["solved"] for run in groups[key])) for key in groups}
        names, columns = (dict.fromkeys(keys) for keys in zip(*groups, strict=True))
        rows = [(name, *(shares.get((name, f), "–") for f in columns)) for name in names]
        yield Table(("Data set", *(f">{name}" for name in columns)), rows)
        yield "These are over all settings, of the pairs that tried every fixed instance."


def profile(advice: Advice) -> Iterator[Block]:
    if len(pairs := [place.tally for place in advice.pairs if not place.tally.lacking]) > 1:
        yield [plots.profile(pairs)]


def growth(advice: Advice, size: str) -> Iterator[Block]:
    """The time of each row of the advice in each range of knots or rows, if there are several."""
    fitters = (one for one in advice.deciding if one.is_fitter)
    entrants = list(dict.fromkeys([*fitters, *advice.leaders[:1], *advice.situations.values()]))
    columns: dict[str, list[Tally | None]] = {}
    for low, high in pairwise(_SIZES[size]):
        parts = [[r for r in one.judged.values() if low < r[size] <= high] for one in entrants]
        if any(parts):
            largest = max(run[size] for part in parts for run in part)
            label = f"to {largest if high == _SIZES[size][-1] else high:,}"
            columns[label] = [Tally(part) if part else None for part in parts]
    if len(columns) < 2:
        return
    rows = dict(
        zip((one.name for one in entrants), zip(*columns.values(), strict=True), strict=True)
    )
    times = {name: [one.seconds if one else None for one in row] for name, row in rows.items()}
    yield [plots.growth(size, list(columns), times)]
    cells = [(name, *map(_in_range, row)) for name, row in rows.items()]
    yield Table((size.capitalize(), *(f">{label}" for label in columns)), cells)
    yield "A cell has the geometric mean of the solved runs, and in brackets the slowest of all."


def _in_range(one: Tally | None) -> str:
    if one is None:
        return "–"
    missed = f", missed {one.misses:,}" * bool(one.misses)
    return f"{duration(one.seconds)} ({duration(one.seconds_within(100))}){missed}"


def shortcuts(advice: Advice) -> Iterator[Block]:
    """What each gives away, on the backend that solved the most with it."""
    noun = "random problem" if advice.unseen else "instance"
    for name, own in grouped(advice.deciding, lambda one: one.formulation).items():
        if name not in _FAULTS:
            continue
        (column, fault, whole), runs = _FAULTS[name], own[0].judged.values()
        sizes = [r[column] for r in runs if r["status"] in ANSWERED and r[column] is not None]
        faults = [size for size in sizes if size > LEVELS[advice.accuracy]]
        text = f"{own[0].name} {fault} in {len(faults):,} of {counted(len(sizes), noun)}"
        if faults:
            text += (
                f" ({percent(len(faults) / len(sizes))}): by {change(median(faults))} of {whole} "
                f"in the median of those, and by {change(max(faults))} at worst"
            )
        unanswered = len(runs) - len(sizes)
        yield f"{text}." + f" It gave no curve for {unanswered:,} more." * bool(unanswered)


def infeasible(advice: Advice) -> Iterator[Block]:
    """What each solver said where no curve obeys the constraints, over all exact formulations."""
    solvers, rows = _by_solver(advice), []
    if not any(run["infeasible"] for own in solvers.values() for run in own):
        return
    for (backend, settings), own in solvers.items():
        said = [run["status"] for run in own if run["infeasible"]]
        right, wrong = said.count("infeasible"), said.count("optimal")
        feasible = [run["status"] for run in own if not run["infeasible"]]
        false = f"{feasible.count('infeasible'):,} of {len(feasible):,}"
        how = "–" if backend in advice.results.fitters else settings
        rows.append((backend, how, len(said), right, wrong, len(said) - right - wrong, false))
    figures = ">Said infeasible", ">False “optimal”", ">Neither", ">False “infeasible”"
    yield Table(("Solver", "Settings", ">Infeasible runs", *figures), rows)
    yield (
        "The constraints of these problems are proven to contradict each other, so “infeasible” is "
        "the only right answer. The last column is over the feasible problems beside them."
    )


def false_optimal(advice: Advice) -> Iterator[Block]:
    """For each infeasible data set and each solver."""
    solvers, key = _by_solver(advice), itemgetter("dataset")
    columns = [grouped((run for run in own if run["infeasible"]), key) for own in solvers.values()]
    rows = [
        (name, *(sum(run["overclaim"] for run in own.get(name, [])) for own in columns))
        for name in advice.results.sources
        if any(name in own for own in columns)
    ]
    if rows:
        yield Table(
            ("Data set", *(f">{name}" + ", tight" * (how == "tight") for name, how in solvers)),
            rows,
        )


def _by_solver(advice: Advice) -> dict[tuple[str, str], list[Row]]:
    runs = (run for one in advice.fixed if not one.is_shortcut for run in one.judged.values())
    groups, order = grouped(runs, itemgetter("backend", "settings")), list(advice.results.solvers)
    return dict(sorted(groups.items(), key=lambda item: (order.index(item[0][0]), item[0][1])))
