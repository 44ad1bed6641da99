"""The advice in sentences, as a table, and as `answer.json`."""

from collections.abc import Iterator, Sequence
from typing import Any

from nnps_bench.benchmark.ranking.advice import Advice, Placing
from nnps_bench.benchmark.ranking.paper_forms import Forms
from nnps_bench.benchmark.ranking.record import published
from nnps_bench.benchmark.ranking.results import grouped
from nnps_bench.benchmark.ranking.statistics import (
    CONFIDENCE,
    FEWEST_DATASETS,
    Comparison,
    Tally,
    compared,
    mean_seconds,
    upper_bound,
    whole_seconds,
)
from nnps_bench.benchmark.report.markup import Block, Strong, Table
from nnps_bench.common.words import counted, duration, listed, percent, some_of


def answer(advice: Advice) -> Iterator[Block]:
    """The table needs several rows. With fewer, the sentences say it all."""
    if advice.results.backends:
        yield Strong(headline(advice))
    if advice.leaders:
        yield " ".join(_reasons(advice))
    if len(advice.situations) > 1:
        yield from _situations(advice)
    fitters = {one.backend: one for one in advice.deciding if one.is_fitter}
    for name in advice.results.fitters:
        if one := fitters.get(name):
            declined = f", and declined {one.declined:,} more" * bool(one.declined)
            yield f"{name} missed {one.missed(advice.unseen)}{declined}."
        else:
            yield f"No run of {name} was judged."


def headline(advice: Advice) -> str:
    names = [one.name for one in advice.leaders]
    if not advice.pairs:
        return f"No run of an exact formulation has been judged at {advice.accuracy} accuracy."
    if not names:
        return f"No pair solved any problem at {advice.accuracy} accuracy."
    if len(advice.pairs) == 1:
        return f"Only {names[0]} was judged, so no pairs were compared."
    if len(names) > 1:
        return f"No pair is clearly the best: this run cannot tell apart {some_of(names, 4)}."
    return f"The best pair of a formulation and a solver is {names[0]}."


def _reasons(advice: Advice) -> Iterator[str]:
    first, free = advice.leaders[0], advice.best_permissive
    if len(advice.leaders) > 1:
        yield f"Take {first.name}, which comes first, though by no more than chance could give."
    options = ", ".join(map("=".join, _options(advice, first).items())) or "tight settings"
    how = "As shipped" if first.settings == "shipped" else f"With {options}"
    problems = "random problems" if advice.unseen else "fixed instances"
    claims = f", and called {first.overclaims or 'none'} of those optimal" * bool(first.misses)
    yield f"{how}, on the {problems} it missed {first.missed(advice.unseen)}{claims}."
    if first.lacking:
        yield f"It did not try the other {len(first.lacking):,}."
    if free and free is not first:
        yield f"For a permissive licence, take {free.name}."
    if advice.datasets < FEWEST_DATASETS:
        yield f"With only {counted(advice.datasets, 'data set')}, this holds for these data alone."
    record = published()  # a few easy problems can favour a pair that fails on hard ones
    general, most = record["answer"], max((one["runs"] for one in record["unseen"]), default=0)
    if general["formulation"] != first.formulation and first.runs * advice.unseen < most:
        pairs = f"{general['formulation']} on {listed(general['backends'], 'or')}"
        yield f"The published answer, from {most:,} random problems, is {pairs}."


def _options(advice: Advice, one: Tally) -> dict[str, str]:
    options = advice.results.solvers[one.backend]["options"]
    return dict(options[advice.accuracy]) if options and one.settings == "tight" else {}


def _common_seconds(rows: Sequence[Tally]) -> tuple[int, list[float | None]]:
    """How many problems they all solved, and the mean time of each on those."""
    solved = [{key for key, run in one.judged.items() if run["solved"]} for one in rows]
    common = [key for key in rows[0].judged if all(key in own for own in solved)] if rows else []
    return len(common), [mean_seconds(whole_seconds(t.judged[key]) for key in common) for t in rows]


def _situations(advice: Advice) -> Iterator[Block]:
    common, times = _common_seconds(list(advice.situations.values()))
    rows = [
        (
            text,
            one.name + ", tight" * (one.settings == "tight" and not one.is_fitter),
            one.missed(advice.unseen)
            + f"; {one.out_of_time:,} out of time" * bool(one.out_of_time),
            *(duration(seconds), duration(one.seconds_within(99))),
        )
        for (text, one), seconds in zip(advice.situations.items(), times, strict=True)
    ]
    yield Table(("Your situation", "Use", ">Missed", ">Time", ">99% within"), rows)
    bound = f" “At most” is an upper {percent(CONFIDENCE)} bound on the share." * advice.unseen
    yield (
        f"Every row tried the same problems.{bound} Time is from rows to coefficients, as a "
        f"geometric mean over the {common:,} that every row solved. The percentile counts all."
    )


def document(advice: Sequence[Advice], forms: Sequence[Forms]) -> dict[str, Any]:
    """The first advice, with the others inside it."""
    main, results = advice[0], advice[0].results
    _, times = _common_seconds(list(main.situations.values()))
    return {
        "format": "nnps-bench answer",
        "format_version": 1,
        "suite": results.plan["name"],
        "date": results.plan["date"],
        "finished": not results.missing,
        "publishable": not results.unpublishable,
        **_at_level(main),
        "situations": [
            {"situation": text, **_figures(one), "seconds": seconds}
            for (text, one), seconds in zip(main.situations.items(), times, strict=True)
        ],
        "paper_forms": [
            {"data": own.data, **_figures(one), **_intervals(own.against_model1(*form))}
            for own in forms
            for form, one in own.tallies.items()
        ],
        "fitters": [
            {"name": one.name, "accuracy": one.accuracy, **_figures(one)}
            for level in advice
            for one in level.deciding
            if one.is_fitter
        ],
        "other_accuracies": [_at_level(one) for one in advice[1:]],
    }


def _at_level(advice: Advice) -> dict[str, Any]:
    formulations = grouped(advice.pairs, lambda place: place.tally.formulation)
    tied = list(dict.fromkeys(one.formulation for one in advice.leaders))[1:]
    free = advice.best_permissive

    def placed(place: Placing, key: str) -> dict[str, Any]:
        """With the names of its `key`, the formulation or the backend."""
        one, others = place.tally, place.beaten_by
        if key == "backend":
            others = [other for other in others if other.formulation == one.formulation]
        names = dict.fromkeys(getattr(other, key) for other in others)
        found = {"name": getattr(one, key), "beaten_by": list(names), **_of_a_pair(advice, one)}
        return found | _intervals(compared(one, advice.pairs[0].tally))

    return {
        "accuracy": advice.accuracy,
        "formulation": advice.formulation,
        "backends": advice.backends,
        "separated": bool(advice.leaders) and not tied,
        "tied_formulations": tied,
        "best_permissive": free and free.backend,
        "datasets": advice.datasets,
        "unseen": advice.unseen,
        "resampled": "datasets" if advice.datasets >= FEWEST_DATASETS else "instances",
        "confidence": CONFIDENCE,
        "on_best_backends": True,
        "by_kind": {kind: _of_a_pair(advice, one) for kind, one in advice.by_kind.items()},
        "formulation_ranking": [placed(own[0], "formulation") for own in formulations.values()],
        "backend_ranking": [
            placed(place, "backend") for place in formulations.get(advice.formulation or "", [])
        ],
    }


def _figures(one: Tally) -> dict[str, Any]:
    keys = ("formulation", "backend", "settings", "runs", "misses", "overclaims", "out_of_time")
    return {key: getattr(one, key) for key in keys} | {
        "refused": len(one.lacking),
        "not_tried": sum(not run["tried"] for run in one.judged.values()),
        "share_solved": one.share,
        "solved_seconds": one.solver_seconds,
        "seconds_with_building": one.seconds,
        "seconds_99": one.seconds_within(99),
        "slowest_seconds": one.seconds_within(100),
    }


def _of_a_pair(advice: Advice, one: Tally) -> dict[str, Any]:
    solver = advice.results.solvers[one.backend]
    found = _figures(one) | {key: solver[key] for key in ("version", "licence", "permissive")}
    if advice.unseen:  # a bound needs independent runs
        found["miss_share_at_most"] = upper_bound(one.misses, one.runs)
        found["overclaim_share_at_most"] = upper_bound(one.overclaims, one.runs)
    return found | {"options": _options(advice, one)}


def _intervals(found: Comparison) -> dict[str, Any]:
    named = {"lead": found.lead, "whole_time": found.time, "time": found.solver_time}
    return {f"{name}_over_first": one and one._asdict() for name, one in named.items()}
