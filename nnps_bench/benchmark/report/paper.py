"""What a report says about the paper's questions: its three forms, and GCV and AIC."""

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any

from nnps_bench.benchmark.ranking.advice import Advice
from nnps_bench.benchmark.ranking.paper_forms import COORDINATES, TITLES, Forms
from nnps_bench.benchmark.ranking.results import Row, grouped
from nnps_bench.benchmark.ranking.statistics import CONFIDENCE, Tally
from nnps_bench.benchmark.report.markup import Block, Table
from nnps_bench.common.words import change, counted, duration, factor, listed, percent, points
from nnps_bench.selection.grid import Grid

_MODEL1, *_RIVALS = TITLES.values()
_SETTINGS = {"tight": "with tight settings", "shipped": "as shipped"}


def three_forms(forms: Sequence[Forms]) -> Iterator[Block]:
    """How many each solves, from raw to scaled to local, and their times in the last of those."""
    if forms:
        for data, own in grouped(forms, lambda one: one.data).items():
            yield " ".join(_findings(data, own, _coordinates(forms)))
        yield from (*solved_by_forms(forms), *_times(forms, _coordinates(forms)[-1]))


def _coordinates(forms: Sequence[Forms]) -> list[str]:
    return [name for name in COORDINATES if any(k[0] == name for f in forms for k in f.tallies)]


def solved_by_forms(forms: Sequence[Forms], settings: str = "") -> Iterator[Block]:
    present, rows = _coordinates(forms), []
    for own in forms:
        counts = ([_solved(own.tallies.get((c, t))) for t in TITLES.values()] for c in present)
        instances = max(len(one.asked) for one in own.tallies.values())
        rows.append((own.data, own.backend, instances, *map(" / ".join, counts)))
    yield Table(("Data", "Solver", ">Instances", *(f">Solved, {name}" for name in present)), rows)
    yield (
        "Each cell counts Model I / Model II / the reduced form, "
        f"{settings or _SETTINGS[forms[0].settings]}. Brackets count runs that were out of time, "
        "or skipped after such runs. Raw is the paper's powers of x. Scaled is the same algebra "
        "with x in [−1, 1] and y of size 1. Local takes each piece as [0, 1]."
    )


def _solved(one: Tally | None) -> str:
    if one is None:
        return "–"
    return f"{one.solved:,}" + f" (+{one.out_of_time:,})" * bool(one.out_of_time)


def _findings(data: str, forms: Sequence[Forms], present: Sequence[str]) -> Iterator[str]:
    """Only from solvers that never ran out of time, so that the limit decides no figure."""
    if not (free := [own for own in forms if own.is_unlimited]):
        yield f"On {data}, every solver ran out of time somewhere, so only the tables apply."
        return
    shares = []
    for name in present:
        own = [one for f in free for key, one in f.tallies.items() if key[0] == name]
        if runs := sum(one.runs for one in own):
            shares.append(f"{percent(sum(one.solved for one in own) / runs)} in {name}")
    solvers = listed([own.backend for own in free])
    yield f"On {data}, {solvers} never ran out of time, and solved {listed(shares)} coordinates."
    factors = []
    for title in _RIVALS:
        found = (own.against_model1(present[-1], title).time for own in free)
        if ratios := sorted(ratio.value for ratio in found if ratio):
            span = " to ".join(dict.fromkeys(f"{ratio:.1f}" for ratio in (ratios[0], ratios[-1])))
            factors.append(f"{title.replace('reduced', 'the reduced form')} took {span}")
    if factors:
        yield f"On those, in {present[-1]} coordinates, {listed(factors)} times as long as Model I."


def _times(forms: Sequence[Forms], coordinates: str) -> Iterator[Block]:
    rows = []
    for own in forms:
        if first := own.tallies.get((coordinates, _MODEL1)):
            row = [own.data, own.backend, duration(first.seconds), duration(first.solver_seconds)]
            for found in (own.against_model1(coordinates, title) for title in _RIVALS):
                row += [factor(found.time), factor(found.solver_time)]
            rows.append(row)
    if rows:
        names = (_MODEL1, *(f"{title.replace('red', 'Red', 1)} ÷ I" for title in _RIVALS))
        yield Table(
            ("Data", "Solver", *(c for n in names for c in (f">{n}", ">In the solver"))), rows
        )
        yield (
            f"These times are in {coordinates} coordinates: from rows to coefficients, and beside "
            "that the solver's part. Each is a geometric mean. A ratio is over the instances that "
            f"both forms solved on that solver, with its {percent(CONFIDENCE)} interval."
        )


def every_form(forms: Sequence[Forms]) -> Iterator[Block]:
    rows = [
        (
            *(own.data, own.backend, one.formulation, one.missed(False), one.overclaims),
            *(one.out_of_time, duration(one.seconds), duration(one.solver_seconds)),
            *(["–"] * 2 if form[1] == _MODEL1 else [points(found.lead), factor(found.time)]),
        )
        for own in forms
        for form, one in own.tallies.items()
        for found in [own.against_model1(*form)]
    ]
    if rows:
        figures = ">Missed", ">Overclaims", ">Out of time", ">Time", ">In the solver"
        yield Table(("Data", "Solver", "Form", *figures, ">Solved − I", ">Time ÷ I"), rows)
        yield "The last two compare with Model I in the same coordinates, the first in points."


def selection(advice: Advice, selections: Sequence[dict[str, Any]]) -> Iterator[Block]:
    """On the data sets whose grid has several cells."""
    results = advice.results
    cells = {name: one.cells for name, one in results.fixed_sources.items() if one.cells > 1}
    own = [r for r in selections if r["dataset"] in cells and r["accuracy"] == advice.accuracy]
    if not own:
        return
    settings = "tight" if any(row["settings"] == "tight" for row in own) else "shipped"
    pair = itemgetter("formulation", "backend")
    chosen = grouped((row for row in own if row["settings"] == settings), pair)
    level = advice.accuracy, settings
    on_grids = (r for r in results.fixed_runs if r["dataset"] in cells)
    runs = grouped((r for r in on_grids if (r["accuracy"], r["settings"]) == level), pair)
    formulations, backends = (list(dict.fromkeys(names)) for names in zip(*chosen, strict=True))
    backends.sort(key=list(results.solvers).index)
    size = " to ".join(map(str, sorted({min(cells.values()), max(cells.values())})))
    paper = len(Grid.of().cells)
    yield (
        f"Each solver, {_SETTINGS[settings]}, chooses λ by GCV and then the knots by AIC from its "
        f"own answers, on {counted(len(cells), 'data set')} with grids of {size} cells."
        + f" That is less than the paper's grid of {paper}, which the suite paper runs."
        * (min(cells.values()) < paper)
    )
    rows = [
        (name, *(_choice(chosen.get((name, b), []), runs.get((name, b), [])) for b in backends))
        for name in formulations
    ]
    yield (
        "An entry counts the data sets on which the choice differs from the reference's. Then "
        "comes the largest distance between the two chosen curves, over the data's height. A † "
        "marks a difference where a run was out of time."
    )
    yield Table(("Formulation", *(f">{name}" for name in backends)), rows)


def _choice(selections: Sequence[dict[str, Any]], runs: Sequence[Row]) -> str:
    if not selections:
        return "–"
    wrong = {row["dataset"] for row in selections if not row["matched"]}
    text = f"{len(wrong)} of {len(selections)}"
    text += "†" * any(run["status"] == "time_limit" and run["dataset"] in wrong for run in runs)
    if errors := [row["curve_error"] for row in selections if row["curve_error"] is not None]:
        text += ", " + ("<0.01%" if max(errors) < 1e-4 else change(float(f"{max(errors):.2g}")))
    if silent := sum(row["knots"] is None for row in selections):
        text += f", no answer on {silent}"
    return text
